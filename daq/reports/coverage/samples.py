"""UKE's rule for a route: each interval on the move is a sample, which passes or fails."""

import math
from array import array
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from daq.methods import point
from daq.readings.estimates import ThroughputEstimate
from daq.reports.account import Account, Reason
from daq.reports.arrays import Bools, Floats, Ints
from daq.reports.coverage.evidence import Evidence
from daq.reports.coverage.pace import Pace
from daq.reports.coverage.rule import Series
from daq.reports.coverage.runs import PlaceResult, PlaceState, Runs
from daq.reports.coverage.throughput import Estimates, ThroughputRule
from daq.reports.coverage.timeline import first_reason
from daq.reports.coverage.track import Track
from daq.reports.document import Column, Value

_CHOICES = (
    "A sample is one interval on the move. It passes if its passive estimate, or an active one "
    "under a download, reaches the requirement. Without service it has 0 Mb/s.",
    "A second in which a scanner was between two of its rows counts as the second before it.",
    "Driving the same way again replaces the older samples, as far as the new ones reach.",
    "The required share is of the samples. A segment is held to the same share of its own.",
    "Until a scanner has been round its channels once, at the start or after a pause, an "
    "interval that falls short is no sample.",
)


@dataclass
class SampleRule(ThroughputRule):
    def make_series(self) -> Series:
        return _Samples(self)

    def columns(self) -> list[Column]:
        return [
            Column("samples", "Samples", decimals=0),
            Column("samples_met", "Met", decimals=0),
            Column("samples_not_met", "Not met", decimals=0),
            *super().columns(),
        ]

    def choices(self) -> list[str]:
        return [*super().choices(), *_CHOICES]


class _Samples(Estimates):
    def __init__(self, rule: ThroughputRule) -> None:
        super().__init__(rule)
        self._active = array("d")
        """Under a download: the interval's number, Mb/s, and whether that lacks a carrier."""

    def add(self, number: int, time: float, result: ThroughputEstimate) -> None:
        super().add(number, time, result)
        if result.method == "active" and result.under_load:
            mbps = math.nan if result.throughput_mbps is None else result.throughput_mbps
            self._active.extend((number, mbps, bool(result.partial) or math.isnan(mbps)))

    def judge(self, evidence: Evidence, passes: Runs, track: Track) -> dict[int, PlaceResult]:
        required_mbps = self._rule.obligation.mbps
        numbers, mbps, shortfalls, _, _ = self._columns()
        passive_mbps = np.where(evidence.usable, evidence.spread(numbers, mbps), np.nan)
        shortfall = evidence.spread(numbers, shortfalls, 0)
        active_mbps, active_lacking = self._spread_active(evidence)

        by_passive = passive_mbps >= required_mbps
        passed = by_passive | (_hold_until_next_poll(active_mbps, evidence) >= required_mbps)
        reasons = first_reason(evidence.doubt, shortfall)
        reasons = first_reason(reasons, active_lacking * Reason.NOT_ESTIMATED)
        too_early = evidence.warming_up & ~passed & np.isin(reasons, _BY_WARMING_UP)
        is_sample = evidence.in_scope & track.moving & ~too_early
        passed &= is_sample
        reasons[passed | ~is_sample] = Reason.NONE

        replacing = is_sample & (evidence.present | evidence.spoiled)
        runs = passes.overlay(replacing[passes.interval], track.step_m[passes.interval])
        at = runs.interval
        measured = (track.moving & evidence.usable)[at]
        columns = zip(
            _count_samples(runs, is_sample * evidence.weight, passed, reasons),
            runs.total(measured).tolist(),
            runs.mean(passive_mbps[at], measured).tolist(),
            runs.total(measured & (shortfall[at] != Reason.NONE)).tolist(),
            runs.total((passed & ~by_passive)[at]).tolist(),
            _describe_active(runs, active_mbps, active_lacking, evidence.time),
            runs.total(track.step_m[at]).tolist(),
            strict=True,
        )
        results = {}
        for run, (samples, count, mean, lacking, by_active, active, driven_m) in enumerate(columns):
            figures: dict[str, Value] = {"intervals": int(count), **active}
            if not math.isnan(mean):
                figures |= {"passive_mbps": mean, "lower_bound": lacking > 0}
            state, reason = decide_segment(samples, self._rule.obligation.percent or 100, figures)
            if state == PlaceState.MET:
                figures["met_by"] = "active" if by_active else "passive"
            results[int(runs.place[run])] = PlaceResult(
                state,
                reason,
                figures,
                time=float(runs.ended[run]),
                replaces=int(runs.replaces[run]),
                samples=samples,
                driven_m=driven_m,
            )
        return results

    def _spread_active(self, evidence: Evidence) -> tuple[Floats, Bools]:
        numbers, mbps, lacking = np.reshape(self._active, (-1, 3)).T
        dense_mbps = np.where(evidence.void, np.nan, evidence.spread(numbers, mbps))
        return dense_mbps, evidence.spread(numbers, lacking == 1, False)


_BY_WARMING_UP = (Reason.NONE, Reason.CARRIER_IN_DOUBT, Reason.NO_RESULT)


def decide_segment(
    samples: Account, required_percent: float, figures: Mapping[str, Value]
) -> tuple[PlaceState, Reason]:
    """A segment's state, and the reason if it has no verdict."""
    outcome = samples.outcome(required_percent)
    if outcome != "undecided":
        return PlaceState.of(outcome), Reason.NONE
    reason = samples.reasons[0] if samples.unknown else Reason.NOT_MEASURED
    if not figures.get("intervals"):
        return PlaceState.NOT_MEASURED, reason
    mostly_undriven = 2 * samples.unknown_by_reason.get(Reason.NOT_MEASURED, 0) > samples.scope
    if mostly_undriven or "passive_mbps" not in figures:
        return PlaceState.TOO_LITTLE, reason
    return PlaceState.OPEN, reason


def _hold_until_next_poll(active_mbps: Floats, evidence: Evidence) -> Floats:
    """A modem that is polled slowly speaks for the scanner's intervals up to its next poll."""
    polls = np.flatnonzero(~np.isnan(active_mbps))
    if len(polls) < 2:
        return active_mbps
    poll_s = min(Pace.of(evidence.time[polls]).usual_s, point.LONGEST_POLL_S)
    latest = polls[np.maximum(np.searchsorted(polls, np.arange(len(active_mbps)), "right") - 1, 0)]
    held = np.abs(evidence.time - evidence.time[latest]) < poll_s + 0.5 * (poll_s > 1)
    held &= (evidence.vehicle == evidence.vehicle[latest]) & ~evidence.void
    return np.where(held, active_mbps[latest], np.nan)


def _count_samples(runs: Runs, samples: Ints, passed: Bools, reasons: Ints) -> Iterator[Account]:
    """`samples` says how many each interval stands for."""
    at = runs.interval
    unknown = runs.count_reasons(reasons[at], samples[at])
    met = runs.total((passed * samples)[at]).astype(int)
    failed = runs.total(samples[at]).astype(int) - met - unknown.sum(axis=1)
    for run_met, run_failed, counts in zip(met.tolist(), failed.tolist(), unknown, strict=True):
        by_reason = {Reason(code): int(counts[code]) for code in np.flatnonzero(counts).tolist()}
        yield Account(run_met, run_failed, by_reason)


def _describe_active(
    runs: Runs, active_mbps: Floats, lacking: Bools, time: Floats
) -> list[dict[str, Value]]:
    """Each run's figures for the active method, if it had a download."""
    figures: list[dict[str, Value]] = [{} for _ in range(len(runs))]
    means = runs.mean(active_mbps[runs.interval])
    if np.isnan(means).all():
        return figures
    for run, intervals in enumerate(runs.intervals()):
        loaded = intervals[~np.isnan(active_mbps[intervals])]
        if len(loaded):
            figures[run] = {
                "active_mbps": float(means[run]),
                "active_lower_bound": bool(lacking[loaded].any()),
                "active_s": point.sampled_s(time[loaded].tolist()),
            }
    return figures
