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
from itertools import pairwise
from statistics import NormalDist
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
_OCCUPIED = 0.9
# TS 36.211 Table 4.2-2: the downlink subframes among ten, in UL/DL configurations 0 to 6.
_LTE_DOWNLINK_SUBFRAMES = (2, 4, 6, 6, 7, 8, 3)


@dataclass(frozen=True)
class Tables:
    """Tables 1 (`fdd`) and 2 (`tdd`): for each width in MHz, the Mb/s at each of the levels."""

    edition: str
    levels_dbm: tuple[float, ...]
    fdd: Mapping[float, tuple[float, ...]]
    tdd: Mapping[float, tuple[float, ...]]

    @classmethod
    def from_rows(cls, rows: Iterable[Mapping[str, str | float]], edition: str) -> Self:
        """From rows with `rsrp_dbm` and a column for each width, such as `fdd_20` and `tdd_100`."""
        numbers = [{name: _number(name, value) for name, value in row.items()} for row in rows]
        if not numbers or not {"rsrp_dbm", "fdd_20", "tdd_20"} <= numbers[0].keys():
            raise ValueError("the tables need rows with the columns rsrp_dbm, fdd_20 and tdd_20")
        numbers.sort(key=lambda row: row["rsrp_dbm"])
        columns = {name: tuple(row[name] for row in numbers) for name in numbers[0]}
        levels = columns.pop("rsrp_dbm")
        if levels[-1] >= 0 or len(set(levels)) < len(levels):
            raise ValueError("each rsrp_dbm must be negative, and stand in one row only")
        tables: dict[str, dict[float, tuple[float, ...]]] = {"fdd": {}, "tdd": {}}
        for name, column in columns.items():
            if not (match := re.fullmatch(r"(fdd|tdd)_([1-9][0-9]*(\.[0-9]+)?)", name)):
                raise ValueError(f"the column '{name}' is not named like fdd_10 or tdd_100")
            for level, (before, mbps) in zip(levels, pairwise((0, *column)), strict=True):
                if mbps < before:
                    raise ValueError(f"{name} falls to {mbps:g} at {level:g} dBm; it may only rise")
            tables[match[1]][float(match[2])] = column
        return cls(edition, levels, tables["fdd"], tables["tdd"])


def _number(column: str, value: str | float) -> float:
    try:
        if math.isfinite(number := float(value)):
            return number
    except ValueError:
        pass
    raise ValueError(f"'{value}' in the column {column} is not a number")


@cache
def published_tables() -> Tables:
    """The edition that comes with the package."""
    return Tables.from_rows(data.rows("uke-rsrp.csv"), EDITION)


def passive_mbps(
    rsrp_dbm: float,
    bandwidth_mhz: float,
    rat: str = "lte",
    duplex: str = "fdd",
    slot_ratio: float | None = None,
    tables: Tables | None = None,
) -> float:
    """One carrier's throughput from its RSRP. NR TDD with no ratio keeps that of Table 2."""
    if rat not in ("lte", "nr"):
        raise ValueError("the method covers only LTE and NR")
    if not math.isfinite(rsrp_dbm):
        raise ValueError("RSRP must be a finite number")
    tables = tables or published_tables()
    if rat == "nr" and duplex == "tdd":
        ratio = TABLE_2_SLOT_RATIO if slot_ratio is None else slot_ratio
        table, share = tables.tdd, _share(bandwidth_mhz, duplex, ratio) / TABLE_2_SLOT_RATIO
        width = bandwidth_mhz if bandwidth_mhz in table else 20
    else:
        table, share = tables.fdd, _share(bandwidth_mhz, duplex, slot_ratio)
        width = bandwidth_mhz if bandwidth_mhz in table else _column_to_scale(bandwidth_mhz, table)
    reached = bisect_right(tables.levels_dbm, rsrp_dbm)
    return table[width][reached - 1] * (bandwidth_mhz / width) * share if reached else 0.0


def _column_to_scale(bandwidth_mhz: float, widths: Iterable[float]) -> float:
    return min(widths) if bandwidth_mhz < min(widths) else 20


def outside_tables(bandwidth_mhz: float, rat: str, duplex: str, tables: Tables) -> bool:
    """Whether the method has neither a column nor a rule for this width."""
    ruled = rat == "nr" and (duplex == "tdd" or bandwidth_mhz > 20)
    return not ruled and bandwidth_mhz not in tables.fdd


def active_mbps(
    cqi: float,
    bandwidth_mhz: float,
    layers: int,
    duplex: str = "fdd",
    slot_ratio: float | None = None,
    cqi_table: CqiTable = "256qam",
) -> float:
    """One carrier's throughput from its mean CQI under a download."""
    if not 1 <= layers <= 8:
        raise ValueError("the MIMO layers must be 1 to 8")
    share = _share(bandwidth_mhz, duplex, slot_ratio)
    return efficiency(cqi, cqi_table) * bandwidth_mhz * layers * share


def _share(bandwidth_mhz: float, duplex: str, slot_ratio: float | None) -> float:
    """The downlink's share of a carrier's time."""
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
    """A mean CQI as the row of Table 3 that it reads. Halves round up."""
    if not 0 <= cqi <= 15:
        raise ValueError("CQI must be 0 to 15")
    return math.floor(cqi + 0.5)


def efficiency(cqi: float, cqi_table: CqiTable = "256qam") -> float:
    """Bits a second per hertz and layer: Table 3, or the 64QAM table of TS 36.213."""
    return _efficiencies(cqi_table)[whole_cqi(cqi)]


@cache
def _efficiencies(cqi_table: CqiTable) -> tuple[float, ...]:
    return tuple(float(row[cqi_table]) for row in data.rows("cqi.csv"))


def lte_slot_ratio(configuration: int) -> float:
    """The slot ratio of an LTE UL/DL configuration."""
    if not 0 <= configuration <= 6:
        raise ValueError("an LTE UL/DL configuration is 0 to 6")
    return _LTE_DOWNLINK_SUBFRAMES[configuration] / 10


def pattern_slot_ratio(pattern: str) -> float:
    """The slot ratio of a pattern such as DDDSU, in which only D counts as downlink."""
    if not re.fullmatch(r"[DSFU]*D[DSFU]*", pattern := pattern.upper()):
        raise ValueError("a TDD pattern is made of D, S, F and U, with at least one D, like DDDSU")
    return pattern.count("D") / len(pattern)


def mean_dbm(levels_dbm: Sequence[float], averaging: Averaging = "dbm") -> float:
    """The mean of one cell's levels, rounded so that float error never reads the row below."""
    if averaging == "mw":
        top = max(levels_dbm)
        power = sum(10 ** ((level - top) / 10) for level in levels_dbm)
        return round(top + 10 * math.log10(power / len(levels_dbm)), 6)
    return round(sum(levels_dbm) / len(levels_dbm), 6)


class Share(NamedTuple):
    """A carrier's throughput, and the spectrum that it is known to occupy."""

    mbps: float
    centre_mhz: float
    bandwidth_mhz: float
    """0 where only one frequency within the carrier is known."""


def overlapped(shares: Sequence[Share]) -> dict[int, int]:
    """The carriers that do not count, each with the better one that it overlaps, by index."""
    counted: list[tuple[int, float, float]] = []
    losers = {}
    for index in sorted(range(len(shares)), key=lambda index: -shares[index].mbps):
        _, centre, width = shares[index]
        low, high = centre - _OCCUPIED * width / 2, centre + _OCCUPIED * width / 2
        for better, its_low, its_high in counted:
            if low <= its_high and its_low <= high:
                losers[index] = better
                break
        else:
            counted.append((index, low, high))
    return losers


def total_mbps(shares: Sequence[Share]) -> float:
    """The sum over one operator's carriers, with those that overlap counted once."""
    losers = overlapped(shares)
    return sum(share.mbps for index, share in enumerate(shares) if index not in losers)


def meets(required_mbps: float, passive: float | None, active: float | None = None) -> bool | None:
    """The verdict at a point: either method may meet it. None if neither gave a result."""
    results = [mbps for mbps in (passive, active) if mbps is not None]
    return max(results) >= required_mbps if results else None


def sample_size(error: float, confidence: float = CONFIDENCE) -> int:
    """The least number of points for this absolute error. Both arguments are fractions."""
    if not 0 < error < 1:
        raise ValueError("the error must be between 0 and 1, such as 0.02")
    return math.ceil((_quantile(confidence) / (2 * error)) ** 2)


def statistical_error(met: int, measured: int, confidence: float = CONFIDENCE) -> float:
    """The absolute error, as a fraction, of the share of points that met the requirement."""
    if not 0 <= met <= measured or not measured:
        raise ValueError("at least one point must be measured, and no more met than measured")
    share = met / measured
    return _quantile(confidence) * math.sqrt(share * (1 - share) / measured)


def _quantile(confidence: float) -> float:
    if not 0 < confidence < 1:
        raise ValueError("the confidence must be between 0 and 1, such as 0.95")
    return NormalDist().inv_cdf((1 + confidence) / 2)


@dataclass(frozen=True, slots=True)
class Obligation:
    """What a licence asks for. Change a preset's numbers with `dataclasses.replace`."""

    mbps: float
    percent: float | None = None
    """Of the points measured. None where the source names no share."""
    latency_ms: float | None = None
    """Between terminal and base station, which an IP probe cannot measure."""


OBLIGATIONS: Mapping[str, Obligation] = {
    "pl-households": Obligation(100, 99, 10),
    "pl-territory": Obligation(100, 95, 10),
    "pl-main-roads": Obligation(100, latency_ms=10),
    "pl-other-roads": Obligation(100),
    "pl-railways": Obligation(100, latency_ms=10),
    "de-households": Obligation(100, 98),
    "de-main-roads": Obligation(100, latency_ms=10),
    "de-other-roads": Obligation(50),
    "de-busy-railways": Obligation(100),
    "de-other-railways": Obligation(50),
}
"""Starting points, from Poland's C-band draft of 2023 and Germany's award of 2018.

A busy railway carries more than 2,000 passengers a day.
"""


def choices(averaging: Averaging = "dbm") -> tuple[str, ...]:
    """How the points that the method leaves open are settled, for a report to print."""
    return (
        "The result is an estimate of downlink throughput from radio conditions, not a speed test.",
        f"RSRP is averaged per cell in {'milliwatts' if averaging == 'mw' else 'dBm'}; the "
        "strongest cell or beam on a carrier counts.",
        "A row of the tables applies once its level is reached: -122.3 dBm reads row -123.",
        "NR TDD with a slot ratio other than 0.8 scales Table 2 by ratio/0.8.",
        "A slot ratio counts downlink slots alone, not special ones.",
        "LTE carriers of 1.4 and 3 MHz scale the 5 MHz column; they are outside the tables.",
        "A downlink-only (SDL) carrier is read as FDD.",
        "Carriers that overlap in frequency count once, by the better one. An NR carrier whose "
        "centre is unknown is compared by the frequency of its sync block.",
        "A mean CQI is rounded half up, and the layers are the highest number seen.",
        "The statistical error is u·√(p(1-p)/NP).",
    )
