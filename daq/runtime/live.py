"""Live readings without a store or a broker."""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager
from typing import Any, BinaryIO

from daq.config.setup import Setup
from daq.runtime.chain import Chain, configured_processors
from daq.runtime.clock import Clock
from daq.runtime.devices import Devices
from daq.runtime.pipeline import Pipeline
from daq.runtime.stamping import Batch
from daq.runtime.track import Track


def live_pipeline(
    setup: Setup, sink: Callable[[Batch], None], snapshots: Mapping[str, Any] | None = None
) -> Pipeline:
    """The pipeline that a configuration asks for."""
    config, chain = setup.config, Chain(configured_processors(setup), snapshots)
    return Pipeline(Track(config.fix_max_age), chain, sink, config.fixed_place)


@asynccontextmanager
async def measuring(
    setup: Setup,
    names: list[str],
    sink: Callable[[Batch], None],
    recordings: Mapping[str, BinaryIO] | None = None,
) -> AsyncIterator[Devices]:
    """Run these devices and the processors for as long as the block lasts."""
    clock, pipeline = Clock(), live_pipeline(setup, sink)

    async def deliver(batch: Batch) -> None:
        pipeline.accept(batch, clock.now())

    async def tick() -> None:
        while True:
            await asyncio.sleep(1)
            pipeline.tick(clock.now())

    devices = Devices(clock, deliver, recordings=recordings)
    ticker = asyncio.create_task(tick())
    try:
        await devices.apply(setup, names)
        yield devices
    finally:
        await devices.stop()
        ticker.cancel()
        pipeline.flush(clock.now())
