"""A plugin's real code, run as the daemon runs it."""

import asyncio
import io
import json
import time
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from daq.api import Device, Processor, Source
from daq.api.settings import validate
from daq.config.registry import Registry, validate_plugin
from daq.config.setup import make_recording_source
from daq.pipeline.clock import Clock
from daq.pipeline.replay import Recording
from daq.pipeline.stamping import Stamper
from daq.readings import Data, Reading

SourceOrName = type[Source[Any]] | str
"""A class, or the name of an installed plugin's source."""


def source_class(source: SourceOrName) -> type[Source[Any]]:
    if isinstance(source, str):
        return installed().source(source)
    validate_plugin("source", source.__name__, source)
    return source


installed = cache(Registry.installed)


def new_device() -> Device:
    return Device("device", time.time, installed().extensions)


def new_source(source: SourceOrName, settings: Mapping[str, Any]) -> Source[Any]:
    made = source_class(source)
    return made(validate(made.settings_model, settings, origin="settings"), new_device())


def replay(
    source: SourceOrName, recording: bytes | Path, settings: Mapping[str, Any] | None = None
) -> list[Reading[Any]]:
    """The readings that `daq decode` would print."""
    decoder = make_recording_source(source_class(source), new_device(), settings or {}, Path())
    with recording.open("rb") if isinstance(recording, Path) else io.BytesIO(recording) as file:
        batches = Recording(file, decoder, "the recording", undated=0).batches()
        return [reading for batch in batches for reading in batch.readings]


async def read_live(
    source: SourceOrName,
    settings: Mapping[str, Any] | None = None,
    count: int = 1,
    timeout: float = 30,
) -> list[Reading[Any]]:
    """Connect, and read without a pause until there are `count` readings. Errors are raised."""
    live = new_source(source, settings or {})
    stamper, readings = Stamper(live.device, Clock()), list[Reading[Any]]()
    async with asyncio.timeout(timeout), live.connect():
        while len(readings) < count:
            readings += stamper.stamp(await live.read()).readings
            await asyncio.sleep(0)
    return readings[:count]


def process(
    processor: type[Processor[Any]] | str,
    readings: Iterable[Reading[Any]],
    settings: Mapping[str, Any] | None = None,
    *,
    restarting: bool = False,
) -> list[Reading[Any]]:
    """What a processor derives, with a tick before each reading and a flush after the last.

    With `restarting`, a new processor takes over from a snapshot after every reading. One that
    keeps all its state gives the same result either way.
    """
    if isinstance(processor, str):
        processor = installed().processor(processor)
    validate_plugin("processor", processor.__name__, processor)
    checked = validate(processor.settings_model, settings or {}, origin="settings")
    running, derived, reading = processor(checked), list[Reading[Data]](), None
    for reading in readings:
        derived += _storable(running.tick(reading.at))
        if reading.data.kind in running.kinds:
            derived += _storable(running.process(reading))
        if restarting:
            snapshot, running = json.loads(json.dumps(running.snapshot())), processor(checked)
            if snapshot is not None:
                running.restore(snapshot)
    return [*derived, *_storable(running.flush(reading.at))] if reading else derived


def _storable(derived: Iterable[Reading[Data]]) -> Iterator[Reading[Data]]:
    """Fail in the test on what the daemon would refuse."""
    for reading in derived:
        if not isinstance(reading, Reading):
            raise TypeError("a processor gives readings: see Reading.derive")
        reading.to_json()
        yield reading
