"""Each operator's result on each segment of a route, and the accounts that follow from them."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from daq.reports.account import Account, Reason
from daq.reports.coverage.drive_data import DriveData
from daq.reports.coverage.runs import NOTHING, WORST_FIRST, PlaceResult, PlaceState, Visits
from daq.reports.coverage.samples import decide_segment
from daq.reports.route.line import Route, Segment

_UNDRIVEN_M = 60
"""A segment that was driven to within this much of its length was driven whole."""
_USUAL_STEP_M = 20
"""The distance between samples, if the vehicle never moved."""


@dataclass(frozen=True)
class RouteResults:
    """One operator's results. Each list has one for every segment."""

    route: Route
    overall: list[PlaceResult]
    rising: list[PlaceResult]
    falling: list[PlaceResult]

    @property
    def directions(self) -> tuple[list[PlaceResult], list[PlaceResult]]:
        return self.rising, self.falling

    def count_samples(self) -> Account:
        return Account.total(result.samples for result in self.overall)

    def count_km(self) -> Account:
        return count_km(self.route, self.overall)

    def measure_km(self, *states: PlaceState) -> float:
        """The length of the segments in these states."""
        pairs = zip(self.route.segments, self.overall, strict=True)
        metres = sum(segment.length_m for segment, result in pairs if result.state in states)
        return round(metres / 1000, 6)

    def measure_both_ways_km(
        self, one_way: Collection[PlaceState], other_way: Collection[PlaceState]
    ) -> float:
        """The length over which either direction is in `one_way`, and the other in `other_way`."""
        metres = 0.0
        for segment, up, down in zip(self.route.segments, *self.directions, strict=True):
            for first, second in ((up, down), (down, up)):
                if first.state in one_way and second.state in other_way:
                    metres += segment.length_m
                    break
        return round(metres / 1000, 6)


class Stretch(NamedTuple):
    """Segments in one state and for one reason, with no break between them."""

    state: PlaceState
    reason: Reason
    segments: Sequence[Segment]

    @property
    def start_m(self) -> float:
        return self.segments[0].start_m

    @property
    def end_m(self) -> float:
        return self.segments[-1].end_m


def find_stretches(route: Route, results: Sequence[PlaceResult]) -> Iterator[Stretch]:
    def kind(pair: tuple[Segment, PlaceResult]) -> tuple[int, PlaceState, Reason]:
        segment, result = pair
        return segment.piece, result.state, result.reason

    for (_, state, reason), pairs in groupby(zip(route.segments, results, strict=True), kind):
        yield Stretch(state, reason, [segment for segment, _ in pairs])


def count_km(route: Route, results: Sequence[PlaceResult]) -> Account:
    pairs = zip(route.segments, results, strict=True)
    return Account.total(result.account(segment.length_m / 1000) for segment, result in pairs)


def judge_route(
    data: DriveData, route: Route, visits: Visits, required_percent: float
) -> dict[str, RouteResults]:
    """The results by each operator's label."""
    numbers = range(len(route.segments))
    by_direction = data.judge(visits.by_direction())
    assert visits.backward is not None
    # ČTÚ's passes count together, or replace one another, whatever their directions.
    pooled = None
    if data.rule.method == "ctu" and visits.backward.any():
        pooled = data.judge(visits)
    steps_m = data.track.step_m[data.track.moving]
    step_m = float(np.median(steps_m)) if len(steps_m) else _USUAL_STEP_M
    # A step counts for the segment that it begins in, though it may reach far into the next.
    slack_m = max(_UNDRIVEN_M, 3 * step_m, float(steps_m.max(initial=0)))

    results = {}
    for label, found in by_direction.items():
        rising = [found.get(2 * number, NOTHING) for number in numbers]
        falling = [found.get(2 * number + 1, NOTHING) for number in numbers]
        if data.rule.method == "uke":
            overall = [
                _join_directions(segment, both, step_m, slack_m, required_percent)
                for segment, *both in zip(route.segments, rising, falling, strict=True)
            ]
        elif pooled:
            overall = [pooled[label].get(number, NOTHING) for number in numbers]
        else:
            overall = rising
        results[label] = RouteResults(route, overall, rising, falling)
    return results


def _join_directions(
    segment: Segment,
    both: Sequence[PlaceResult],
    step_m: float,
    slack_m: float,
    required_percent: float,
) -> PlaceResult:
    """UKE: the samples of both directions, and those that the undriven part would have had."""
    sampled = [result for result in both if result.samples.scope]
    accounts = [result.samples for result in sampled]
    undriven_m = segment.length_m - max((result.driven_m for result in sampled), default=0)
    if not sampled or undriven_m > slack_m:
        accounts.append(
            Account.of("undecided", Reason.NOT_MEASURED, math.ceil(undriven_m / step_m))
        )
    samples = Account.total(accounts)

    # The worse direction gives the figures, and the lower estimate speaks for two that agree.
    worse = min(
        both, key=lambda r: (WORST_FIRST.index(r.state), r.figures.get("passive_mbps") or 0)
    )
    state, reason = decide_segment(samples, required_percent, worse.figures)
    if worse.state == PlaceState.FAILED:
        state = PlaceState.FAILED
        reason = Reason.NONE
    figures = dict(worse.figures)
    figures["samples"] = int(samples.scope)
    figures["samples_met"] = int(samples.passed)
    figures["samples_not_met"] = int(samples.failed)
    if state != PlaceState.MET:
        figures.pop("met_by", None)
    return worse._replace(state=state, reason=reason, figures=figures, samples=samples)
