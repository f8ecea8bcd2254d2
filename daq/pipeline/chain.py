"""The processors in their order, each kept from harming the rest."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from daq.api import Processor
from daq.config.registry import PluginError
from daq.config.setup import Setup
from daq.pipeline.health_tracker import MAX_ERROR_CHARS, HealthTracker
from daq.processors import make_built_in_processors
from daq.processors.saved_state import PartlyRestoredError
from daq.readings import Data, Instant, Reading
from daq.readings.station import DeviceHealth
from daq.util.errors import explain
from daq.util.logs import get_logger, scrub

Readings = list[Reading[Data]]


def make_processors(setup: Setup) -> dict[str, Processor[Any]]:
    """The built-in processors, then those of plugins that load."""
    processors = make_built_in_processors(setup.config)
    for name in setup.config.processors:
        try:
            processors[f"processors.{name}"] = setup.processor(name)
        except PluginError as error:
            get_logger(processor=name).warning("processor_not_loaded", error=str(error))
    return processors


@dataclass
class _Stage:
    processor: Processor[Any]
    vitals: HealthTracker
    unsaved_output: bool = False
    restore_error: str | None = None
    """Why some or all of its saved state was lost."""

    def call(self, method: Callable[[Any], Iterable[Reading[Data]]], argument: Any) -> Readings:
        try:
            derived = list(method(argument))
            if not all(isinstance(r, Reading) and isinstance(r.data, Data) for r in derived):
                raise TypeError("a processor gives readings: see Reading.derive")
            if not all(hasattr(reading.data, "kind") for reading in derived):
                raise TypeError('its Data needs a kind, as in: kind = "rain"')
        except Exception as error:
            self.vitals.failed(error)
            return []
        if derived:
            self.unsaved_output = True
            self.vitals.succeeded(len(derived))
        return derived


class Chain:
    """Offers each reading to the processors that want its kind."""

    def __init__(
        self, processors: Mapping[str, Processor[Any]], snapshots: Mapping[str, Any] | None = None
    ) -> None:
        self._stages = {
            name: _start(name, processor, (snapshots or {}).get(name))
            for name, processor in processors.items()
        }

    def process(self, readings: Readings) -> Readings:
        """These readings, and then what is derived from them."""
        return self._pass(list(readings), lambda stage: [])

    def tick(self, now: Instant) -> Readings:
        return self._pass([], lambda stage: stage.call(stage.processor.tick, now))

    def flush(self, now: Instant) -> Readings:
        return self._pass([], lambda stage: stage.call(stage.processor.flush, now))

    def replace(self, processors: Mapping[str, Processor[Any]], now: Instant) -> Readings:
        """Go over to new processors. Those whose settings are the same carry on untouched."""
        kept = {
            name: stage
            for name, stage in self._stages.items()
            if name in processors and processors[name].settings == stage.processor.settings
        }
        flushed = self._pass(
            [],
            lambda stage: [] if stage in kept.values() else stage.call(stage.processor.flush, now),
        )
        snapshots = {name: json.loads(text) for name, text in self.snapshots(every=True).items()}
        self._stages = {
            name: kept.get(name) or _start(name, processor, snapshots.get(name))
            for name, processor in processors.items()
        }
        return flushed

    def snapshots(self, *, every: bool) -> dict[str, str]:
        """The state, as JSON, of every processor or of those with output since their last."""
        taken = {}
        for name, stage in self._stages.items():
            if every or stage.unsaved_output:
                stage.unsaved_output = False
                try:
                    if (snapshot := stage.processor.snapshot()) is not None:
                        taken[name] = json.dumps(snapshot, separators=(",", ":"))
                except Exception as error:
                    stage.vitals.failed(error)
        return taken

    def health(self) -> dict[str, DeviceHealth]:
        """Of those that have had something to do."""
        busy = {name: s.vitals for name, s in self._stages.items() if s.vitals.state != "starting"}
        return {name: vitals.health() for name, vitals in busy.items()}

    def warnings(self) -> list[str]:
        """One for each processor that could not take up its saved state."""
        return [
            f"processor {name} lost saved state, and learns it anew: {stage.restore_error}"
            for name, stage in self._stages.items()
            if stage.restore_error
        ]

    def _pass(self, readings: Readings, prompt: Callable[[_Stage], Readings]) -> Readings:
        for stage in self._stages.values():
            kinds, process = stage.processor.kinds, stage.processor.process
            for reading in [r for r in readings if r.data.kind in kinds]:
                readings += stage.call(process, reading)
            readings += prompt(stage)
        return readings


def _start(name: str, processor: Processor[Any], snapshot: Any) -> _Stage:
    stage = _Stage(processor, HealthTracker("processor", name, get_logger(processor=name)))
    if snapshot is None:
        return stage
    try:
        processor.restore(snapshot)
    except Exception as error:
        stage.restore_error = scrub(explain(error))[:MAX_ERROR_CHARS]
        get_logger(processor=name).warning("state_not_restored", error=stage.restore_error)
        if not isinstance(error, PartlyRestoredError):
            # It may have taken up half of the state, so a new one starts from nothing.
            stage.processor = type(processor)(processor.settings)
            stage.vitals.failed(error)
    return stage
