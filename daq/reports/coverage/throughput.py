"""UKE's rule for a run over a place: the mean estimate against the requirement."""

import math
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from daq.config.cellular import UkeSettings
from daq.methods import uke
from daq.processors.cellular.throughput import IN_MILLIWATTS
from daq.readings.estimates import ThroughputEstimate
from daq.reports.arrays import Bools, Floats
from daq.reports.coverage.active import Active, Downloads
from daq.reports.coverage.rule import Profile, Rule
from daq.reports.coverage.runs import PlaceResult, PlaceState, Runs, Series
from daq.reports.document import Column, TableRow, Value
from daq.reports.wording import count_text

_WORDS = {
    PlaceState.MET: "met",
    PlaceState.FAILED: "not met",
    PlaceState.OPEN: "undecided",
    PlaceState.TOO_LITTLE: "too little data",
    PlaceState.NOT_MEASURED: "not measured",
}
_CHOICES = (
    "A place's passive estimate is the mean of its intervals' estimates, not one from its mean "
    "RSRP. An interval without service counts as 0 Mb/s.",
    "An estimate with carriers missing is a lower bound, which can show that a place is met. A "
    "place is not met only if at least half of its intervals have complete estimates, and their "
    "mean falls short too. Otherwise it is undecided.",
    "The active estimate is from each carrier's mean CQI while a download was running, over the "
    "whole run. Time without service counts as 0 Mb/s.",
)


@dataclass
class ThroughputRule(Rule):
    obligation: uke.Obligation
    method_settings: UkeSettings
    active_stands: bool
    """Whether an active estimate can meet the requirement: at points, but not on the move."""
    editions: dict[str | None, None] = field(default_factory=dict, init=False)
    stored_averaging: uke.Averaging | None = field(default=None, init=False)
    """What the results say of it, which goes before this configuration."""
    missing: Counter[str] = field(default_factory=Counter, init=False)
    """Why carriers had no estimate."""

    method = "uke"
    name = "UKE"
    words = _WORDS

    def series(self) -> Series:
        return _Estimates(self)

    def requirement(self) -> str:
        return f"an estimated {self.obligation.mbps:g} Mb/s"

    def parameters(self) -> dict[str, Value]:
        return {"method": self.method, "required_mbps": self.obligation.mbps}

    def columns(self) -> list[Column]:
        return [
            Column("passive_mbps", "Passive estimate", "Mb/s", 1),
            Column("lower_bound", "Lower bound"),
            Column("active_mbps", "Active estimate", "Mb/s", 1),
            Column("active_lower_bound", "Lower bound"),
            Column("active_s", "Under load", "s", 0),
            Column("intervals", "Intervals", decimals=0),
        ]

    def profiles(self) -> list[Profile]:
        return [Profile("passive_mbps", "Passive estimate (Mb/s)", self.obligation.mbps)]

    def settings(self) -> dict[str, Value]:
        return {
            "Method": "UKE, Pomiary przepustowości w sieciach 4G/5G",
            "Tables": "; ".join(filter(None, self.editions)) or None,
            "Required throughput (Mb/s)": self.obligation.mbps,
        }

    def choices(self) -> list[str]:
        choices = [*uke.choices(self.stored_averaging or self.method_settings.averaging), *_CHOICES]
        if latency_ms := self.obligation.latency_ms:
            choices.append(
                f"The obligation's {latency_ms:g} ms between terminal and base station is not "
                "measured, and is no part of the verdict."
            )
        return choices

    def warnings(self, findings: Sequence[PlaceResult], noun: str) -> Iterator[str]:
        rows = [(finding.state, finding.figures) for finding in findings]
        blank = sum(state > 0 and row.get("passive_mbps") is None for state, row in rows)
        if count := blank + sum(s == PlaceState.OPEN and "passive_mbps" in row for s, row in rows):
            reasons = "; ".join(reason for reason, _ in self.missing.most_common(3))
            why = f" (most often, of all operators: {reasons})" if reasons else ""
            yield (
                f"{count_text(count, noun)} with no verdict, because carriers could not be "
                f"estimated{why}. A band plan can supply bandwidths and TDD patterns, with "
                "--recompute for stored readings."
            )
        if count := sum(s == PlaceState.FAILED and bool(row["lower_bound"]) for s, row in rows):
            yield f"{count_text(count, noun)} not met, though some intervals lacked a carrier."
        by_active = [row["active_s"] for _, row in rows if row.get("met_by") == "active"]
        if count := sum(isinstance(s, float) and s < uke.MIN_ACTIVE_S for s in by_active):
            yield f"{count_text(count, noun)} met by an active run of under 3 minutes."


class _Estimates(Series):
    def __init__(self, rule: ThroughputRule) -> None:
        self._rule = rule
        self._passive = array("d")
        """Interval, Mb/s or NaN, and whether that is complete."""
        self._downloads = Downloads()

    def add(self, interval: int, result: ThroughputEstimate) -> None:
        mbps = result.throughput_mbps
        if result.method == "passive":
            complete = mbps is not None and not result.partial
            self._passive.extend((interval, math.nan if mbps is None else mbps, complete))
            self._rule.editions[result.edition] = None
            if IN_MILLIWATTS in (result.assumptions or ()):
                self._rule.stored_averaging = "mw"
            if not complete:
                left_out = (c for c in result.left_out or () if c.throughput_mbps is None)
                self._rule.missing.update(each.reason for each in left_out if each.reason)
        elif result.under_load:
            self._downloads.add(interval, result)

    def assess(self, runs: Runs) -> Iterator[tuple[PlaceState, TableRow]]:
        at, *columns = np.reshape(self._passive, (-1, 3)).T
        mbps, complete = (runs.spread(at, column) for column in columns)
        present, known, complete = ~np.isnan(complete), ~np.isnan(mbps), complete == 1
        weight = _by_step(runs, present)
        required, steps = self._rule.obligation.mbps, runs.total(weight).round(6)
        mean, half = runs.mean(mbps, weight), steps / 2 - 1e-9
        states = np.select(
            [
                steps == 0,
                np.isnan(mean) | (2 * steps < runs.steps),
                (mean >= required) & (runs.total(weight * known) >= half),
                (np.maximum(mean, runs.mean(mbps, weight * complete)) < required)
                & (runs.total(weight * complete) >= half),
            ],
            [PlaceState.NOT_MEASURED, PlaceState.TOO_LITTLE, PlaceState.MET, PlaceState.FAILED],
            PlaceState.OPEN,
        )
        figures = [states, mean, runs.total(present), runs.total(complete)]
        active = self._downloads.assess(runs)
        for each in zip(*(column.tolist() for column in figures), active, strict=True):
            yield self._finding(*each)

    def _finding(
        self, state: int, mean: float, count: float, complete: float, active: Active | None
    ) -> tuple[PlaceState, TableRow]:
        row: dict[str, Value] = {"intervals": int(count)}
        if not math.isnan(mean):
            row |= {"passive_mbps": mean, "lower_bound": complete < count}
        if active:
            row |= {"active_mbps": active.mbps, "active_s": active.seconds}
            row["active_lower_bound"] = active.lower_bound
        if not self._rule.active_stands:
            return PlaceState(state), row
        if state == PlaceState.MET:
            row["met_by"] = "passive"
        elif active and active.mbps >= self._rule.obligation.mbps:
            state, row["met_by"] = PlaceState.MET, "active"
        elif active and active.lower_bound and state == PlaceState.FAILED:
            state = PlaceState.OPEN
        return PlaceState(state), row


def _by_step(runs: Runs, present: Bools) -> Floats:
    """Weights that give each step of a run the same say, however long the vehicle stood in it."""
    _, step = np.unique(runs.run * (runs.step.max(initial=0) + 1) + runs.step, return_inverse=True)
    return np.asarray(present / np.maximum(np.bincount(step, present), 1)[step])
