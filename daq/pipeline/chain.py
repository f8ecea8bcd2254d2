"""Runs the processors in their order, so that one that fails does not harm the rest."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from daq.api import Processor
from daq.config.registry import PluginError
from daq.config.setup import Setup
from daq.pipeline.health_tracker import MAX_ERROR_CHARS, HealthTracker
from daq.pipeline.provenance import Provenance
from daq.processors import make_built_in_processors
from daq.processors.saved_state import PartlyRestoredError
from daq.readings import Data, Instant, Reading
from daq.readings.station import DeviceHealth
from daq.util.errors import explain
from daq.util.logs import get_logger, scrub

_SIMULATED_SUFFIX = " holds simulated"
"""After a processor's name: the key of a flag that is saved beside its snapshot."""


def make_processors(setup: Setup) -> dict[str, Processor[Any]]:
    """Make the built-in processors, then the plugins'. One that fails to load is left out."""
    processors = make_built_in_processors(setup.config)
    for name in setup.config.processors:
        try:
            processors[f"processors.{name}"] = setup.make_processor(name)
        except PluginError as error:
            get_logger(processor=name).warning("processor_not_loaded", error=str(error))
    return processors


def is_simulating(setup: Setup) -> bool:
    """Return whether any of a station's devices gives simulated readings."""
    config = setup.config
    return config.simulated or any(table.simulated for table in config.devices.values())


@dataclass
class _Stage:
    """One processor of the chain, with its health."""

    processor: Processor[Any]
    health_tracker: HealthTracker
    unsaved_output: bool = False
    """Whether it has derived a reading since its last snapshot."""
    restore_error: str | None = None
    """Why some or all of its saved state was lost."""
    provenance: Provenance = field(default_factory=Provenance)
    flag_is_saved: bool = False
    """Whether an earlier snapshot is flagged as simulated, which the next must then overwrite."""

    def process(self, reading: Reading[Data]) -> list[Reading[Data]]:
        """Give the processor a reading, and return what it derives."""
        return self.provenance.process(self.processor, reading)

    def call(
        self, method: Callable[[Any], Iterable[Reading[Data]]], argument: Any
    ) -> list[Reading[Data]]:
        """Call a method of the processor. A failure is recorded, and gives no readings."""
        try:
            derived = self.provenance.mark(method(argument))
            if not all(isinstance(r, Reading) and isinstance(r.data, Data) for r in derived):
                raise TypeError("a processor gives readings: see Reading.derive")
            if not all(hasattr(reading.data, "kind") for reading in derived):
                raise TypeError('its Data needs a kind, as in: kind = "rain"')
        except Exception as error:
            self.health_tracker.failed(error)
            return []
        if derived:
            self.unsaved_output = True
            self.health_tracker.succeeded(len(derived))
        return derived


class Chain:
    """Offers each reading to the processors that want its kind.

    What a processor derives is offered only to the processors after it.

    `simulating` says whether the station has a simulated device. Without one, a processor's state
    that holds simulated readings is dropped, or its results would be marked for ever.
    """

    def __init__(
        self,
        processors: Mapping[str, Processor[Any]],
        snapshots: Mapping[str, Any] | None = None,
        *,
        simulating: bool = True,
    ) -> None:
        snapshots = snapshots or {}
        self._stages = {
            name: _make_stage(name, processor, snapshots, simulating)
            for name, processor in processors.items()
        }

    def process(self, readings: list[Reading[Data]]) -> list[Reading[Data]]:
        """Return the given readings, followed by all that is derived from them."""
        return self._run_stages(list(readings))

    def tick(self, now: Instant) -> list[Reading[Data]]:
        """Tell each processor the time, and return the readings that have become due."""
        return self._run_stages([], lambda stage: stage.call(stage.processor.tick, now))

    def flush(self, now: Instant) -> list[Reading[Data]]:
        """Have each processor finish what is open, and return the resulting readings."""
        return self._run_stages([], lambda stage: stage.call(stage.processor.flush, now))

    def replace(
        self, processors: Mapping[str, Processor[Any]], now: Instant, *, simulating: bool = True
    ) -> list[Reading[Data]]:
        """Switch to new processors, and return the last readings of the old ones.

        A processor whose settings are the same carries on untouched. Any other is flushed, and
        its successor starts from its snapshot.
        """
        kept = {
            name: stage
            for name, stage in self._stages.items()
            if name in processors
            and processors[name].settings == stage.processor.settings
            and (simulating or not stage.provenance.holds_simulated)
        }

        def flush_unless_kept(stage: _Stage) -> list[Reading[Data]]:
            if stage in kept.values():
                return []
            return stage.call(stage.processor.flush, now)

        flushed = self._run_stages([], flush_unless_kept)
        snapshots = {name: json.loads(text) for name, text in self.snapshots(every=True).items()}
        self._stages = {
            name: kept.get(name) or _make_stage(name, processor, snapshots, simulating)
            for name, processor in processors.items()
        }
        return flushed

    def snapshots(self, *, every: bool) -> dict[str, str]:
        """Take the processors' state as JSON, by name.

        Unless `every` is set, skip a processor that has derived nothing since its last snapshot.
        """
        snapshots = {}
        for name, stage in self._stages.items():
            if not (every or stage.unsaved_output):
                continue
            stage.unsaved_output = False
            try:
                snapshot = stage.processor.snapshot()
                if snapshot is not None:
                    snapshots[name] = json.dumps(snapshot, separators=(",", ":"))
                    holds_simulated = stage.provenance.holds_simulated
                    if holds_simulated or stage.flag_is_saved:
                        snapshots[name + _SIMULATED_SUFFIX] = json.dumps(holds_simulated)
            except Exception as error:
                stage.health_tracker.failed(error)
        return snapshots

    def health(self) -> dict[str, DeviceHealth]:
        """Return the health of each processor that has derived a reading or has failed."""
        return {
            name: stage.health_tracker.health()
            for name, stage in self._stages.items()
            if stage.health_tracker.state != "starting"
        }

    def warnings(self) -> list[str]:
        """Return a warning for each processor that could not restore its saved state."""
        return [
            f"processor {name} lost saved state, and learns it anew: {stage.restore_error}"
            for name, stage in self._stages.items()
            if stage.restore_error
        ]

    def _run_stages(
        self,
        readings: list[Reading[Data]],
        after_input: Callable[[_Stage], list[Reading[Data]]] | None = None,
    ) -> list[Reading[Data]]:
        """Pass `readings` through each stage in turn, and append what is derived to that list.

        `after_input` is called for each stage once it has seen the output of those before it.
        """
        for stage in self._stages.values():
            kinds = stage.processor.kinds
            process = stage.process
            wanted = [reading for reading in readings if reading.data.kind in kinds]
            for reading in wanted:
                readings += stage.call(process, reading)
            if after_input:
                readings += after_input(stage)
        return readings


def _make_stage(
    name: str, processor: Processor[Any], snapshots: Mapping[str, Any], simulating: bool
) -> _Stage:
    """Make the stage of a processor, and restore its state if there is a snapshot."""
    stage = _Stage(processor, HealthTracker("processor", name, get_logger(processor=name)))
    snapshot = snapshots.get(name)
    if snapshot is None:
        return stage
    stage.flag_is_saved = name + _SIMULATED_SUFFIX in snapshots
    if snapshots.get(name + _SIMULATED_SUFFIX):
        if not simulating:
            stage.restore_error = "it held simulated readings"
            get_logger(processor=name).warning("state_not_restored", error=stage.restore_error)
            return stage
        stage.provenance.holds_simulated = True
    try:
        processor.restore(snapshot)
    except Exception as error:
        stage.restore_error = scrub(explain(error))[:MAX_ERROR_CHARS]
        get_logger(processor=name).warning("state_not_restored", error=stage.restore_error)
        if not isinstance(error, PartlyRestoredError):
            # It may have taken up half of the state, so a new one starts from nothing.
            stage.processor = type(processor)(processor.settings)
            stage.health_tracker.failed(error)
    return stage
