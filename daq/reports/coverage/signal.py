"""ČTÚ's rule for a run over a place: each carrier's mean level and SINR against the limits."""

import math
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from daq.methods import ctu
from daq.readings.estimates import CarrierCoverage, Coverage
from daq.reports.arrays import Bools
from daq.reports.coverage.rule import Profile, Rule
from daq.reports.coverage.runs import PlaceResult, PlaceState, Runs, Series
from daq.reports.document import Column, TableRow, Value
from daq.reports.wording import count_text
from daq.util.errors import UsageError

RADIUS_M = 50

_BANDS_MHZ = (700, 800, 900, 1800, 2100, 2600, 3600)
_LEAST_SINR_DB = -5
"""ČTÚ's limit, the same in every band. Only for display: `ctu.judge` decides."""
_WORDS = {
    PlaceState.MET: "covered",
    PlaceState.FAILED: "not covered",
    PlaceState.OPEN: "successfully measured",
    PlaceState.TOO_LITTLE: "measured",
    PlaceState.NOT_MEASURED: "not measured",
}
_LANDS = {
    "road": "roads",
    "rail": "railways",
    "populated": "populated land",
    "unpopulated": "unpopulated land",
}
_CHOICES = (
    "Each carrier's level and SINR are averaged in dB over a run, without the values held over "
    "from earlier seconds, and the means are judged.",
    "A place is covered if carriers whose means meet the limits were there in more than half of "
    "the run's intervals. So an interval in which the operator was not heard counts against it.",
    "'Measured' means too few intervals for a verdict. 'Successfully measured' means enough, but "
    "the verdict depends on an unknown band, or on a carrier that was not visited at that place.",
    "An interval that could not be assessed adds its values to the means, but is not counted. "
    "One with only held values is not a measurement within the radius.",
)


@dataclass
class SignalRule(Rule):
    land: ctu.Land
    rats: Collection[str]
    least_intervals: int
    other_lands: set[str] = field(default_factory=set, init=False)
    """Those that stored results had been judged for."""

    method = "ctu"
    name = "ČTÚ"
    words = _WORDS

    def series(self) -> Series:
        return _Levels(self)

    def requirement(self) -> str:
        return f"the limits for {_LANDS[self.land]}"

    def parameters(self) -> dict[str, Value]:
        return {"method": self.method, "land": self.land}

    def columns(self) -> list[Column]:
        return [
            Column("fails_on", "Fails on"),
            Column("carrier", "Best carrier"),
            Column("level_dbm", "Level", "dBm", 1),
            Column("margin_db", "Over limit", "dB", 1),
            Column("sinr_db", "SINR", "dB", 1),
            Column("intervals", "Intervals", decimals=0),
            Column("measurements", f"Fresh within {RADIUS_M} m", decimals=0),
            Column("unheard_intervals", "Unheard", decimals=0),
            Column("too_fast_intervals", "Too fast", decimals=0),
        ]

    def profiles(self) -> list[Profile]:
        return [
            Profile("margin_db", "Best carrier's level over its limit (dB)", 0),
            Profile("sinr_db", "Its SINR (dB)", _LEAST_SINR_DB),
        ]

    def settings(self) -> dict[str, Value]:
        return {
            "Method": "ČTÚ, Metodika měření pro účely kontroly pokrytí území a obyvatel",
            "Limits for": _LANDS[self.land],
            **dict(self._limits()),
            "Technologies": ", ".join(rat.upper() for rat in self.rats),
            f"Least intervals within {RADIUS_M} m of a centre": self.least_intervals,
        }

    def _limits(self) -> Iterator[tuple[str, str]]:
        for rat, name in (("lte", "Least RSRP of LTE and NR"), ("gsm", "Least level of GSM")):
            found = {band: ctu.limits(rat, band, self.land) for band in _BANDS_MHZ}
            levels = (f"{each.level_dbm:g} at {band}" for band, each in found.items() if each)
            yield f"{name} (dBm, by band in MHz)", ", ".join(levels)
        yield "Least SINR of LTE and NR (dB)", str(_LEAST_SINR_DB)

    def choices(self) -> list[str]:
        lands = (_LANDS[land] for land in sorted(self.other_lands))
        again = [f"Results stored for {land} were judged again." for land in lands]
        return [*ctu.CHOICES, *_CHOICES, *again]

    def warnings(self, findings: Sequence[PlaceResult], noun: str) -> Iterator[str]:
        top_kmh = ctu.TOP_SPEED_KMH.get(self.land)
        for key, what in (
            ("gsm_only", "covered by GSM alone; --rat lte --rat nr leaves it out"),
            ("level_only", "covered by level alone, with no SINR to check"),
            ("too_fast_intervals", f"driven at over the recommended {top_kmh} km/h"),
        ):
            if count := sum(bool(finding.figures.get(key)) for finding in findings):
                yield f"{count_text(count, noun)} {what}."
        if count := sum(finding.state == PlaceState.TOO_LITTLE for finding in findings):
            yield (
                f"{count_text(count, noun)} with no verdict, for having fewer than "
                f"{self.least_intervals} fresh intervals within {RADIUS_M} m of the centre."
            )
        if count := sum(finding.state == PlaceState.OPEN for finding in findings):
            yield (
                f"{count_text(count, noun)} with no verdict, since it depends on an unknown band "
                "(set ctu.band_mhz) or on a carrier that was not visited there."
            )


class _CarrierLevels(NamedTuple):
    rat: str
    band_mhz: int | None
    channel: float | None
    height_m: float | None


class _Mean(NamedTuple):
    """A carrier over one run. Its first fields are those that `ctu.best` looks at."""

    verdict: ctu.Verdict
    level_only: bool
    reason: str | None
    carrier: _CarrierLevels
    level_dbm: float | None
    margin_db: float | None
    sinr_db: float | None


class _Levels(Series):
    def __init__(self, rule: SignalRule) -> None:
        self._rule = rule
        self._intervals = array("d")
        """Interval, whether it is a fresh measurement, whether unheard and whether too fast."""
        self._carriers: defaultdict[tuple[object, ...], array[float]] = defaultdict(_floats)
        """Interval, whether fresh, level and SINR, by the fields of `_CarrierLevels`."""

    def add(self, interval: int, result: Coverage) -> None:
        rule, carriers = self._rule, result.carriers
        fresh = not carriers
        for each in carriers:
            if each.rat not in rule.rats:  # without it, the interval would pass for a silence
                raise UsageError(
                    f"the stored results count {each.rat.upper()}, which ctu.rats leaves out; "
                    "give --recompute"
                )
            fresh = fresh or not each.held
            key = each.rat, each.band_mhz, each.frequency_mhz or each.arfcn, each.antenna_height_m
            sinr = math.nan if each.sinr_db is None else each.sinr_db
            self._carriers[key].extend((interval, not each.held, each.isotropic_dbm, sinr))
        if self._assessed(result):
            too_fast = ctu.too_fast(result.speed_mps or 0, rule.land)
            self._intervals.extend((interval, fresh, not carriers, too_fast))

    def _assessed(self, result: Coverage) -> bool:
        """Whether the interval says something of the operator, by this report's limits."""
        if result.land == self._rule.land:
            return result.verdict != "not_assessed" or result.reason == ctu.DEPENDS_ON_BAND
        self._rule.other_lands.add(result.land)
        best = ctu.best(map(self._judged_again, result.carriers))
        if best and best.verdict != "not_covered":
            return ctu.may_cover(best)
        if not best and result.verdict == "not_assessed" and not result.partial:
            return False  # a cell was heard, but gave no level
        in_doubt = map(self._judged_again, result.in_doubt or ())
        return not (result.incomplete or any(map(ctu.may_cover, in_doubt)))

    def _judged_again(self, carrier: CarrierCoverage) -> ctu.Judgement:
        levels = carrier.isotropic_dbm, carrier.sinr_db, carrier.antenna_height_m
        return ctu.judge(carrier.rat, carrier.band_mhz, self._rule.land, *levels)

    def assess(self, runs: Runs) -> Iterator[tuple[PlaceState, TableRow]]:
        at, *flags = np.reshape(self._intervals, (-1, 4)).T
        count = runs.total(assessed := runs.spread(at, True, False))
        fresh, unheard, too_fast = (runs.spread(at, flag == 1, False) for flag in flags)
        means: list[list[_Mean]] = [[] for _ in range(len(runs))]
        covering, doubtful = np.zeros((2, len(runs.run)), bool)
        for key, rows in self._carriers.items():
            covers, may_cover = self._judge(_CarrierLevels._make(key), rows, runs, means)
            covering |= covers & assessed
            doubtful |= may_cover & assessed
        near = runs.total(fresh & runs.near)
        states = np.select(
            [
                near == 0,
                near < self._rule.least_intervals,
                2 * runs.total(covering) > count,
                2 * runs.total(covering | doubtful) > count,
            ],
            [PlaceState.NOT_MEASURED, PlaceState.TOO_LITTLE, PlaceState.MET, PlaceState.OPEN],
            PlaceState.FAILED,
        )
        counts = np.column_stack([count, near, runs.total(unheard), runs.total(too_fast)]).astype(
            int
        )
        keys = "intervals", "measurements", "unheard_intervals", "too_fast_intervals"
        for state, its_counts, its in zip(states.tolist(), counts.tolist(), means, strict=True):
            yield PlaceState(state), dict(zip(keys, its_counts, strict=True)) | _figures(state, its)

    def _judge(
        self, carrier: _CarrierLevels, rows: "array[float]", runs: Runs, means: list[list[_Mean]]
    ) -> tuple[Bools, Bools]:
        """Note its mean in each run. Gives the visits that it covers, and those that it may."""
        table = np.reshape(rows, (-1, 4))
        # Of two devices' values in one interval, the later row stays: the fresh and strong one.
        at, *columns = table[np.lexsort((table[:, 2], table[:, 1]))].T
        fresh, level, sinr = (runs.spread(at, column) for column in columns)
        there, visited = ~np.isnan(level), runs.total(fresh == 1) > 0
        used = (fresh == 1) | ~visited[runs.run]
        levels, sinrs = runs.mean(level, used).tolist(), runs.mean(sinr, used).tolist()
        covers, may_cover = np.zeros((2, len(runs)), bool)
        rat, band_mhz, _, height_m = carrier
        for run in np.flatnonzero(runs.total(there)).tolist():
            sinr_db = None if math.isnan(sinrs[run]) else sinrs[run]
            found = ctu.judge(rat, band_mhz, self._rule.land, levels[run], sinr_db, height_m)
            may_cover[run] = ctu.may_cover(found)
            if visited[run]:
                covers[run] = found.verdict == "covered"
                means[run].append(_mean(carrier, found, sinr_db))
        return there & covers[runs.run], there & may_cover[runs.run]


def _floats() -> "array[float]":
    return array("d")


def _mean(carrier: _CarrierLevels, found: ctu.Judgement, sinr_db: float | None) -> _Mean:
    level, limit = found.corrected_dbm, found.limit_dbm
    margin = None if level is None or limit is None else round(level - limit, 6)
    return _Mean(found.verdict, found.level_only, found.reason, carrier, level, margin, sinr_db)


def _fault(best: _Mean) -> str:
    if best.verdict != "not_covered":
        return "unheard"  # it was good while it was there
    noisy = best.sinr_db is not None and best.sinr_db < _LEAST_SINR_DB
    return "level" if not noisy else "both" if (best.margin_db or 0) < 0 else "SINR"


def _figures(state: int, means: list[_Mean]) -> dict[str, Value]:
    """Of the carrier that speaks for the operator: 4G or 5G before GSM, and then the strongest."""
    means.sort(key=lambda m: (m.carrier.rat == "gsm", -(m.margin_db or 0)))
    covering = [mean for mean in means if mean.verdict == "covered"]
    best = ctu.best([m for m in covering if m.carrier.rat != "gsm"] or means)
    if best is None:
        return {"fails_on": "unheard"} if state == PlaceState.FAILED else {}
    rat, band_mhz, *_ = best.carrier
    return {
        "fails_on": _fault(best) if state == PlaceState.FAILED else None,
        "carrier": rat.upper() + (f" {band_mhz}" if band_mhz else ""),
        "level_dbm": best.level_dbm,
        "margin_db": best.margin_db,
        "sinr_db": best.sinr_db,
        "level_only": (state == PlaceState.MET and best.level_only) or None,
        "gsm_only": (state == PlaceState.MET and rat == "gsm") or None,
    }
