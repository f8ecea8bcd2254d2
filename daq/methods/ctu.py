"""ČTÚ's corrections and limits for mobile coverage.

From Český telekomunikační úřad, "Metodika měření pro účely kontroly pokrytí území a obyvatel".
Bands go by their names in MHz, as `bands.nominal_mhz` gives them: 3600 is 3400-3800 MHz.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal, NamedTuple, Protocol, TypeVar, get_args

from daq.methods import bands, data

Land = Literal["unpopulated", "populated", "road", "rail"]
Verdict = Literal["covered", "not_covered", "not_assessed"]

ANTENNA_HEIGHTS_M = (1.5, 3.0)
TOP_SPEED_KMH: Mapping[Land, float] = {"populated": 40, "unpopulated": 90, "road": 90}
DEPENDS_ON_BAND = "band unknown, and the verdict depends on it"

CHOICES = (
    "An operator covers a place if one of its carriers meets that band's limits.",
    "The strongest cell or beam on a carrier counts, with its own SINR, averaged in dB.",
    "A carrier without SINR is judged by its level alone, and the verdict is marked level-only.",
    "A band outside the table is not assessed. With the band unknown, a verdict stands only if "
    "every band in the table gives the same one.",
    "An antenna counts as being at 1.5 m or 3 m, whichever is nearer, and at 1.5 m if unknown.",
    "The top speed on unpopulated land is that of motorways, 90 km/h.",
)
"""How the points that the method leaves open are settled, for a report to print."""


@dataclass(frozen=True, slots=True)
class Limits:
    """What one technology must reach in one band, on one kind of land."""

    level_dbm: float
    """RSRP, or the received level of GSM."""
    sinr_db: float | None
    height_correction_db: float
    """Subtracted from a level taken at 3 m."""
    building_loss_db: float
    """Already part of `level_dbm`."""


class Judgement(NamedTuple):
    """One carrier against its limits. A figure that depends on an unknown band is None."""

    verdict: Verdict
    corrected_dbm: float | None = None
    limit_dbm: float | None = None
    level_only: bool = False
    """Covered by its level, with no SINR to check."""
    reason: str | None = None
    """Why it was not assessed."""


class Judged(Protocol):
    """A `Judgement`, or a stored reading that has its fields."""

    @property
    def verdict(self) -> Verdict: ...
    @property
    def level_only(self) -> bool | None: ...
    @property
    def reason(self) -> str | None: ...


J = TypeVar("J", bound=Judged)


def limits(rat: str, band_mhz: int, land: Land) -> Limits | None:
    """None for a technology or a band outside the table."""
    return _table().get((rat, land), {}).get(band_mhz)


@cache
def _table() -> dict[tuple[str, Land], dict[int, Limits]]:
    table: dict[tuple[str, Land], dict[int, Limits]] = {}
    for row in data.rows("ctu-limits.csv"):
        for rat, column in (("lte", "rsrp"), ("nr", "rsrp"), ("gsm", "gsm")):
            for land in get_args(Land):
                if level := row[f"{column}_{land}_dbm"]:
                    table.setdefault((rat, land), {})[int(row["band"])] = Limits(
                        float(level),
                        None if rat == "gsm" else float(row["sinr_db"]),
                        0 if land == "rail" else float(row["height_3m_correction_db"]),
                        float(row["building_loss_db"]) if land == "populated" else 0,
                    )
    return table


def isotropic_dbm(level_dbm: float, antenna_gain_dbi: float = 0, cable_loss_db: float = 0) -> float:
    """The level that a 0 dBi antenna with no feeder would have given."""
    return round(level_dbm - antenna_gain_dbi + cable_loss_db, 6)


def field_strength_dbuvm(corrected_dbm: float, frequency_mhz: float) -> float:
    """A corrected level in dBµV/m, as used in border disputes."""
    return corrected_dbm + 77.2 + 20 * math.log10(frequency_mhz)


def nearest_height_m(antenna_height_m: float | None) -> float:
    """Which of the method's two heights an antenna counts as having."""
    low, high = ANTENNA_HEIGHTS_M
    return high if (antenna_height_m or low) >= (low + high) / 2 else low


def judge(
    rat: str,
    band_mhz: int | None,
    land: Land,
    level_dbm: float,
    sinr_db: float | None = None,
    antenna_height_m: float | None = None,
) -> Judgement:
    """One carrier's verdict, from its level as `isotropic_dbm` gives it."""
    candidates = _candidates(rat, band_mhz, land, antenna_height_m)
    if len(candidates) == 1:
        return _against(candidates[0], level_dbm, sinr_db)
    if not candidates:
        what = f"{rat.upper()} at {band_mhz} MHz" if band_mhz else rat.upper()
        return Judgement("not_assessed", reason=f"the method has no limits for {what}")
    found = [_against(each, level_dbm, sinr_db) for each in candidates]
    if len({each.verdict for each in found}) > 1:
        return Judgement("not_assessed", reason=DEPENDS_ON_BAND)
    return found[0]._replace(
        corrected_dbm=bands.agreed(each.corrected_dbm for each in found),
        limit_dbm=bands.agreed(each.limit_dbm for each in found),
    )


class _Rule(NamedTuple):
    limit_dbm: float
    least_sinr_db: float | None
    correction_db: float


@lru_cache(maxsize=256)
def _candidates(
    rat: str, band_mhz: int | None, land: Land, height_m: float | None
) -> tuple[_Rule, ...]:
    """The distinct rules that may apply: one, unless the band is unknown."""
    high = nearest_height_m(height_m) == ANTENNA_HEIGHTS_M[1]
    rules = (
        _Rule(each.level_dbm, each.sinr_db, each.height_correction_db if high else 0)
        for band, each in _table().get((rat, land), {}).items()
        if band_mhz in (band, None)
    )
    return tuple(dict.fromkeys(rules))


def _against(rule: _Rule, level_dbm: float, sinr_db: float | None) -> Judgement:
    limit_dbm, least_sinr_db, correction_db = rule
    corrected = round(level_dbm - correction_db, 6) if correction_db else level_dbm
    noisy = least_sinr_db is not None and sinr_db is not None and sinr_db < least_sinr_db
    if corrected < limit_dbm or noisy:
        return Judgement("not_covered", corrected, limit_dbm)
    return Judgement("covered", corrected, limit_dbm, least_sinr_db is not None and sinr_db is None)


def best(carriers: Iterable[J]) -> J | None:
    """The carrier whose verdict is the operator's. With none heard, the operator does not cover."""
    return max(carriers, key=_merit, default=None)


def may_cover(judgement: Judged) -> bool:
    """Whether it covers, or would in some of the bands that it may be in."""
    return judgement.verdict == "covered" or judgement.reason == DEPENDS_ON_BAND


def _merit(judgement: Judged) -> int:
    """A carrier that may cover leaves the verdict open. One outside the table does not."""
    if judgement.verdict == "covered":
        return 3 if judgement.level_only else 4
    if judgement.verdict == "not_covered":
        return 1
    return 2 if judgement.reason == DEPENDS_ON_BAND else 0


def too_fast(speed_mps: float, land: Land) -> bool:
    """Whether this is above the recommended top speed. Such an interval is flagged, not dropped."""
    return round(speed_mps * 3.6, 1) > TOP_SPEED_KMH.get(land, math.inf)
