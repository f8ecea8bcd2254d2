"""Running a plugin's sources and processors in a test, as the daemon runs them."""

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
from daq.pipeline.provenance import Provenance
from daq.pipeline.replay import Recording
from daq.pipeline.stamping import Stamper
from daq.readings import Data, Reading

SourceOrName = type[Source[Any]] | str
"""A class, or the name of an installed plugin's source."""


@cache
def installed_registry() -> Registry:
    """Return the registry of installed plugins, which is loaded once."""
    return Registry.installed()


def resolve_source(source: SourceOrName) -> type[Source[Any]]:
    """Return a source's class. Raises PluginError if it cannot work."""
    if isinstance(source, str):
        return installed_registry().source(source)
    validate_plugin("source", source.__name__, source)
    return source


def make_source(source: SourceOrName, settings: Mapping[str, Any]) -> Source[Any]:
    """Make a live source from a table of settings, on a device of its own."""
    source_class = resolve_source(source)
    validated = validate(source_class.settings_model, settings, origin="settings")
    return source_class(validated, _make_device())


def _make_device() -> Device:
    return Device("device", now=time.time, extensions=installed_registry().extensions)


def replay(
    source: SourceOrName, recording: bytes | Path, settings: Mapping[str, Any] | None = None
) -> list[Reading[Any]]:
    """Decode a recording, and return the readings that `daq decode` would print."""
    source_class = resolve_source(source)
    decoder = make_recording_source(source_class, _make_device(), settings or {}, folder=Path())
    file = recording.open("rb") if isinstance(recording, Path) else io.BytesIO(recording)
    readings: list[Reading[Any]] = []
    with file:
        for batch in Recording(file, decoder, "the recording", undated=0).batches():
            readings += batch.readings
    return readings


async def read_live(
    source: SourceOrName,
    settings: Mapping[str, Any] | None = None,
    count: int = 1,
    timeout: float = 30,
) -> list[Reading[Any]]:
    """Connect, and read without a pause until there are `count` readings. Errors are raised."""
    live = make_source(source, settings or {})
    stamper = Stamper(live.device, Clock())
    stamper.interval_s = live.interval
    readings: list[Reading[Any]] = []
    async with asyncio.timeout(timeout), live.connect():
        while len(readings) < count:
            readings += stamper.stamp(await live.read()).readings
            await asyncio.sleep(0)  # lets the timeout fire even if `read` never waits
    return readings[:count]


def process(
    processor: type[Processor[Any]] | str,
    readings: Iterable[Reading[Any]],
    settings: Mapping[str, Any] | None = None,
    *,
    restarting: bool = False,
) -> list[Reading[Any]]:
    """Run readings through a processor, and return what it derives.

    The processor gets a tick before each reading, and a flush after the last.
    With `restarting`, a new processor takes over from a snapshot after every reading. One that
    keeps all its state gives the same result either way.
    """
    if isinstance(processor, str):
        processor = installed_registry().processor(processor)
    validate_plugin("processor", processor.__name__, processor)
    validated = validate(processor.settings_model, settings or {}, origin="settings")
    running = processor(validated)
    derived: list[Reading[Data]] = []
    provenance = Provenance()
    last = None
    for reading in readings:
        last = reading
        derived += _check_storable(provenance.mark(running.tick(reading.at)))
        if reading.data.kind in running.kinds:
            derived += _check_storable(provenance.process(running, reading))
        if restarting:
            snapshot = json.loads(json.dumps(running.snapshot()))  # as the store would return it
            running = processor(validated)
            if snapshot is not None:
                running.restore(snapshot)
            else:
                provenance = Provenance()
    if last:
        derived += _check_storable(provenance.mark(running.flush(last.at)))
    return derived


def _check_storable(derived: Iterable[Reading[Data]]) -> Iterator[Reading[Data]]:
    """Pass readings through, and raise on any that the daemon would refuse."""
    for reading in derived:
        if not isinstance(reading, Reading):
            raise TypeError("a processor gives readings: see Reading.derive")
        reading.to_json()
        yield reading
