"""One pass over a method's results, into arrays that a million of them fit in."""

from array import array
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from daq.readings import Reading
from daq.reports.arrays import Floats, Ints
from daq.reports.coverage.rule import Rule
from daq.reports.coverage.runs import PlaceResult, Runs, Series, Visits
from daq.reports.coverage.track import Track, follow
from daq.reports.drive import Drive, OutOfOrderError
from daq.reports.geo.plane import Plane
from daq.reports.wording import join_words, operator_label
from daq.util.errors import DaqError
from daq.util.logs import get_logger
from daq.util.times import format_time

MAX_OPERATORS = 64
MAX_ASSUMPTIONS = 1000


@dataclass
class Operator:
    network: str
    """Its PLMN, or else its label."""
    series: Series
    name: str | None = None
    intervals: int = 0
    """Those with a place and a passive estimate or a verdict."""
    heard: bool = False

    @property
    def label(self) -> str:
        return operator_label(self.network, self.name)


@dataclass
class Counts:
    """Of results, of which an interval has one for each operator."""

    results: int = 0
    unplaced: int = 0
    unattributed: int = 0
    simulated: int = 0
    unsynced: int = 0
    not_under_load: int = 0
    only_held: int = 0
    modem_only: int = 0
    assumptions: Counter[str] = field(default_factory=Counter)


@dataclass
class DriveData:
    """The arrays have a row for each interval with a place, by vehicle and then by time."""

    rule: Rule
    drives: Sequence[Drive]
    operators: list[Operator]
    counts: Counts
    vehicle: Ints
    time: Floats
    places: Floats
    plane: Plane
    xy: Floats
    track: Track

    def findings(
        self, visits: Visits, *, standing: bool = False
    ) -> dict[str, dict[int, PlaceResult]]:
        """By each operator's label, and by place. With `standing`, runs with a stop go first."""
        runs = Runs(visits, self.vehicle, self.time)
        stood = runs.total(self.track.standing[runs.interval] & standing) > 0
        return {each.label: each.series.findings(runs, stood) for each in self.operators}


def measure(drives: Sequence[Drive], rule: Rule, wanted: Collection[str] = ()) -> DriveData:
    """Read the results of the `wanted` operators, or of all. Raises DaqError if there are none."""
    try:
        gatherer = _gathered(drives, rule, wanted, jumbled=False)
    except OutOfOrderError:
        get_logger().info("reading_again", reason="the input is far from the order of time")
        gatherer = _gathered(drives, rule, wanted, jumbled=True)
    if problem := gatherer.problem():
        raise DaqError(f"nothing to report{_range(drives)}: {problem}")
    table = np.reshape(gatherer.intervals, (-1, 4))
    vehicles, time, places = table[:, 0].astype(int), table[:, 1], table[:, 2:]
    plane = Plane(places)
    xy = np.nan_to_num(plane.xy(places), posinf=1e9, neginf=-1e9)
    track = follow(vehicles, time, xy)
    operators, counts = gatherer.operators(), gatherer.counts
    return DriveData(rule, drives, operators, counts, vehicles, time, places, plane, xy, track)


def _gathered(
    drives: Sequence[Drive], rule: Rule, wanted: Collection[str], *, jumbled: bool
) -> "_Gatherer":
    gatherer = _Gatherer(rule, wanted)
    for vehicle, drive in enumerate(drives):
        for result in drive.results(rule.method, jumbled=jumbled):
            gatherer.take(vehicle, result)
    return gatherer


def _range(drives: Sequence[Drive]) -> str:
    ends = (("from", drives[0].query.start), ("to", drives[0].query.end)) if drives else ()
    return "".join(f" {word} {format_time(time)}" for word, time in ends if time is not None)


class _Gatherer:
    def __init__(self, rule: Rule, wanted: Collection[str]) -> None:
        self.counts = Counts()
        self.intervals = array("d")
        """Vehicle, time, longitude and latitude."""
        self._rule = rule
        self._wanted = {each.casefold(): each for each in wanted}
        self._operators: dict[str, Operator] = {}
        self._latest: tuple[int, float] | None = None

    def take(self, vehicle: int, result: Reading[Any]) -> None:
        data, counts = result.data, self.counts
        counts.results += 1
        if result.lat is None or result.lon is None:
            counts.unplaced += 1
            return
        if self._latest != (latest := (vehicle, result.at.time)):
            self._latest = latest
            self.intervals.extend((*latest, result.lon, result.lat))
        counts.simulated += result.simulated
        counts.unsynced += result.at.clock == "unsynced"
        if (network := data.network) is None:
            counts.unattributed += 1
            return
        counts.only_held += bool(data.carriers) and all(each.held for each in data.carriers)
        operator = self._operators.get(network) or self._add(network)
        operator.name = data.operator or operator.name
        operator.heard = operator.heard or bool(data.carriers or getattr(data, "left_out", None))
        operator.series.add(len(self.intervals) // 4 - 1, data)
        if data.kind == "coverage" or data.method == "passive":
            operator.intervals += 1
            counts.modem_only += data.source == "modem"
        elif not data.under_load:
            counts.not_under_load += 1
            return
        if data.assumptions and len(counts.assumptions) < MAX_ASSUMPTIONS:
            counts.assumptions.update(data.assumptions)

    def _add(self, network: str) -> Operator:
        if len(self._operators) >= MAX_OPERATORS:
            raise DaqError(f"more than {MAX_OPERATORS} operators: is their column the right one?")
        operator = self._operators[network] = Operator(network, self._rule.series())
        return operator

    def operators(self) -> list[Operator]:
        """With those that were asked for and have no result."""
        chosen = {} if self._wanted else dict(self._operators)
        for key, spelled in self._wanted.items():
            found = (o for o in self._operators.values() if key in _names(o))
            operator = next(found, None) or Operator(spelled, self._rule.series())
            chosen[operator.network] = operator
        return sorted(chosen.values(), key=lambda operator: operator.label.casefold())

    def problem(self) -> str | None:
        if not self.counts.results:
            rat = ", --rat" * (self._rule.method == "ctu")
            options = f"check --from, --to (in UTC){rat} and --device"
            if not self._wanted:
                return f"no cellular readings were found; {options}"
            wanted = join_words(list(self._wanted.values()))
            return (
                f"no cellular readings of {wanted} were found; name "
                f"an operator by its PLMN, such as 26001, or as the input does, and {options}"
            )
        if not self.intervals:
            return "no result has a position; was the GPS receiver working?"
        if not self._operators:
            return "no cell names its operator; give the channels' operators in a band plan (-c)"
        if not any(operator.intervals for operator in self.operators()):
            return (
                f"--operator names none of {', '.join(o.label for o in self._operators.values())}"
            )
        return None


def _names(operator: Operator) -> set[str]:
    return {operator.network.casefold(), (operator.name or "").casefold()}
