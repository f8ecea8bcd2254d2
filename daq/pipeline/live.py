"""Runs live devices through the pipeline, without a store or a broker."""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager
from typing import Any, BinaryIO

from daq.config.setup import Setup
from daq.pipeline.chain import Chain, is_simulating, make_processors
from daq.pipeline.clock import Clock
from daq.pipeline.devices import Devices
from daq.pipeline.fixes import FixHistory
from daq.pipeline.pipeline import Pipeline
from daq.pipeline.stamping import Batch


def make_live_pipeline(
    setup: Setup, sink: Callable[[Batch], None], snapshots: Mapping[str, Any] | None = None
) -> Pipeline:
    """Make the pipeline that a configuration asks for. `snapshots` restore its processors."""
    config = setup.config
    chain = Chain(make_processors(setup), snapshots, simulating=is_simulating(setup))
    return Pipeline(FixHistory(config.fix_max_age), chain, sink, config.fixed_place)


@asynccontextmanager
async def run_devices(
    setup: Setup,
    names: list[str],
    sink: Callable[[Batch], None],
    recordings: Mapping[str, BinaryIO] | None = None,
) -> AsyncIterator[Devices]:
    """Run the named devices and the processors for as long as the block lasts."""
    clock = Clock()
    pipeline = make_live_pipeline(setup, sink)

    async def deliver(batch: Batch) -> None:
        pipeline.accept(batch, clock.now())

    async def tick_forever() -> None:
        while True:
            await asyncio.sleep(1)
            pipeline.tick(clock.now())

    devices = Devices(clock, deliver, recordings=recordings)
    ticker = asyncio.create_task(tick_forever())
    try:
        await devices.apply(setup, names)
        yield devices
    finally:
        await devices.stop()
        ticker.cancel()
        pipeline.flush(clock.now())
