"""A drive in a station's store or a collector's database."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from daq.history import History, Query
from daq.methods.geo import within
from daq.reports.drive.base import TOGETHER_M, Drive, Method, Order
from daq.reports.drive.lines import Readings
from daq.util.errors import UsageError
from daq.util.times import format_time

_RESULT_KINDS = {"uke": "throughput_estimate", "ctu": "coverage"}
_GAP_S = 30
"""Cells this near a result may be part of it."""
_GAPS_SEARCHED = 200
_GLITCHES = 30
"""So many results that are apart at one moment are put down to jumps of the GPS."""


@dataclass
class StoredDrive(Drive):
    open_history: Callable[[], History]
    recompute: bool = False
    """Work results out from the cells, even where the station stored its own."""

    def _lines(self, kinds: Sequence[str], order: Order) -> Iterator[bytes]:
        with self.open_history() as history:
            yield from order(history.lines(self._asking_for(kinds)))

    def _results(self, method: Method, order: Order) -> Readings:
        kinds = [_RESULT_KINDS[method]]
        if not self.recompute and self._holds(kinds):
            self.origin = f"The results of {self.station} are those stored, with its settings then."
            results = self._checked_for_gaps(self._streamed(kinds, order))
        else:
            self.origin = f"The results of {self.station} were worked out from its stored cells."
            results = super()._results(method, order)
        return self._in_one_vehicle(results)

    def _checked_for_gaps(self, results: Readings) -> Readings:
        """A method may have been turned off for a while, and that part must not just vanish."""
        gaps, reached = [], self.query.start or 0
        for result in results:
            margin_s = result.data.interval_s + _GAP_S
            if result.at.time - margin_s > reached:
                gaps.append((reached, result.at.time - margin_s))
            reached = result.at.time + margin_s
            yield result
        longest = heapq.nlargest(_GAPS_SEARCHED, gaps, key=lambda gap: gap[1] - gap[0])
        cells = self._asking_for(["cell"])
        with self.open_history() as history:
            spans = [*longest, (reached, self.query.end)]
            if any(history.holds(replace(cells, start=start, end=end)) for start, end in spans):
                self._warn(
                    f"{self.station} has cells from times with no stored result, which are left "
                    "out; --recompute takes them in."
                )

    def _holds(self, kinds: Sequence[str]) -> bool:
        with self.open_history() as history:
            return history.holds(self._asking_for(kinds))

    def _asking_for(self, kinds: Sequence[str]) -> Query:
        return replace(self.query, kinds=kinds, station=self.station)

    def _in_one_vehicle(self, results: Readings) -> Readings:
        """Two vehicles' files, imported into one store, must not be pooled."""
        clashes, time, here, device = 0, None, (0.0, 0.0), ""
        for result in results:
            if result.lat is not None and result.lon is not None:
                place = result.lat, result.lon
                if result.at.time != time:
                    time, here, device = result.at.time, place, result.device
                elif not within(here, place, TOGETHER_M) and (clashes := clashes + 1) > _GLITCHES:
                    raise UsageError(
                        f"{self.station} is in two places at {format_time(result.at.time)}, by "
                        f"'{device}' and by '{result.device}'; choose one with --device, or "
                        "import each vehicle's files under its own device name"
                    )
            yield result
