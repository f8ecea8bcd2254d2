"""What is known of one operator in each interval of a drive, and what is in doubt."""

from array import array
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.reports.account import Reason
from daq.reports.arrays import Bools, Floats, Ints
from daq.reports.coverage.pace import Pace
from daq.reports.coverage.runs import Runs
from daq.reports.coverage.timeline import first_reason

HOLE_M = 75
"""An operator that is not heard for this far has a hole, which fails the places that it is in."""
_HOLE_IN_PLACE_M = 50


class Status(IntEnum):
    """What one interval knows of a carrier."""

    FRESH = 0
    HELD = 1
    IN_DOUBT = 2


class CarrierColumns(NamedTuple):
    """One carrier's values, in the order of the intervals."""

    interval: Ints
    status: Ints
    level_dbm: Floats
    sinr_db: Floats


class CarrierLevels:
    """The levels of one operator's carriers, kept compactly."""

    def __init__(self) -> None:
        self._rows: dict[Any, array[float]] = {}

    def add(
        self, carrier: Hashable, result: int, status: Status, level_dbm: float, sinr_db: float
    ) -> None:
        rows = self._rows.get(carrier)
        if rows is None:
            rows = self._rows[carrier] = array("d")
        rows.extend((result, status, level_dbm, sinr_db))

    def columns(self, interval_of: Ints) -> Iterator[tuple[Any, CarrierColumns]]:
        """Each carrier, with a row for each interval that has it."""
        for carrier, rows in self._rows.items():
            result, status, level, sinr = np.reshape(rows, (-1, 4)).T
            interval = interval_of[result.astype(np.int64)]
            # Of two devices' values in one interval, the fresh and strong one stays.
            order = np.lexsort((-level, status, interval))
            kept = order[np.unique(interval[order], return_index=True)[1]]
            kept = kept[interval[kept] >= 0]
            statuses = status[kept].astype(np.int64)
            yield carrier, CarrierColumns(interval[kept], statuses, level[kept], sinr[kept])


@dataclass
class Evidence:
    """One operator over all vehicles' intervals. All but `interval_of` have a row for each."""

    interval_of: Ints
    """For each interval with results, by its number, its row here. -1 if it was left out."""
    result: Ints
    """The reverse of `interval_of`."""
    vehicle: Ints
    time: Floats
    step_m: Floats
    weight: Ints
    """How many intervals it stands for."""
    present: Bools
    """The operator has a result."""
    doubt: Ints
    """A `Reason`. An interval with a doubt can never fail."""
    void: Bools
    """Its result cannot be used at all, so it cannot pass either."""
    warming_up: Bools
    """The scanner has only just begun, and has yet to visit all its channels."""

    @property
    def usable(self) -> Bools:
        return self.present & ~self.void

    @property
    def in_scope(self) -> Bools:
        """It has a result, or should have. That leaves out those between a slow device's polls."""
        return np.asarray(self.present | (self.doubt != Reason.NONE))

    @property
    def spoiled(self) -> Bools:
        """Something was measured, or may have been, and is not to be had."""
        return np.isin(self.doubt, (Reason.NONE, Reason.NO_RESULT), invert=True)

    def spread(self, results: Any, values: Any, missing: Any = np.nan) -> NDArray[Any]:
        """Values that are given for some results, as one for each interval."""
        interval = self.interval_of[np.asarray(results, np.int64)]
        dense = np.full(len(self.time) + 1, missing)  # the last row takes those left out
        dense[interval] = values
        return dense[:-1]

    def mark(self, rows: Bools | Ints | slice, reason: Reason, *, void: bool) -> None:
        self.doubt[rows] = first_reason(self.doubt[rows], reason)
        self.void[rows] |= void

    def mark_missing_results(self) -> None:
        """Doubt the intervals that lack this operator, in each vehicle that measured it at all."""
        for vehicle in np.unique(self.vehicle).tolist():
            rows = np.flatnonzero(self.vehicle == vehicle)
            times = self.time[rows[self.present[rows]]]
            if not len(times):
                self.doubt[rows[self.doubt[rows] != Reason.UNREADABLE]] = Reason.NONE
                continue
            following = np.searchsorted(times, self.time[rows])
            inside = (following > 0) & (following < len(times))
            before = times[np.maximum(following - 1, 0)]
            after = times[np.minimum(following, len(times) - 1)]
            gap_s = np.where(inside, after - before, np.abs(self.time[rows] - before) + 1)
            overdue = gap_s > Pace.of(times).longest_s
            self.mark(rows[overdue & ~self.present[rows]], Reason.NO_RESULT, void=True)

    def find_holes(self, unheard: Bools, only_held: Bools, runs: Runs) -> Bools:
        """Which runs have the middle of a hole, or 50 m of one, given where nothing was heard."""
        rows = np.flatnonzero(self.in_scope)
        silent = unheard[rows]
        silent[:-1] |= only_held[rows[:-1]] & silent[1:]  # the hole began while a value was held
        begins = np.diff(silent, prepend=False) | (np.diff(self.vehicle[rows], prepend=-1) != 0)
        stretch = np.cumsum(begins) - 1
        step_m = self.step_m[rows] * silent
        length_m = np.bincount(stretch, step_m)[stretch]
        travelled_m = np.cumsum(step_m)
        reached_m = travelled_m - (travelled_m - step_m)[begins][stretch]
        in_hole = length_m >= HOLE_M

        hole_m = np.zeros(len(self.time))
        hole_m[rows] = step_m * in_hole
        middle = np.zeros(len(self.time), bool)
        middle[rows] = in_hole & (reached_m > length_m / 2) & (reached_m - step_m <= length_m / 2)
        has_middle = runs.total(middle[runs.interval]) > 0
        return has_middle | (runs.total(hole_m[runs.interval]) > _HOLE_IN_PLACE_M)


def time_scan_cycle_s(carrier: CarrierColumns, time: Floats, longest_s: float) -> float:
    """How long a scanner takes to come back to a carrier: the wait that most time is spent in."""
    waits_s = np.diff(time[carrier.interval[carrier.status == Status.FRESH]])
    waits_s = np.sort(waits_s[(waits_s > 0) & (waits_s <= longest_s)])
    if len(waits_s) < 2:
        return 0
    spent_s = np.cumsum(waits_s)
    return float(waits_s[np.searchsorted(spent_s, spent_s[-1] / 2)])
