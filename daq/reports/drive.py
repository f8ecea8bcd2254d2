"""One station's cellular readings and results, from a history or from a scanner's files."""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import chain, combinations
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationError
from pydantic_core import from_json

from daq.config.station import Config
from daq.errors import DaqError, UsageError
from daq.history import History, Query
from daq.methods.geo import Place, within
from daq.processors.cellular import combined, processors
from daq.readings import Instant, Reading
from daq.readings.kinds import BUILT_IN_KINDS
from daq.registry import Registry
from daq.runtime.ordering import by_time, sorted_on_disk
from daq.runtime.replay import Recording
from daq.runtime.stamping import Batch
from daq.times import format_time, parse_time

Method = Literal["uke", "ctu"]
Readings = Iterator[Reading[Any]]

SCANNER = "scanner"

_RESULT_KINDS = {"uke": "throughput_estimate", "ctu": "coverage"}
_MODELS = {model.kind: model for model in BUILT_IN_KINDS}
_TOGETHER_M = 500
"""Results of one moment that lie further apart than this are not from one vehicle."""
_GLITCHES = 30
"""So many of those are put down to jumps of the GPS."""


@dataclass
class Drive(ABC):
    """What one station measured in a range of time. Each call reads it afresh."""

    station: str
    config: Config
    query: Query
    notes: list[str] = field(default_factory=list, init=False)
    """What a report must say of its input. Complete once that has been read."""

    @abstractmethod
    def readings(self, *kinds: str) -> Readings:
        """Those of these built-in kinds, in the order of time."""

    @abstractmethod
    def results(self, method: Method) -> Readings:
        """The method's results in the order of time, with those of all devices combined."""

    def _computed(self, method: Method) -> Readings:
        settings = getattr(self.config, method).model_copy(update={"enabled": True})
        processor = processors(self.config.model_copy(update={method: settings}))[method]
        reading = None
        for reading in self.readings(*processor.kinds):
            yield from processor.process(reading)
        if reading:
            yield from processor.flush(reading.at)

    def _note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


@dataclass
class StoredDrive(Drive):
    """From a station's store or a collector's database."""

    history: History
    recompute: bool = False
    """Work results out from the cells, even where the station stored its own."""

    def readings(self, *kinds: str) -> Readings:
        return _in_order(self._lines(kinds))

    def results(self, method: Method) -> Readings:
        lines = self._lines(() if self.recompute else (_RESULT_KINDS[method],))
        if first := next(lines, None):
            self._note(f"The results of {self.station} are those stored, with its settings then.")
            return self._combined(chain([first], lines))
        self._note(f"The results of {self.station} were worked out from its stored cells.")
        # Each device's results are in order, but one device's may come later than another's.
        return self._combined(result.to_json() for result in self._computed(method))

    def _combined(self, lines: Iterable[bytes]) -> Readings:
        return combined(self._in_one_vehicle(_in_order(lines)))

    def _in_one_vehicle(self, results: Readings) -> Readings:
        """Two vehicles' files, imported into one store, must not be pooled."""
        clashes, time, here, device = 0, None, (0.0, 0.0), ""
        for result in results:
            if result.lat is not None and result.lon is not None:
                place = result.lat, result.lon
                if result.at.time != time:
                    time, here, device = result.at.time, place, result.device
                elif not within(here, place, _TOGETHER_M) and (clashes := clashes + 1) > _GLITCHES:
                    raise UsageError(
                        f"{self.station} is in two places at {format_time(result.at.time)}, by "
                        f"'{device}' and by '{result.device}'; choose one with --device, or "
                        "import each vehicle's files under its own device name"
                    )
            yield result

    def _lines(self, kinds: Sequence[str]) -> Iterator[bytes]:
        if kinds:
            yield from self.history.lines(replace(self.query, kinds=kinds, station=self.station))


def _in_order(lines: Iterable[bytes]) -> Readings:
    at, stamp = Instant(0, 0, "unsynced"), None
    for _, line in sorted_on_disk(((_time_in(line), line) for line in lines), columns=2):
        fields = from_json(line)
        if stamp != (stamp := (fields["time"], fields["clock"])):
            time = parse_time(fields["time"])
            at = Instant(time, time, fields["clock"])
        try:
            data = _MODELS[fields["kind"]].__pydantic_validator__.validate_python(fields["data"])
        except ValidationError as error:
            key = ".".join(map(str, error.errors()[0]["loc"]))
            raise DaqError(
                f"the {fields['kind']} of {fields['time']} is not understood at '{key}'; "
                "a newer radiodaq may have stored it"
            ) from None
        place = fields.get("lat"), fields.get("lon")
        yield Reading(fields["device"], data, at, *place, fields.get("simulated", False))


def _time_in(line: bytes) -> bytes:
    """The envelope comes before the data, and its times sort as text."""
    return line.partition(b'"time":"')[2][:24]


@dataclass
class FileDrive(Drive):
    """From the exports of one scanner, such as one for each band or each day."""

    paths: Sequence[Path]
    settings: Mapping[str, Any]
    """The scanner plugin's."""
    simulated: bool = False

    def readings(self, *kinds: str) -> Readings:
        start, end = self.query.start, self.query.end
        registry = Registry.installed()
        places: dict[Path, dict[int, Place]] = {path: {} for path in self.paths}
        with ExitStack() as stack:
            streams = []
            for path in places:
                file = stack.enter_context(path.open("rb"))
                recording = Recording.of(file, SCANNER, self.settings, registry)
                recording.simulated = self.simulated
                batches = by_time(self._watched(recording, path, places[path]))
                streams.append(reading for batch in batches for reading in batch.readings)
            merged = heapq.merge(*streams, key=lambda reading: reading.at.time)
            first = next(merged, None)  # sorting has read every file to its end by now
            _check_together(places)
            for reading in chain([first], merged) if first else ():
                time = reading.at.time
                if end is not None and time >= end:
                    break
                if reading.data.kind in kinds and (start is None or start <= time):
                    yield reading

    def results(self, method: Method) -> Readings:
        return combined(self._computed(method))

    def _watched(
        self, recording: Recording, path: Path, places: dict[int, Place]
    ) -> Iterator[Batch]:
        """Its batches, noting where it was every tenth second, and what it could not read."""
        for batch in recording.batches():
            for reading in batch.readings:
                second = int(reading.at.time)
                if not second % 10 and reading.lat is not None and reading.lon is not None:
                    places[second] = reading.lat, reading.lon
            yield batch
        if rejected := recording.source.device.rejected:
            counts = ", ".join(f"{reason} ({count:,})" for reason, count in rejected.most_common())
            self._note(f"Left out of {path.name}: {counts}.")


def _check_together(places: Mapping[Path, Mapping[int, Place]]) -> None:
    """Files that are far apart at the same times would be mixed into one impossible drive."""
    for (one, here), (other, there) in combinations(places.items(), 2):
        shared = sorted(here.keys() & there.keys())
        apart = [s for s in shared if not within(here[s], there[s], _TOGETHER_M)]
        if 2 * len(apart) > len(shared):
            raise UsageError(
                f"{one} and {other} are in different places at {format_time(apart[0])}, so they "
                "are not one scanner's; bring each into a store with `daq import`, with its own "
                "--set date=YYYY-MM-DD if it has no dates, or report on them one by one"
            )
