"""A report's input: every interval of every vehicle, with the evidence on each operator."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.processors.cellular.observations import is_plmn
from daq.reports.account import Reason
from daq.reports.arrays import Bools, Floats, Ints
from daq.reports.coverage import track as tracking
from daq.reports.coverage.evidence import Evidence, time_scan_cycle_s
from daq.reports.coverage.gathering import Counts, Gatherer, Operator
from daq.reports.coverage.rule import Rule
from daq.reports.coverage.runs import PlaceResult, Visits, find_passes
from daq.reports.coverage.timeline import (
    NO_RESULT,
    Timeline,
    add_doubts,
    bound_spans,
    find_longest_ordinary_step_s,
    find_rows,
    locate,
)
from daq.reports.coverage.track import Track
from daq.reports.drive import Drive, OutOfOrderError
from daq.reports.drive.doubts import DoubtSpan
from daq.reports.geo.plane import Plane
from daq.util.errors import DaqError
from daq.util.logs import get_logger
from daq.util.times import format_time


class Campaign:
    """The gathered results of some vehicles, and the doubts that go with them."""

    def __init__(self, gatherer: Gatherer, doubts: Sequence[Sequence[DoubtSpan]]) -> None:
        """`doubts` has the spans of each vehicle."""
        self.gatherer = gatherer
        self.spans: dict[int, list[DoubtSpan]] = {}
        self.timelines: dict[int, Timeline] = {}
        rows_per_interval = max(gatherer.counts.fresh_carriers / len(gatherer), 1)
        for vehicle, timeline in gatherer.timelines().items():
            spans = bound_spans(doubts[vehicle], timeline.time, rows_per_interval)
            self.spans[vehicle] = [self._attribute(span) for span in spans]
            interval_s = gatherer.interval_s[vehicle]
            self.timelines[vehicle] = add_doubts(timeline, self.spans[vehicle], interval_s)

    def _attribute(self, span: DoubtSpan) -> DoubtSpan:
        """An operator whose rows were all unreadable must not vanish from the report."""
        if span.network is None or self.gatherer.knows(span.network):
            return span
        if is_plmn(span.network):
            self.gatherer.find_or_add_operator(span.network)
            return span
        return replace(span, network=None)  # a label may be another name for any of them

    def join(self) -> tuple[Ints, Timeline]:
        """All vehicles' intervals, and the vehicle of each."""
        parts = list(self.timelines.values())
        vehicle = np.repeat(list(self.timelines), [len(part) for part in parts])
        return vehicle, Timeline.join(parts)

    def weigh_evidence(
        self, operators: Sequence[Operator], step_m: Floats, hold_s: float
    ) -> list[Evidence]:
        """The evidence on each operator. `step_m` is the distance that each interval stands for."""
        vehicle, timeline = self.join()
        interval_of = np.full(len(self.gatherer), -1)
        with_results = np.flatnonzero(timeline.result != NO_RESULT)
        interval_of[timeline.result[with_results]] = with_results
        levels = [
            [columns for _, columns in operator.series.levels.columns(interval_of)]
            for operator in operators
        ]
        cycles_s = [time_scan_cycle_s(one, timeline.time, hold_s) for own in levels for one in own]
        warming_up = self._find_warm_up(max(cycles_s, default=0))

        weighed = []
        for operator, carriers in zip(operators, levels, strict=True):
            evidence = Evidence(
                interval_of=interval_of,
                result=timeline.result,
                vehicle=vehicle,
                time=timeline.time,
                step_m=step_m,
                present=np.zeros(len(timeline), bool),
                doubt=timeline.doubt.copy(),
                void=timeline.void.copy(),
                warming_up=warming_up,
            )
            evidence.present = evidence.spread(operator.series.numbers(), True, False)
            self._mark_own_spans(evidence, operator)
            evidence.mark_missing_results()
            evidence.mark_frozen(carriers)
            weighed.append(evidence)
        return weighed

    def _mark_own_spans(self, evidence: Evidence, operator: Operator) -> None:
        offset = 0
        for vehicle, timeline in self.timelines.items():
            for span in self.spans[vehicle]:
                if span.network and operator.is_called(span.network):
                    rows = find_rows(timeline.time, span, self.gatherer.interval_s[vehicle])
                    own = slice(offset + rows.start, offset + rows.stop)
                    evidence.mark(own, span.reason, void=False)
            offset += len(timeline)

    def _find_warm_up(self, cycle_s: float) -> Bools:
        """The intervals within one scan cycle of the start, or of the end of a pause."""
        parts = []
        for timeline in self.timelines.values():
            time = timeline.time
            begins = np.diff(time, prepend=-np.inf) > find_longest_ordinary_step_s(time)
            began = time[begins][np.cumsum(begins) - 1]
            parts.append((time - began < max(cycle_s, 1)) & (timeline.doubt == Reason.NONE))
        return np.concatenate(parts)


@dataclass
class DriveData:
    """The arrays have a row for each interval, by vehicle and then by time."""

    rule: Rule
    drives: Sequence[Drive]
    operators: list[Operator]
    evidence: list[Evidence]
    """For each operator."""
    counts: Counts
    jumps: int
    """How many fixes were not believed."""
    vehicle: Ints
    timeline: Timeline
    plane: Plane
    xy: Floats
    track: Track

    def judge(self, visits: Visits) -> dict[str, dict[int, PlaceResult]]:
        """The results by each operator's label, and by place."""
        passes = find_passes(visits, self.vehicle, self.timeline.time, self.track)
        return {
            operator.label: operator.series.judge(evidence, passes, self.track)
            for operator, evidence in zip(self.operators, self.evidence, strict=True)
        }

    def find_gaps(self) -> Ints:
        """The pairs of good fixes that follow one another, and are far apart in place and time."""
        pairs = [np.empty((0, 2), np.int64)]
        for vehicle in np.unique(self.vehicle):
            rows = np.flatnonzero((self.vehicle == vehicle) & ~self.timeline.guessed)
            time = self.timeline.time[rows]
            far = tracking.find_long_gaps(time, self.xy[rows], tracking.find_usual_step_s(time))
            pairs.append(np.column_stack([rows[:-1], rows[1:]])[far])
        return np.concatenate(pairs)


def read_drives(drives: Sequence[Drive], rule: Rule, wanted: Collection[str] = ()) -> DriveData:
    """Read the results of the `wanted` operators, or of all. Raises DaqError if there are none."""
    try:
        gatherer = _gather(drives, rule, wanted, jumbled=False)
    except OutOfOrderError:
        get_logger().info("reading_again", reason="the input is far from the order of time")
        gatherer = _gather(drives, rule, wanted, jumbled=True)
    if problem := gatherer.find_problem():
        notes = "".join(f" {warning}" for drive in drives for warning in drive.warnings)
        ending = f".{notes}" if notes else ""
        raise DaqError(f"nothing to report{_describe_range(drives)}: {problem}{ending}")

    campaign = Campaign(gatherer, [drive.doubts for drive in drives])
    places = campaign.join()[1].places
    plane = Plane(places[~np.isnan(places[:, 0])])
    jumps = _locate_all(campaign, plane)
    vehicle, timeline = campaign.join()
    xy = np.nan_to_num(plane.xy(timeline.places), posinf=1e9, neginf=-1e9)
    track = _follow_all(campaign.timelines, vehicle, xy)
    operators = gatherer.operators()
    hold_s = getattr(drives[0].config, rule.method).hold_s
    return DriveData(
        rule=rule,
        drives=drives,
        operators=operators,
        evidence=campaign.weigh_evidence(operators, track.step_m, hold_s),
        counts=gatherer.counts,
        jumps=jumps,
        vehicle=vehicle,
        timeline=timeline,
        plane=plane,
        xy=xy,
        track=track,
    )


def _gather(
    drives: Sequence[Drive], rule: Rule, wanted: Collection[str], *, jumbled: bool
) -> Gatherer:
    gatherer = Gatherer(rule, wanted)
    for vehicle, drive in enumerate(drives):
        for result in drive.results(rule.method, jumbled=jumbled):
            gatherer.add(vehicle, result)
    return gatherer


def _locate_all(campaign: Campaign, plane: Plane) -> int:
    """Place each vehicle's intervals. Returns how many fixes were jumps."""
    all_jumps = 0
    for vehicle, timeline in list(campaign.timelines.items()):
        campaign.timelines[vehicle], jumps = locate(timeline, plane)
        all_jumps += jumps
        if not len(campaign.timelines[vehicle]):
            del campaign.timelines[vehicle]
    return all_jumps


def _follow_all(timelines: Mapping[int, Timeline], vehicle: Ints, xy: Floats) -> Track:
    tracks = [tracking.follow(own.time, xy[vehicle == number]) for number, own in timelines.items()]
    return Track.join(tracks)


def _describe_range(drives: Sequence[Drive]) -> str:
    ends = (("from", drives[0].query.start), ("to", drives[0].query.end)) if drives else ()
    return "".join(f" {word} {format_time(time)}" for word, time in ends if time is not None)
