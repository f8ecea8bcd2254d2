"""ČTÚ's rule: each carrier's mean level and SINR against the limits for a kind of land."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from daq.methods import ctu
from daq.reports.coverage.evidence import HOLE_M
from daq.reports.coverage.levels import LEAST_SINR_DB, Levels, Seen
from daq.reports.coverage.rule import Plot, Rule, Series
from daq.reports.coverage.runs import PlaceResult, PlaceState
from daq.reports.document import Column, Value
from daq.reports.wording import count_text, join_words

RADIUS_M = 50
RAIL_ANTENNA_M = 4.5

_BANDS_MHZ = (700, 800, 900, 1800, 2100, 2600, 3600)
_WORDS = {
    PlaceState.MET: "covered",
    PlaceState.FAILED: "not covered",
    PlaceState.OPEN: "measured",
    PlaceState.TOO_LITTLE: "measured",
    PlaceState.NOT_MEASURED: "not measured",
}
_LEGEND = _WORDS | {
    PlaceState.OPEN: "measured, no verdict",
    PlaceState.TOO_LITTLE: "measured, too few intervals",
}
_COUNTED_STATES = {
    "covered": (PlaceState.MET,),
    "not covered": (PlaceState.FAILED,),
    "successfully measured": (PlaceState.MET, PlaceState.FAILED),
    "measured": (PlaceState.MET, PlaceState.FAILED, PlaceState.OPEN, PlaceState.TOO_LITTLE),
    "not measured": (PlaceState.NOT_MEASURED,),
}
_LANDS = {
    "road": "roads",
    "rail": "railways",
    "populated": "populated land",
    "unpopulated": "unpopulated land",
}
_CHOICES = (
    "Each carrier's level and SINR are averaged in dB over a run, and the means are judged. "
    "Values held over from earlier seconds count only for a carrier with no fresh one.",
    "A place is covered if carriers whose means meet the limits were there in more than half of "
    "the run's intervals. So an interval in which the operator was not heard counts against it.",
    f"A hole of {HOLE_M} m or more, in which the operator was not heard, fails the places that "
    "it is in, however good the rest of them is.",
    "The states nest. Covered and not covered make up 'successfully measured'. A place that is "
    "only 'measured' has no verdict, and its row says why.",
    "Passes that each have too few intervals count together. A later pass that has enough by "
    "itself replaces them, and any older one.",
)


@dataclass
class SignalRule(Rule):
    land: ctu.Land
    rats: Collection[str]
    least_intervals: int
    seen: Seen = field(default_factory=Seen, init=False)

    method = "ctu"
    name = "ČTÚ"
    words = _WORDS
    legend = _LEGEND
    counted_states = _COUNTED_STATES

    def make_series(self) -> Series:
        return Levels(self.land, self.rats, self.least_intervals, self.seen)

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
            *(Column(f"{rat}_state", rat.upper(), in_html=False) for rat in self.seen.rats()),
            Column("intervals", "Intervals", decimals=0),
            Column("measurements", f"Fresh within {RADIUS_M} m", decimals=0),
            Column("unheard_intervals", "Unheard", decimals=0),
            Column("unknown_intervals", "Unknown", decimals=0),
            Column("too_fast_intervals", "Too fast", decimals=0),
        ]

    def plots(self) -> list[Plot]:
        return [
            Plot("margin_db", "Best carrier's level over its limit (dB)", 0),
            Plot("sinr_db", "Its SINR (dB)", LEAST_SINR_DB),
        ]

    def settings(self) -> dict[str, Value]:
        return {
            "Method": "ČTÚ, Metodika měření pro účely kontroly pokrytí území a obyvatel",
            "Limits for": _LANDS[self.land],
            "Least RSRP of LTE and NR (dBm, by band in MHz)": self._describe_limits("lte"),
            "Least level of GSM (dBm, by band in MHz)": self._describe_limits("gsm"),
            "Least SINR of LTE and NR (dB)": str(LEAST_SINR_DB),
            "Technologies": ", ".join(rat.upper() for rat in self.rats),
            f"Least intervals within {RADIUS_M} m of a centre": self.least_intervals,
        }

    def _describe_limits(self, rat: str) -> str:
        by_band = {band: ctu.limits(rat, band, self.land) for band in _BANDS_MHZ}
        return ", ".join(f"{own.level_dbm:g} at {band}" for band, own in by_band.items() if own)

    def choices(self) -> list[str]:
        other_lands = sorted(self.seen.lands - {self.land})
        again = [f"Results stored for {_LANDS[land]} were judged again." for land in other_lands]
        return [*ctu.CHOICES, *_CHOICES, *again]

    def input_warnings(self) -> Iterator[str]:
        heights = {carrier.height_m for carrier in self.seen.carriers}
        if self.land == "rail" and heights != {RAIL_ANTENNA_M}:
            others = sorted(f"{height:g} m" for height in heights - {RAIL_ANTENNA_M} if height)
            found = f"was at {join_words(others)}" if others else "has no antenna_height_m"
            yield (
                f"The limits for railways are for an antenna at {RAIL_ANTENNA_M} m, and the "
                f"method has no correction from another height. This one {found}."
            )
        outside = {
            carrier.name for carrier in self.seen.carriers if not carrier.has_limits(self.land)
        }
        if outside:
            yield f"Not assessed, for being outside ČTÚ's table: {join_words(sorted(outside))}."

    def warnings(self, results: Sequence[PlaceResult], noun: str) -> Iterator[str]:
        top_kmh = ctu.TOP_SPEED_KMH.get(self.land)
        for key, what in (
            ("gsm_only", "covered by GSM alone; --rat lte --rat nr leaves it out"),
            ("level_only", "with a good level but no SINR, which the method requires"),
            ("too_fast_intervals", f"driven at over the recommended {top_kmh} km/h"),
        ):
            if count := sum(bool(result.figures.get(key)) for result in results):
                yield f"{count_text(count, noun)} {what}."
