"""The passes over each place, and the run whose result stands there."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.readings.estimates import ThroughputEstimate
from daq.reports.account import Account, Reason
from daq.reports.arrays import Bools, Floats, Ints
from daq.reports.coverage.track import STEP_M, Track
from daq.reports.document import Outcome, TableRow

PASS_GAP_S = 120
"""Coming back to a place after longer than this is a new pass, even without having moved."""
_PAUSE_S = 10
_TURNED_ROUND = -0.7
"""The cosine of the angle between two headings."""
_NEARBY_INTERVALS = 4


class PlaceState(IntEnum):
    """The state of one operator at one place. Each method has its own words for them."""

    NOT_MEASURED = 0
    TOO_LITTLE = 1
    OPEN = 2
    """Measured enough, but what is not known could change the verdict."""
    FAILED = 3
    MET = 4

    @classmethod
    def of(cls, outcome: Outcome) -> "PlaceState":
        return {"met": cls.MET, "not_met": cls.FAILED, "undecided": cls.OPEN}[outcome]

    @property
    def outcome(self) -> Outcome:
        if self == PlaceState.MET:
            return "met"
        return "not_met" if self == PlaceState.FAILED else "undecided"


WORST_FIRST = (
    PlaceState.FAILED,
    PlaceState.OPEN,
    PlaceState.MET,
    PlaceState.TOO_LITTLE,
    PlaceState.NOT_MEASURED,
)


class PlaceResult(NamedTuple):
    """One operator's result at one place."""

    state: PlaceState
    reason: Reason
    """Why it has no verdict."""
    figures: TableRow
    """By the keys of the rule's columns."""
    time: float = 0
    """When its run ended."""
    replaces: int = 0
    """How many earlier runs had a result."""
    stood: bool = False
    """The vehicle stopped there."""
    samples: Account = Account()
    driven_m: float = 0
    """UKE, on a route: how its samples did, and the distance that they stand for."""
    estimates: Sequence[ThroughputEstimate] = ()
    """UKE, at a point: the rows of Tables 4 to 7."""
    by_rat: Mapping[str, "PlaceResult"] = {}
    """ČTÚ: each technology by itself."""

    def account(self, amount: float = 1) -> Account:
        return Account.of(self.state.outcome, self.reason, amount)


NOTHING = PlaceResult(PlaceState.NOT_MEASURED, Reason.NOT_MEASURED, {})


@dataclass(frozen=True)
class Visits:
    """Which intervals count for which places. Each array has a row for each such pair."""

    interval: Ints
    place: Ints
    near: Bools | None = None
    """Whether it is within ČTÚ's radius of the place's centre. By default, all are."""
    along_m: Floats | None = None
    """On a route: how far along it, and `backward` whether going towards its start."""
    backward: Bools | None = None

    def select(self, rows: Ints | Bools) -> "Visits":
        columns = vars(self).items()
        return replace(self, **{name: array[rows] for name, array in columns if array is not None})

    def by_direction(self) -> "Visits":
        """With each place as two: twice its number, plus 1 for going backward."""
        assert self.backward is not None
        return replace(self, place=2 * self.place + self.backward)


class Runs:
    """Visits in groups, in the order of place. `run`, `interval` and `near` have a row for each.

    `place` and `ended` have a row for each group.
    """

    def __init__(self, visits: Visits, begins: Bools, time: Floats) -> None:
        self.visits = visits
        self.interval = visits.interval
        self.near = np.ones(len(begins), bool) if visits.near is None else visits.near
        self.run = np.cumsum(begins) - 1
        self.first = np.flatnonzero(begins)
        self.place = visits.place[begins]
        self.ended = np.full(len(self.place), -np.inf)
        np.maximum.at(self.ended, self.run, time[visits.interval])
        self.replaces = np.zeros(len(self.place), np.int64)
        self._time = time

    def __len__(self) -> int:
        return len(self.place)

    def total(self, values: NDArray[Any]) -> Floats:
        """For each run, the sum of values that are given for each visit."""
        return np.asarray(np.bincount(self.run, values, len(self)), float)

    def mean(self, values: Floats, weights: NDArray[Any] | bool = True) -> Floats:
        """Each run's mean of its known values, rounded so that float error never misses a limit."""
        weights = weights * ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            return (self.total(np.nan_to_num(values) * weights) / self.total(weights)).round(6)

    def count_reasons(self, reasons: Ints, weights: Ints | None = None) -> Ints:
        """Count the visits with each `Reason`: a row for each run, and a column for each reason."""
        width = len(Reason)
        counts = np.bincount(self.run * width + reasons, weights, len(self) * width)
        counts = counts.astype(np.int64).reshape(-1, width)
        counts[:, Reason.NONE] = 0
        return counts

    def intervals(self) -> Iterator[Ints]:
        """Each run's intervals."""
        if len(self):
            yield from np.split(self.interval, self.first[1:])

    def choose(
        self, evidence: NDArray[Any], needed: Floats | float, preferred: Bools | None = None
    ) -> "Runs":
        """From passes, the one run that stands at each place.

        A pass is a measurement if the `evidence` of its visits adds up to what is `needed`. So are
        passes that have too little each, and enough together. The newest measurement stands, but
        one that is `preferred` is replaced only by another such.
        """
        amounts = self.total(evidence).tolist()
        needs = np.broadcast_to(needed, len(self)).tolist()
        ranks = [False] * len(self) if preferred is None else preferred.tolist()
        places = self.place.tolist()
        choices: dict[int, _Choice] = {}
        for number in np.argsort(self.ended, kind="stable").tolist():
            choice = choices.get(places[number]) or choices.setdefault(places[number], _Choice())
            choice.add(number, amounts[number], needs[number], ranks[number])

        chosen = np.zeros(len(self), bool)
        chosen[[number for choice in choices.values() for number in choice.passes()]] = True
        replaced = {place: choice.replaced for place, choice in choices.items()}
        return self._join(chosen[self.run], replaced)

    def overlay(self, evidence: Bools, step_m: Floats) -> "Runs":
        """From passes along a route, the newest visits to each part of each place.

        A pass replaces older ones only as far as its visits with `evidence` reach. `step_m` is the
        distance that each visit stands for.
        """
        along_m = self.visits.along_m
        assert along_m is not None
        kept = np.ones(len(self.interval), bool)
        replaced: Counter[int] = Counter()
        ends = np.append(self.first[1:], len(self.interval))
        has_evidence = self.total(evidence) > 0
        places, counts = np.unique(self.place, return_counts=True)
        for place in places[counts > 1].tolist():
            numbers = np.arange(*np.searchsorted(self.place, [place, place + 1]))
            reached: list[tuple[float, float]] = []
            for number in numbers[np.lexsort((-self.ended[numbers], ~has_evidence[numbers]))]:
                rows = slice(self.first[number], ends[number])
                for low_m, high_m in reached:
                    kept[rows] &= (along_m[rows] < low_m) | (along_m[rows] > high_m)
                replaced[place] += has_evidence[number] and 2 * kept[rows].sum() < len(kept[rows])
                if has_evidence[number]:
                    own_m = along_m[rows][evidence[rows]]
                    margin_m = step_m[rows].max() / 2
                    reached.append((own_m.min() - margin_m, own_m.max() + margin_m))
        return self._join(kept, replaced)

    def _join(self, kept: Bools, replaced: Mapping[int, int]) -> "Runs":
        """One run for each place, of the visits that are kept."""
        visits = self.visits.select(kept)
        runs = Runs(visits, np.diff(visits.place, prepend=-1) != 0, self._time)
        runs.replaces[:] = [replaced.get(place, 0) for place in runs.place.tolist()]
        return runs


class _Choice:
    """The passes over one place, taken in the order of time."""

    def __init__(self) -> None:
        self.replaced = 0
        self._standing: list[int] = []
        self._preferred = False
        self._short: list[int] = []
        self._short_amount = 0.0
        self._empty: list[int] = []

    def add(self, number: int, amount: float, needed: float, preferred: bool) -> None:
        if not amount:
            self._empty.append(number)
            return
        if amount >= needed:
            passes = [number]
        else:
            self._short.append(number)
            self._short_amount += amount
            if self._short_amount < needed:
                return
            passes = self._short
        self._short = []
        self._short_amount = 0
        if preferred or not self._preferred:
            self.replaced += bool(self._standing)
            self._standing = passes
            self._preferred = preferred

    def passes(self) -> list[int]:
        return self._standing or self._short or self._empty


def find_passes(visits: Visits, vehicle: Ints, time: Floats, xy: Floats, track: Track) -> Runs:
    """Group visits into passes. A new pass begins when a vehicle comes back, however soon."""
    visits = visits.select(np.lexsort((visits.interval, visits.place)))
    interval = visits.interval
    elapsed_s = np.diff(time[interval])
    heading = track.heading[interval]
    if visits.along_m is None or visits.backward is None:
        # A road along the edge of a square leaves it and enters it again, further on.
        further_on = (np.diff(xy[interval], axis=0) * heading[1:]).sum(axis=1) > STEP_M
        came_back = ((np.diff(interval) > 1) & ~further_on) | (elapsed_s > _PAUSE_S)
    else:
        progress_m = np.where(visits.backward[1:], -1, 1) * np.diff(visits.along_m)
        came_back = progress_m < -STEP_M
    came_back |= (heading[1:] * heading[:-1]).sum(axis=1) < _TURNED_ROUND
    # The fixes of a standing vehicle also turn, leave the place and come back.
    before = np.maximum(interval[:-1] - _NEARBY_INTERVALS, 0)
    came_back &= track.corners_passed[interval[1:]] > track.corners_passed[before]

    begins = np.ones(len(interval), bool)
    begins[1:] = (np.diff(visits.place) != 0) | (np.diff(vehicle[interval]) != 0)
    begins[1:] |= came_back | (elapsed_s > PASS_GAP_S)
    return Runs(visits, begins, time)
