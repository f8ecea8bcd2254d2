"""A drive in a station's store or a collector's database."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from daq.history import History, Query
from daq.methods.geo import within
from daq.reports.drive.base import SAME_VEHICLE_M, Drive, LineSorter, Method
from daq.reports.drive.lines import ReadingIterator
from daq.util.errors import UsageError
from daq.util.times import format_time

_RESULT_KINDS = {"uke": "throughput_estimate", "ctu": "coverage"}
_RESULT_MARGIN_S = 30
"""Cells this near a result may be part of it."""
_MAX_GAPS_SEARCHED = 200
_MAX_GPS_JUMPS = 30
"""So many results that are apart at one moment are put down to jumps of the GPS."""


class _ResultGap(NamedTuple):
    """A stretch of time without a stored result, in Unix seconds."""

    start: float
    end: float


@dataclass
class StoredDrive(Drive):
    """A drive whose results are those stored, or else are worked out from its stored cells."""

    open_history: Callable[[], History]
    recompute: bool = False
    """Work results out from the cells, even where the station stored its own."""

    def _read_lines(self, kinds: Sequence[str], sort: LineSorter) -> Iterator[bytes]:
        with self.open_history() as history:
            yield from sort(history.lines(self._query_for(kinds)))

    def _device_results(self, method: Method, sort: LineSorter) -> ReadingIterator:
        kinds = [_RESULT_KINDS[method]]
        if not self.recompute and self._holds(kinds):
            self.origin = f"The results of {self.station} are those stored, with its settings then."
            results = self._warn_of_gaps(self._prefetch_readings(kinds, sort))
        else:
            self.origin = f"The results of {self.station} were worked out from its stored cells."
            results = super()._device_results(method, sort)
        return self._check_one_vehicle(results)

    def _warn_of_gaps(self, results: ReadingIterator) -> ReadingIterator:
        """Pass results on, and then warn if cells were stored in the gaps between them.

        A method may have been turned off for a while, and that part must not just vanish.
        """
        gaps = []
        reached = self.query.start or 0
        for result in results:
            margin_s = result.data.interval_s + _RESULT_MARGIN_S
            if result.at.time - margin_s > reached:
                gaps.append(_ResultGap(reached, result.at.time - margin_s))
            reached = result.at.time + margin_s
            yield result

        longest = heapq.nlargest(_MAX_GAPS_SEARCHED, gaps, key=lambda gap: gap.end - gap.start)
        cells = self._query_for(["cell"])
        queries = [replace(cells, start=gap.start, end=gap.end) for gap in longest]
        queries.append(replace(cells, start=reached))
        with self.open_history() as history:
            if any(history.has_match(query) for query in queries):
                self._warn(
                    f"{self.station} has cells from times with no stored result, which are left "
                    "out; --recompute takes them in."
                )

    def _check_one_vehicle(self, results: ReadingIterator) -> ReadingIterator:
        """Pass results on, and raise UsageError if too many are far apart at the same moment.

        Two vehicles' files, imported into one store, must not be pooled.
        """
        conflicts = 0
        time = None
        first_place = (0.0, 0.0)
        first_device = ""
        for result in results:
            if result.lat is not None and result.lon is not None:
                place = (result.lat, result.lon)
                if result.at.time != time:
                    time = result.at.time
                    first_place = place
                    first_device = result.device
                elif not within(first_place, place, SAME_VEHICLE_M):
                    conflicts += 1
                if conflicts > _MAX_GPS_JUMPS:
                    raise UsageError(
                        f"{self.station} is in two places at {format_time(result.at.time)}, by "
                        f"'{first_device}' and by '{result.device}'; choose one with --device, or "
                        "import each vehicle's files under its own device name"
                    )
            yield result

    def _holds(self, kinds: Sequence[str]) -> bool:
        with self.open_history() as history:
            return history.has_match(self._query_for(kinds))

    def _query_for(self, kinds: Sequence[str]) -> Query:
        return replace(self.query, kinds=kinds, station=self.station)
