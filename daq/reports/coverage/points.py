"""UKE's rule for a place: one estimate from its mean levels, against the requirement."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from daq.methods import point, uke
from daq.processors.cellular.interval_samples import IntervalSamples
from daq.processors.cellular.point import PointEstimator, TableReader
from daq.readings.estimates import ThroughputEstimate
from daq.reports.account import Reason, decide
from daq.reports.arrays import Ints
from daq.reports.coverage.evidence import HOLE_M, Evidence
from daq.reports.coverage.rule import RSRP_RANGE_DBM, Series
from daq.reports.coverage.runs import NOTHING, PlaceResult, PlaceState, Runs
from daq.reports.coverage.throughput import Estimates, ThroughputRule, find_shortfall
from daq.reports.coverage.track import Track
from daq.reports.document import Column, Outcome, Value
from daq.reports.wording import count_text

CHOICES = (
    "A place is met if its passive estimate reaches the requirement. Where that falls short, an "
    "active one stands, if it was sampled for three minutes under a download.",
    "Bands that were measured one after another add up, if each had its three minutes. Of two "
    "stations on a carrier, the better CQI counts.",
    f"A cell is seldom heard if it has under {point.SELDOM:.0%} of the samples of the operator's "
    "commonest cell of that technology. It counts in the sum, but a pass that needs it is "
    "undecided. So is a pass that would fail with the time without service counted as 0 Mb/s.",
    "A modem's RSRP counts only for carriers that no scanner estimated.",
)
_DRIVING_THROUGH = (
    f"A hole of {HOLE_M} m or more, in which the operator was not heard, fails the places that "
    "it is in, however good the rest of them is."
)


@dataclass(frozen=True)
class PointResult:
    """One operator's estimates at one place, and what weakens them."""

    estimator: PointEstimator
    unknown: int = 0
    """How many of the place's intervals are spoiled, and `doubt` the commonest reason."""
    doubt: Reason = Reason.NONE

    @cached_property
    def passive(self) -> ThroughputEstimate | None:
        return self.estimator.passive()

    @cached_property
    def active(self) -> ThroughputEstimate | None:
        return self.estimator.active()

    @cached_property
    def steady_mbps(self) -> float:
        """The passive estimate without the cells that were seldom heard."""
        if not self.estimator.has_seldom_cells:
            return _mbps(self.passive)
        return _mbps(self.estimator.passive(steady=True))

    @property
    def active_is_valid(self) -> bool:
        """Whether the active run was what the method asks for."""
        under_load = self.active is not None and bool(self.active.under_load)
        return under_load and self.estimator.active_s >= uke.MIN_ACTIVE_S

    def find_method_that_meets(self, required_mbps: float) -> str | None:
        """The method that reaches the requirement, with all that is unknown against it."""
        estimator = self.estimator
        passive_mbps = self.steady_mbps
        if self.unknown:
            lowest = RSRP_RANGE_DBM[0]
            worst = estimator.passive(steady=True, unknown=self.unknown, unknown_dbm=lowest)
            passive_mbps = _mbps(worst)
        # The means are of what was heard, and so hide the time in which nothing was.
        if estimator.served * passive_mbps >= required_mbps:
            return "passive"
        if self.active_is_valid:
            active = estimator.active(unknown=self.unknown) if self.unknown else self.active
            if estimator.served * _mbps(active) >= required_mbps:
                return "active"
        return None

    def find_reason_not_to_fail(self, required_mbps: float) -> Reason:
        """Why a place that is not shown to meet the requirement may meet it all the same."""
        if self.passive is None:
            return self.doubt or Reason.NOT_MEASURED
        if self.unknown:
            highest = RSRP_RANGE_DBM[1]
            best = self.estimator.passive(unknown=self.unknown, unknown_dbm=highest)
            if self.unknown >= self.estimator.intervals or _mbps(best) >= required_mbps:
                return self.doubt
        if _mbps(self.passive) >= required_mbps:
            seldom = self.steady_mbps < required_mbps
            return Reason.SELDOM_HEARD if seldom else Reason.SERVICE_LOST
        if self.active and self.active_is_valid:
            if _mbps(self.active) >= required_mbps:
                return self.doubt or Reason.SERVICE_LOST
            if find_shortfall(self.active) == Reason.NOT_ESTIMATED:
                return Reason.NOT_ESTIMATED
        return find_shortfall(self.passive)

    def judge(self, required_mbps: float) -> tuple[Outcome, Reason]:
        """The outcome, with the reason if it is undecided."""
        meets = self.find_method_that_meets(required_mbps) is not None
        reason = Reason.NONE if meets else self.find_reason_not_to_fail(required_mbps)
        return decide(passes_at_worst=meets, passes_at_best=reason != Reason.NONE), reason


def _mbps(estimate: ThroughputEstimate | None) -> float:
    return (estimate and estimate.throughput_mbps) or 0


@dataclass
class PointRule(ThroughputRule):
    standing: bool = False
    """Whether the places are a sample's points, at which the vehicle should stand."""

    @cached_property
    def tables(self) -> TableReader:
        return TableReader(self.method_settings.tables)

    def make_series(self) -> Series:
        return PointSeries(self)

    def columns(self) -> list[Column]:
        return [*super().columns(), Column("service_percent", "With service", "%", 0)]

    def choices(self) -> list[str]:
        return [*super().choices(), *CHOICES, _DRIVING_THROUGH]

    def warnings(self, results: Sequence[PlaceResult], noun: str) -> Iterator[str]:
        yield from super().warnings(results, noun)
        brief = 0
        for result in results:
            seconds = result.figures.get("active_s")
            too_short = isinstance(seconds, int | float) and seconds < uke.MIN_ACTIVE_S
            brief += too_short and result.state != PlaceState.MET
        if brief:
            yield f"{count_text(brief, noun)} with an active run of under 3 minutes, which is void."


class PointSeries(Estimates):
    def __init__(self, rule: PointRule) -> None:
        super().__init__(rule)
        self._tables = rule.tables
        self._standing = rule.standing
        self._samples: defaultdict[int, list[IntervalSamples]] = defaultdict(list)
        """By the interval's number."""

    def add(self, number: int, time: float, result: ThroughputEstimate) -> None:
        super().add(number, time, result)
        self._tables.learn(result)
        self._samples[number].append(IntervalSamples.of(result, time))

    def measure(self, evidence: Evidence, intervals: Ints) -> PointResult:
        """Make one point of these intervals."""
        usable = intervals[~evidence.void[intervals]]
        weighted = zip(
            evidence.result[usable].tolist(), evidence.weight[usable].tolist(), strict=True
        )
        samples = (
            one if weight == 1 else one._replace(weight=weight)
            for number, weight in weighted
            for one in self._samples.get(number, ())
        )
        estimator = PointEstimator(samples, self._tables)
        doubts = evidence.doubt[intervals]
        # A scanner that has just begun may not have come to this operator's channels yet.
        doubts = doubts[(doubts != Reason.NONE) & ~evidence.warming_up[intervals]]
        doubt = Reason(int(np.bincount(doubts).argmax())) if len(doubts) else Reason.NONE
        return PointResult(estimator, len(doubts), doubt)

    def judge(self, evidence: Evidence, passes: Runs, track: Track) -> dict[int, PlaceResult]:
        measured = (evidence.present | evidence.spoiled)[passes.interval]
        stopped = track.stopped & self._standing
        runs = passes.choose(measured, 1, preferred=passes.total(stopped[passes.interval]) > 0)

        numbers, mbps, _, no_service, only_held = self._columns()
        unheard = evidence.spread(numbers, no_service == 1, False) & (evidence.doubt == 0)
        held = evidence.spread(numbers, only_held == 1, False)
        holes = evidence.find_holes(unheard, held, runs)
        lost = (evidence.doubt != Reason.NONE) & ~evidence.warming_up
        lost &= ~evidence.usable | evidence.spread(numbers, np.isnan(mbps), False)
        possible_holes = evidence.find_holes(unheard | lost, held, runs)

        results = {}
        for run, intervals in enumerate(runs.intervals()):
            parked = intervals[stopped[intervals] & ~track.moving[intervals]]
            # Arriving and leaving are no part of a point at which the vehicle stood.
            found = self.measure(evidence, parked if len(parked) else intervals)
            driving = not len(parked)
            result = self._judge_place(
                found, holes[run] and driving, possible_holes[run] and driving
            )
            too_early = not self._standing and evidence.warming_up[intervals].all()
            if too_early and result.state.outcome == "undecided":
                result = NOTHING  # the scanner had not been round its channels yet
            results[int(runs.place[run])] = result._replace(
                time=float(runs.ended[run]),
                replaces=int(runs.replaces[run]),
                stood=bool(stopped[intervals].any()),
            )
        return results

    def _judge_place(self, found: PointResult, hole: bool, possible_hole: bool) -> PlaceResult:
        required_mbps = self._rule.obligation.mbps
        outcome, reason = found.judge(required_mbps)
        if hole:
            outcome = "not_met"
            reason = Reason.NONE
        elif possible_hole and outcome == "met":
            outcome = "undecided"
            reason = found.doubt or Reason.SERVICE_LOST

        state = PlaceState.of(outcome)
        figures: dict[str, Value] = {"intervals": found.estimator.intervals}
        estimates = []
        if found.passive is None:
            state = PlaceState.NOT_MEASURED
        elif found.passive.throughput_mbps is None and state == PlaceState.OPEN:
            state = PlaceState.TOO_LITTLE
        elif found.passive.throughput_mbps is not None:
            estimates.append(found.passive)
            figures["passive_mbps"] = found.passive.throughput_mbps
            figures["lower_bound"] = find_shortfall(found.passive) != Reason.NONE
        if found.active and found.active.under_load and found.active.throughput_mbps is not None:
            estimates.append(found.active)
            figures["active_mbps"] = found.active.throughput_mbps
            figures["active_lower_bound"] = bool(found.active.partial)
            figures["active_s"] = found.estimator.active_s
        if state == PlaceState.MET:
            figures["met_by"] = found.find_method_that_meets(required_mbps)
        if found.estimator.served < 1:
            figures["service_percent"] = round(100 * found.estimator.served, 6)
        return PlaceResult(state, reason, figures, estimates=estimates)
