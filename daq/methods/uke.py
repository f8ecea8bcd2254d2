"""UKE's estimate of downlink throughput from radio conditions. It is never a speed test.

From Urząd Komunikacji Elektronicznej, "Pomiary przepustowości w sieciach 4G/5G". Functions raise
ValueError for what the method cannot estimate, with a message fit to print as the reason.
"""

import math
import re
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple, Self

from daq.methods import data

CqiTable = Literal["256qam", "64qam"]
Averaging = Literal["dbm", "mw"]

EDITION = "UKE, Pomiary przepustowości w sieciach 4G/5G (Tables 1 and 2 up to 80 MHz)"
TABLE_2_SLOT_RATIO = 0.8
CONFIDENCE = 0.95
MIN_ACTIVE_S = 180
"""How long an active measurement at a point must run."""

# Neighbouring carriers' nominal widths overlap a little; the spectrum that they occupy does not.
_OCCUPIED_SHARE = 0.9
# TS 36.211 Table 4.2-2: the downlink subframes among ten, in UL/DL configurations 0 to 6.
_LTE_DOWNLINK_SUBFRAMES = (2, 4, 6, 6, 7, 8, 3)
# The column that is scaled for a width without one of its own. Both tables must have it.
_REFERENCE_WIDTH_MHZ = 20
_REQUIRED_COLUMNS = {"rsrp_dbm", "fdd_20", "tdd_20"}
_WIDTH_COLUMN = r"(?P<duplex>fdd|tdd)_(?P<mhz>[1-9][0-9]*(\.[0-9]+)?)"


@dataclass(frozen=True)
class Tables:
    """Tables 1 (`fdd`) and 2 (`tdd`): for each width in MHz, the Mb/s at each of the levels."""

    edition: str
    levels_dbm: tuple[float, ...]
    fdd: Mapping[float, tuple[float, ...]]
    tdd: Mapping[float, tuple[float, ...]]

    @classmethod
    def from_rows(cls, rows: Iterable[Mapping[str, str | float]], edition: str) -> Self:
        """Build the tables from rows with `rsrp_dbm` and columns such as `fdd_20` and `tdd_100`."""
        numeric_rows = [
            {column: _parse_number(column, value) for column, value in row.items()} for row in rows
        ]
        if not numeric_rows or not _REQUIRED_COLUMNS.issubset(numeric_rows[0]):
            raise ValueError("the tables need rows with the columns rsrp_dbm, fdd_20 and tdd_20")
        numeric_rows.sort(key=lambda row: row["rsrp_dbm"])
        columns = {name: tuple(row[name] for row in numeric_rows) for name in numeric_rows[0]}

        levels_dbm = columns.pop("rsrp_dbm")
        if levels_dbm[-1] >= 0 or len(set(levels_dbm)) < len(levels_dbm):
            raise ValueError("each rsrp_dbm must be negative, and stand in one row only")

        by_duplex: dict[str, dict[float, tuple[float, ...]]] = {"fdd": {}, "tdd": {}}
        for name, column in columns.items():
            match = re.fullmatch(_WIDTH_COLUMN, name)
            if not match:
                raise ValueError(f"the column '{name}' is not named like fdd_10 or tdd_100")
            _check_rising(name, column, levels_dbm)
            by_duplex[match["duplex"]][float(match["mhz"])] = column
        return cls(edition, levels_dbm, fdd=by_duplex["fdd"], tdd=by_duplex["tdd"])


def _check_rising(name: str, column: Sequence[float], levels_dbm: Sequence[float]) -> None:
    previous_mbps = 0.0
    for level_dbm, mbps in zip(levels_dbm, column, strict=True):
        if mbps < previous_mbps:
            raise ValueError(f"{name} falls to {mbps:g} at {level_dbm:g} dBm; it may only rise")
        previous_mbps = mbps


def _parse_number(column: str, value: str | float) -> float:
    try:
        number = float(value)
        if math.isfinite(number):
            return number
    except ValueError:
        pass
    raise ValueError(f"'{value}' in the column {column} is not a number")


@cache
def published_tables() -> Tables:
    """Load the edition of the tables that comes with the package."""
    return Tables.from_rows(data.rows("uke-rsrp.csv"), EDITION)


def passive_mbps(
    rsrp_dbm: float,
    bandwidth_mhz: float,
    rat: str = "lte",
    duplex: str = "fdd",
    slot_ratio: float | None = None,
    tables: Tables | None = None,
) -> float:
    """Estimate one carrier's throughput from its RSRP. NR TDD with no ratio keeps Table 2's."""
    if rat not in ("lte", "nr"):
        raise ValueError("the method covers only LTE and NR")
    if not math.isfinite(rsrp_dbm):
        raise ValueError("RSRP must be a finite number")
    tables = tables or published_tables()

    if rat == "nr" and duplex == "tdd":
        table = tables.tdd
        ratio = TABLE_2_SLOT_RATIO if slot_ratio is None else slot_ratio
        # Table 2 has its own slot ratio built in.
        time_share = _downlink_share(bandwidth_mhz, duplex, ratio) / TABLE_2_SLOT_RATIO
        column_mhz = bandwidth_mhz if bandwidth_mhz in table else _REFERENCE_WIDTH_MHZ
    else:
        table = tables.fdd
        time_share = _downlink_share(bandwidth_mhz, duplex, slot_ratio)
        column_mhz = bandwidth_mhz if bandwidth_mhz in table else _fdd_column(bandwidth_mhz, table)

    rows_reached = bisect_right(tables.levels_dbm, rsrp_dbm)
    if not rows_reached:
        return 0.0
    return table[column_mhz][rows_reached - 1] * (bandwidth_mhz / column_mhz) * time_share


def _fdd_column(bandwidth_mhz: float, widths_mhz: Iterable[float]) -> float:
    """The column of Table 1 to scale, for a width that has none of its own."""
    narrowest_mhz = min(widths_mhz)
    return narrowest_mhz if bandwidth_mhz < narrowest_mhz else _REFERENCE_WIDTH_MHZ


def outside_tables(bandwidth_mhz: float, rat: str, duplex: str, tables: Tables) -> bool:
    """Whether the method has neither a column nor a scaling rule for this width."""
    has_scaling_rule = rat == "nr" and (duplex == "tdd" or bandwidth_mhz > _REFERENCE_WIDTH_MHZ)
    return not has_scaling_rule and bandwidth_mhz not in tables.fdd


def active_mbps(
    cqi: float,
    bandwidth_mhz: float,
    layers: int,
    duplex: str = "fdd",
    slot_ratio: float | None = None,
    cqi_table: CqiTable = "256qam",
) -> float:
    """Estimate one carrier's throughput from its mean CQI under a download."""
    if not 1 <= layers <= 8:
        raise ValueError("the MIMO layers must be 1 to 8")
    time_share = _downlink_share(bandwidth_mhz, duplex, slot_ratio)
    return efficiency(cqi, cqi_table) * bandwidth_mhz * layers * time_share


def _downlink_share(bandwidth_mhz: float, duplex: str, slot_ratio: float | None) -> float:
    """Check a carrier's description, and return the downlink's share of its time."""
    if not 0 < bandwidth_mhz < math.inf:
        raise ValueError("the bandwidth must be above 0")
    if duplex in ("fdd", "sdl"):
        return 1
    if duplex != "tdd":
        raise ValueError("the duplex mode must be fdd, tdd or sdl")
    if slot_ratio is None:
        raise ValueError("TDD pattern unknown")
    if not 0 < slot_ratio <= 1:
        raise ValueError("the slot ratio must be above 0 and at most 1")
    return slot_ratio


def whole_cqi(cqi: float) -> int:
    """Round a mean CQI to a row of Table 3. Halves round up."""
    if not 0 <= cqi <= 15:
        raise ValueError("CQI must be 0 to 15")
    return math.floor(cqi + 0.5)


def efficiency(cqi: float, cqi_table: CqiTable = "256qam") -> float:
    """The bit/s per hertz and layer at a CQI, by Table 3 or the 64QAM table of TS 36.213."""
    return _efficiencies(cqi_table)[whole_cqi(cqi)]


@cache
def _efficiencies(cqi_table: CqiTable) -> tuple[float, ...]:
    return tuple(float(row[cqi_table]) for row in data.rows("cqi.csv"))


def lte_slot_ratio(configuration: int) -> float:
    """The slot ratio of an LTE UL/DL configuration."""
    if not 0 <= configuration <= 6:
        raise ValueError("an LTE UL/DL configuration is 0 to 6")
    return _LTE_DOWNLINK_SUBFRAMES[configuration] / 10


def pattern_slot_ratio(pattern: str, rat: str = "nr") -> float:
    """The slot ratio of a pattern such as DDDSU.

    NR's special slot is mostly downlink, and counts as that: Table 2 takes this "4:1" frame as
    0.8. LTE's special subframe varies in length, and does not count.
    """
    pattern = pattern.upper()
    if not re.fullmatch(r"[DSFU]*D[DSFU]*", pattern):
        raise ValueError("a TDD pattern is made of D, S, F and U, with at least one D, like DDDSU")
    special = pattern.count("S") if rat == "nr" else 0
    return (pattern.count("D") + special) / len(pattern)


def mean_dbm(levels_dbm: Sequence[float], averaging: Averaging = "dbm") -> float:
    """The mean of one cell's levels, rounded so that float error never reads the row below."""
    if averaging == "mw":
        peak_dbm = max(levels_dbm)
        relative_power = sum(10 ** ((level - peak_dbm) / 10) for level in levels_dbm)
        return round(peak_dbm + 10 * math.log10(relative_power / len(levels_dbm)), 6)
    return round(sum(levels_dbm) / len(levels_dbm), 6)


class Share(NamedTuple):
    """A carrier's throughput, and the spectrum that it is known to occupy."""

    mbps: float
    centre_mhz: float
    bandwidth_mhz: float
    """0 where only one frequency within the carrier is known."""


def overlapped(shares: Sequence[Share]) -> dict[int, int]:
    """Map the index of each carrier that does not count to that of the better one it overlaps."""
    counted: list[tuple[int, float, float]] = []
    beaten_by = {}
    best_first = sorted(range(len(shares)), key=lambda index: -shares[index].mbps)
    for index in best_first:
        share = shares[index]
        half_width_mhz = _OCCUPIED_SHARE * share.bandwidth_mhz / 2
        low_mhz = share.centre_mhz - half_width_mhz
        high_mhz = share.centre_mhz + half_width_mhz
        for better, better_low_mhz, better_high_mhz in counted:
            if low_mhz <= better_high_mhz and better_low_mhz <= high_mhz:
                beaten_by[index] = better
                break
        else:
            counted.append((index, low_mhz, high_mhz))
    return beaten_by


def total_mbps(shares: Sequence[Share]) -> float:
    """The sum over one operator's carriers, with those that overlap counted once."""
    left_out = overlapped(shares)
    return sum(share.mbps for index, share in enumerate(shares) if index not in left_out)


def meets(required_mbps: float, passive: float | None, active: float | None = None) -> bool | None:
    """Whether either estimate at a point meets the requirement. None if there is neither."""
    results = [mbps for mbps in (passive, active) if mbps is not None]
    return max(results) >= required_mbps if results else None


def sample_size(error: float, confidence: float = CONFIDENCE) -> int:
    """The least number of points for this absolute error. Both arguments are fractions."""
    if not 0 < error < 1:
        raise ValueError("the error must be between 0 and 1, such as 0.02")
    return math.ceil((_two_sided_quantile(confidence) / (2 * error)) ** 2)


def statistical_error(met: int, measured: int, confidence: float = CONFIDENCE) -> float:
    """The absolute error, as a fraction, of the share of points that met the requirement."""
    if not 0 <= met <= measured or not measured:
        raise ValueError("at least one point must be measured, and no more met than measured")
    share = met / measured
    return _two_sided_quantile(confidence) * math.sqrt(share * (1 - share) / measured)


def largest_error(measured: int, confidence: float = CONFIDENCE) -> float:
    """The absolute error at any share, from the inequality that gives `sample_size`."""
    if measured < 1:
        raise ValueError("at least one point must be measured")
    return _two_sided_quantile(confidence) / (2 * math.sqrt(measured))


def _two_sided_quantile(confidence: float) -> float:
    if not 0 < confidence < 1:
        raise ValueError("the confidence must be between 0 and 1, such as 0.95")
    from statistics import NormalDist  # here, to spare a rooftop station's memory

    return NormalDist().inv_cdf((1 + confidence) / 2)


@dataclass(frozen=True, slots=True)
class Obligation:
    """What a licence asks for. Change a preset's numbers with `dataclasses.replace`."""

    mbps: float
    percent: float | None = None
    """The share of the measured points that must meet `mbps`, if the source names one."""
    latency_ms: float | None = None
    """The delay between terminal and base station, which an IP probe cannot measure."""


OBLIGATIONS: Mapping[str, Obligation] = {
    "pl-households": Obligation(mbps=100, percent=99, latency_ms=10),
    "pl-territory": Obligation(mbps=100, percent=95, latency_ms=10),
    "pl-main-roads": Obligation(mbps=100, latency_ms=10),
    "pl-other-roads": Obligation(mbps=100),
    "pl-railways": Obligation(mbps=100, latency_ms=10),
    "de-households": Obligation(mbps=100, percent=98),
    "de-main-roads": Obligation(mbps=100, latency_ms=10),
    "de-other-roads": Obligation(mbps=50),
    "de-busy-railways": Obligation(mbps=100),
    "de-other-railways": Obligation(mbps=50),
}
"""Starting points, from Poland's C-band draft of 2023 and Germany's award of 2018.

A busy railway carries more than 2,000 passengers a day.
"""


def choices(averaging: Averaging = "dbm") -> tuple[str, ...]:
    """Say how the questions that the method leaves open are settled, for a report."""
    return (
        "The result is an estimate of downlink throughput from radio conditions, not a speed test.",
        f"RSRP is averaged per cell in {'milliwatts' if averaging == 'mw' else 'dBm'}; the "
        "strongest cell or beam on a carrier counts.",
        "A row of the tables applies once its level is reached: -122.3 dBm reads row -123.",
        "NR TDD with a slot ratio other than 0.8 scales Table 2 by ratio/0.8.",
        "An NR pattern's special slot counts as downlink, so DDDSU is 0.8. LTE's special subframe "
        "does not.",
        "LTE carriers of 1.4 and 3 MHz scale the 5 MHz column; they are outside the tables.",
        "A downlink-only (SDL) carrier is read as FDD.",
        "Carriers that overlap in frequency count once, by the better one. An NR carrier whose "
        "centre is unknown is compared by the frequency of its sync block.",
        "A mean CQI is rounded half up, and the layers are the highest number seen.",
        "The statistical error is u·√(p(1-p)/NP). The largest error, at any share, is u/(2·√NP).",
    )
