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
NO_SINR = "the level meets its limit, but the method requires SINR too"

CHOICES = (
    "An operator covers a place if one of its carriers meets that band's limits.",
    "The strongest cell or beam on a carrier counts, with its own SINR, averaged in dB.",
    "Without SINR, a level of LTE or NR can fail the limits, but cannot meet them.",
    "A band outside the table is not assessed. With the band unknown, a verdict stands only if "
    "every band in the table gives the same one.",
    "An antenna counts as being at 1.5 m or 3 m, whichever is nearer, and at 1.5 m if unknown.",
    "The top speed on unpopulated land is that of motorways, 90 km/h.",
)
"""How the questions that the method leaves open are settled, for a report to print."""

_COLUMN_PREFIXES = {"lte": "rsrp", "nr": "rsrp", "gsm": "gsm"}
_KMH_PER_MPS = 3.6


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
    """Whether its level meets the limit, with no SINR to check. It is then not assessed."""
    reason: str | None = None
    """Why the carrier was not assessed."""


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
    """Look up the limits, or return None for a technology or a band outside the table."""
    return _load_limits().get((rat, land), {}).get(band_mhz)


@cache
def _load_limits() -> dict[tuple[str, Land], dict[int, Limits]]:
    """Load the table, by technology and land, and then by band."""
    table: dict[tuple[str, Land], dict[int, Limits]] = {}
    for row in data.rows("ctu-limits.csv"):
        for rat, column_prefix in _COLUMN_PREFIXES.items():
            for land in get_args(Land):
                level = row[f"{column_prefix}_{land}_dbm"]
                if not level:
                    continue
                by_band = table.setdefault((rat, land), {})
                by_band[int(row["band"])] = Limits(
                    level_dbm=float(level),
                    sinr_db=None if rat == "gsm" else float(row["sinr_db"]),
                    height_correction_db=(
                        0 if land == "rail" else float(row["height_3m_correction_db"])
                    ),
                    building_loss_db=float(row["building_loss_db"]) if land == "populated" else 0,
                )
    return table


def isotropic_dbm(level_dbm: float, antenna_gain_dbi: float = 0, cable_loss_db: float = 0) -> float:
    """The level that a 0 dBi antenna with no feeder would have given."""
    return round(level_dbm - antenna_gain_dbi + cable_loss_db, 6)


def field_strength_dbuvm(corrected_dbm: float, frequency_mhz: float) -> float:
    """Convert a corrected level to dBµV/m, as used in border disputes."""
    return corrected_dbm + 77.2 + 20 * math.log10(frequency_mhz)


def nearest_height_m(antenna_height_m: float | None) -> float:
    """Which of the method's two heights an antenna counts as having."""
    low_m, high_m = ANTENNA_HEIGHTS_M
    if antenna_height_m is None:
        return low_m
    return high_m if antenna_height_m >= (low_m + high_m) / 2 else low_m


def judge(
    rat: str,
    band_mhz: int | None,
    land: Land,
    level_dbm: float,
    sinr_db: float | None = None,
    antenna_height_m: float | None = None,
) -> Judgement:
    """Judge one carrier by its level, as `isotropic_dbm` gives it, and its SINR."""
    candidates = _candidate_thresholds(rat, band_mhz, land, antenna_height_m)
    if len(candidates) == 1:
        return _judge_against(candidates[0], level_dbm, sinr_db)
    if not candidates:
        carrier = f"{rat.upper()} at {band_mhz} MHz" if band_mhz else rat.upper()
        return Judgement("not_assessed", reason=f"the method has no limits for {carrier}")

    # The band is unknown, so only what holds in every band stands.
    judgements = [_judge_against(thresholds, level_dbm, sinr_db) for thresholds in candidates]
    if len({judgement.verdict for judgement in judgements}) > 1:
        return Judgement("not_assessed", reason=DEPENDS_ON_BAND)
    return judgements[0]._replace(
        corrected_dbm=bands.agreed(judgement.corrected_dbm for judgement in judgements),
        limit_dbm=bands.agreed(judgement.limit_dbm for judgement in judgements),
    )


class _Thresholds(NamedTuple):
    """A band's limits as they apply at one antenna height."""

    limit_dbm: float
    min_sinr_db: float | None
    correction_db: float


@lru_cache(maxsize=256)
def _candidate_thresholds(
    rat: str, band_mhz: int | None, land: Land, height_m: float | None
) -> tuple[_Thresholds, ...]:
    """The distinct thresholds that may apply: at most one set, unless the band is unknown."""
    is_raised = nearest_height_m(height_m) == max(ANTENNA_HEIGHTS_M)
    candidates = []
    for band, band_limits in _load_limits().get((rat, land), {}).items():
        if band_mhz is None or band_mhz == band:
            correction_db = band_limits.height_correction_db if is_raised else 0
            thresholds = _Thresholds(band_limits.level_dbm, band_limits.sinr_db, correction_db)
            if thresholds not in candidates:
                candidates.append(thresholds)
    return tuple(candidates)


def _judge_against(thresholds: _Thresholds, level_dbm: float, sinr_db: float | None) -> Judgement:
    limit_dbm, min_sinr_db, correction_db = thresholds
    corrected_dbm = round(level_dbm - correction_db, 6) if correction_db else level_dbm
    too_noisy = min_sinr_db is not None and sinr_db is not None and sinr_db < min_sinr_db
    if corrected_dbm < limit_dbm or too_noisy:
        return Judgement("not_covered", corrected_dbm, limit_dbm)
    if min_sinr_db is not None and sinr_db is None:
        return Judgement("not_assessed", corrected_dbm, limit_dbm, level_only=True, reason=NO_SINR)
    return Judgement("covered", corrected_dbm, limit_dbm)


def best(carriers: Iterable[J]) -> J | None:
    """Pick the carrier whose verdict is the operator's. With none, the operator does not cover."""
    return max(carriers, key=_rank, default=None)


def may_cover(judgement: Judged) -> bool:
    """Whether a carrier covers, or would with a good SINR, or in a band that it may be in."""
    return judgement.verdict == "covered" or judgement.reason in (DEPENDS_ON_BAND, NO_SINR)


def _rank(judgement: Judged) -> int:
    """Rank a carrier for `best`, the highest first."""
    if judgement.verdict == "covered":
        return 4
    if judgement.level_only:
        return 3
    if judgement.verdict == "not_covered":
        return 1
    # A carrier that may cover leaves the operator's verdict open, so it ranks above one that
    # does not cover. A carrier outside the table leaves nothing open, and ranks below.
    return 2 if judgement.reason == DEPENDS_ON_BAND else 0


def too_fast(speed_mps: float, land: Land) -> bool:
    """Whether a speed is above the recommended one. That flags an interval, but never drops it."""
    speed_kmh = round(speed_mps * _KMH_PER_MPS, 1)
    return speed_kmh > TOP_SPEED_KMH.get(land, math.inf)
