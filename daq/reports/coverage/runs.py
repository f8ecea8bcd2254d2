"""The visits to each place, and the one whose result stands."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.reports.arrays import Bools, Floats, Ints
from daq.reports.document import TableRow

RUN_GAP_S = 120
"""Coming back to a place after longer than this is a new run."""


class PlaceState(IntEnum):
    """Of one operator at one place. Each method has its own words for them."""

    NOT_MEASURED = 0
    TOO_LITTLE = 1
    OPEN = 2
    """Measured enough, but what is not known could change the verdict."""
    FAILED = 3
    MET = 4


WORST_FIRST = (
    PlaceState.FAILED,
    PlaceState.OPEN,
    PlaceState.MET,
    PlaceState.TOO_LITTLE,
    PlaceState.NOT_MEASURED,
)


class PlaceResult(NamedTuple):
    """One run's result for one operator."""

    state: PlaceState
    figures: TableRow
    """By the keys of the rule's columns."""
    time: float = 0
    """When the run ended."""
    replaces: int = 0
    """How many earlier runs had a result."""
    stood: bool = False
    """The vehicle stopped in it, where that was asked."""


NOTHING = PlaceResult(PlaceState.NOT_MEASURED, {})


class Visits(NamedTuple):
    """Which intervals count for which places. Each array has a row for each such pair."""

    interval: Ints
    place: Ints
    near: Bools | None = None
    """Whether it is within ČTÚ's radius of the place's centre. By default, all are."""
    step: Ints | None = None
    """Which part of a long place it is in, and `steps` how many parts that has."""
    steps: Ints | None = None


class Runs:
    """Visits, grouped. `run`, `interval`, `time`, `near` and `step` have a row for each visit."""

    def __init__(self, visits: Visits, vehicle: Ints, time: Floats) -> None:
        order = np.lexsort((visits.interval, visits.place))
        self.interval, place = visits.interval[order], visits.place[order]
        self._intervals = len(time)
        self.time = times = time[self.interval]
        begins = np.ones(len(order), bool)
        begins[1:] = (np.diff(place) != 0) | (np.diff(vehicle[self.interval]) != 0)
        begins[1:] |= np.diff(times) > RUN_GAP_S
        self.run = np.cumsum(begins) - 1
        self.place, self.ended = place[begins], times[np.roll(begins, -1)]
        self.near = np.ones(len(order), bool) if visits.near is None else visits.near[order]
        self.step = np.zeros(len(order), int) if visits.step is None else visits.step[order]
        self.steps = (
            np.ones(len(self), int) if visits.steps is None else visits.steps[order][begins]
        )

    def __len__(self) -> int:
        return len(self.place)

    def spread(self, intervals: Any, values: Any, missing: Any = np.nan) -> NDArray[Any]:
        """Values that some intervals have, as one for each visit."""
        dense = np.full(self._intervals, missing)
        dense[np.asarray(intervals, int)] = values
        return dense[self.interval]

    def total(self, values: NDArray[Any]) -> Floats:
        """For each run."""
        return np.asarray(np.bincount(self.run, values, len(self)), float)

    def mean(self, values: Floats, weights: NDArray[Any] | bool = True) -> Floats:
        """Of the known values of each run, rounded so that float error never misses a limit."""
        weights = weights * ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            return (self.total(np.nan_to_num(values) * weights) / self.total(weights)).round(6)


class Series(ABC):
    """One operator's results, kept compactly."""

    @abstractmethod
    def add(self, interval: int, result: Any) -> None: ...

    @abstractmethod
    def assess(self, runs: Runs) -> Iterable[tuple[PlaceState, TableRow]]:
        """Each run's state and figures."""

    def findings(self, runs: Runs, stood: Bools) -> dict[int, PlaceResult]:
        """By place. A new run replaces the old, unless it is too slight to give a result, or the
        vehicle `stood` only in the old.
        """
        found: dict[int, PlaceResult] = {}
        results = list(self.assess(runs))
        order = np.argsort(runs.ended, kind="stable").tolist()
        places, ended, stops = runs.place.tolist(), runs.ended.tolist(), stood.tolist()
        for run in order:
            (state, figures), old = results[run], found.get(places[run], NOTHING)
            rank = min(state, PlaceState.OPEN), stops[run]
            if state and rank >= (min(old.state, PlaceState.OPEN), old.stood):
                replaces = old.replaces + (old.state >= PlaceState.OPEN)
                found[places[run]] = PlaceResult(state, figures, ended[run], replaces, stops[run])
        return found
