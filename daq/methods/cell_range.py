"""How far a site delivers a throughput: a propagation model joined to UKE's tables.

After Warsaw University of Technology, "Ekspertyza w zakresie wymagań jakościowych w postępowaniu
na pasmo C" (2023), whose settings are the defaults.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import log10
from typing import Literal, NamedTuple

from daq.methods import uke

Model = Literal["cost-hata", "tr38901"]
Terrain = Literal["rural", "urban"]

MAX_RANGE_M = 100_000

_LIGHT_M_PER_US = 299.792458
_SHADOWING_DB = {"rural": 8, "urban": 6}
_BUILDING_HEIGHT_M = 5
_STREET_WIDTH_M = 20


class _FittedRanges(NamedTuple):
    """The least and the greatest values that a model was fitted to."""

    frequency_mhz: tuple[float, float]
    distance_m: tuple[float, float]
    site_height_m: tuple[float, float]
    terminal_height_m: tuple[float, float]


_FITTED = {
    ("cost-hata", "rural"): _FittedRanges((1500, 2000), (1000, 20_000), (30, 200), (1, 10)),
    ("cost-hata", "urban"): _FittedRanges((1500, 2000), (1000, 20_000), (30, 200), (1, 10)),
    ("tr38901", "rural"): _FittedRanges((500, 30_000), (10, 5000), (10, 150), (1, 10)),
    ("tr38901", "urban"): _FittedRanges((500, 100_000), (10, 5000), (25, 25), (1.5, 22.5)),
}


@dataclass(frozen=True, slots=True)
class Carrier:
    """One of a site's carriers."""

    frequency_mhz: float
    bandwidth_mhz: float
    rat: Literal["lte", "nr"] = "lte"
    duplex: Literal["fdd", "tdd"] = "fdd"
    slot_ratio: float | None = None
    antenna_gain_dbi: float | None = None

    @property
    def gain_dbi(self) -> float:
        """The gain given, or else the study's: 25 for NR, 17 for LTE, 14 for LTE below 1 GHz."""
        if self.antenna_gain_dbi is not None:
            return self.antenna_gain_dbi
        if self.rat == "nr":
            return 25
        return 17 if self.frequency_mhz > 1000 else 14


@dataclass(frozen=True, slots=True)
class Scenario:
    """A site and its surroundings. With TR 38.901, rural is RMa and urban is UMa, both NLOS."""

    terrain: Terrain = "rural"
    model: Model = "cost-hata"
    site_height_m: float = 40
    terminal_height_m: float = 3
    power_w: float = 30
    """The transmit power of each MIMO layer."""
    z: float = 1.96
    """The margin for shadowing, in standard deviations."""

    def __post_init__(self) -> None:
        if not 1 <= self.terminal_height_m < self.site_height_m <= 1000:
            raise ValueError("heights must be 1 to 1000 m, with the site above the terminal")
        if not (0 < self.power_w <= 100_000 and 0 <= self.z <= 10):
            raise ValueError("the power must be above 0 and at most 100 kW, and z 0 to 10")

    @property
    def margin_db(self) -> float:
        """The margin for shadowing, in decibels."""
        return self.z * _SHADOWING_DB[self.terrain]


def path_loss_db(frequency_mhz: float, distance_m: float, scenario: Scenario) -> float:
    """The median loss at this distance along the ground."""
    if scenario.model == "cost-hata":
        return _cost_hata_db(frequency_mhz, distance_m, scenario)
    if scenario.terrain == "urban":
        return _urban_macro_db(frequency_mhz, distance_m, scenario)
    return _rural_macro_db(frequency_mhz, distance_m, scenario)


# In the models below, hb is the height of the site and hm that of the terminal, in metres.


def _cost_hata_db(mhz: float, ground_m: float, scenario: Scenario) -> float:
    hb = scenario.site_height_m
    hm = scenario.terminal_height_m
    if scenario.terrain == "urban":
        surroundings = 3 - _urban_height_gain_db(hm)
    else:
        surroundings = (1.56 * log10(mhz) - 0.8) - (1.1 * log10(mhz) - 0.7) * hm
    slant_km = math.hypot(ground_m, hb - hm) / 1000
    spreading = (44.9 - 6.55 * log10(hb)) * log10(slant_km)
    return 46.3 + 33.9 * log10(mhz) - 13.82 * log10(hb) + spreading + surroundings


def _urban_height_gain_db(hm: float) -> float:
    return 3.2 * log10(11.75 * hm) ** 2 - 4.97


def _urban_macro_db(mhz: float, ground_m: float, scenario: Scenario) -> float:
    """The loss by TR 38.901's UMa model, without line of sight."""
    hb = scenario.site_height_m
    hm = scenario.terminal_height_m
    slant_m = math.hypot(ground_m, hb - hm)
    breakpoint_m = 4 * (hb - 1) * (hm - 1) * mhz / _LIGHT_M_PER_US
    if ground_m <= breakpoint_m:
        los = 28 + 22 * log10(slant_m)
    else:
        los = 28 + 40 * log10(slant_m) - 9 * log10(breakpoint_m**2 + (hb - hm) ** 2)
    nlos = 13.54 + 39.08 * log10(slant_m) - 0.6 * (hm - 1.5)
    frequency_db = 20 * log10(mhz / 1000)
    return frequency_db + max(los, nlos)


def _rural_macro_db(mhz: float, ground_m: float, scenario: Scenario) -> float:
    """The loss by TR 38.901's RMa model, without line of sight."""
    hb = scenario.site_height_m
    hm = scenario.terminal_height_m
    h = _BUILDING_HEIGHT_M
    ghz = mhz / 1000
    slant_m = math.hypot(ground_m, hb - hm)
    breakpoint_m = 2 * math.pi * hb * hm * mhz / _LIGHT_M_PER_US
    near_m = slant_m if ground_m <= breakpoint_m else breakpoint_m
    los = (
        20 * log10(40 * math.pi * near_m * ghz / 3)
        + min(0.03 * h**1.72, 10) * log10(near_m)
        - min(0.044 * h**1.72, 14.77)
        + 0.002 * log10(h) * near_m
        + 40 * log10(slant_m / near_m)  # 0 up to the breakpoint
    )
    nlos = (
        161.04
        - 7.1 * log10(_STREET_WIDTH_M)
        + 7.5 * log10(h)
        - (24.37 - 3.7 * (h / hb) ** 2) * log10(hb)
        + (43.42 - 3.1 * log10(hb)) * (log10(slant_m) - 3)
        + 20 * log10(ghz)
        - _urban_height_gain_db(hm)
    )
    return max(los, nlos)


def rsrp_dbm(carrier: Carrier, distance_m: float, scenario: Scenario) -> float:
    """The RSRP to expect at this distance, less the margin for shadowing."""
    # The power is spread over parts this wide. That follows from the study's annexes.
    part_khz = 60 if carrier.rat == "nr" else 30
    parts = carrier.bandwidth_mhz * 1000 / part_khz
    sent_dbm = 10 * log10(scenario.power_w * 1000 / parts) + carrier.gain_dbi
    return sent_dbm - path_loss_db(carrier.frequency_mhz, distance_m, scenario) - scenario.margin_db


def shares(
    carriers: Sequence[Carrier],
    distance_m: float,
    scenario: Scenario,
    tables: uke.Tables | None = None,
) -> list[float]:
    """Each carrier's passive estimate at this distance, in Mb/s.

    Frequencies here are round figures that may stand for a band, so no overlap is looked for.
    """
    return [
        uke.passive_mbps(
            rsrp_dbm(carrier, distance_m, scenario),
            carrier.bandwidth_mhz,
            carrier.rat,
            carrier.duplex,
            carrier.slot_ratio,
            tables,
        )
        for carrier in carriers
    ]


def range_m(
    carriers: Sequence[Carrier],
    scenario: Scenario,
    target_mbps: float = 100,
    step_m: float = 50,
    tables: uke.Tables | None = None,
) -> float | None:
    """The greatest distance at which the carriers together reach the target, or None if none.

    The distance is a whole number of steps, and at most `MAX_RANGE_M`.
    """
    if not 1 <= step_m <= MAX_RANGE_M:
        raise ValueError(f"the step must be 1 to {MAX_RANGE_M} m")

    def falls_short(steps: int) -> bool:
        return sum(shares(carriers, steps * step_m, scenario, tables)) < target_mbps

    # Throughput never rises with distance, so the steps that reach the target all come first.
    all_steps = range(1, int(MAX_RANGE_M / step_m) + 1)
    steps_reached = bisect_left(all_steps, True, key=falls_short)
    return steps_reached * step_m if steps_reached else None


def site_area_km2(range_m: float) -> float:
    """The area of the hexagon that one site serves."""
    return 3 * math.sqrt(3) / 2 * (range_m / 1000) ** 2


def sites(area_km2: float, range_m: float) -> int:
    """How many sites cover an area."""
    return math.ceil(area_km2 / site_area_km2(range_m))


def caveats(carriers: Sequence[Carrier], distance_m: float, scenario: Scenario) -> list[str]:
    """Say where this case lies outside what the model was fitted to, or what networks do."""
    fitted = _FITTED[scenario.model, scenario.terrain]
    notes = []
    if distance_m > MAX_RANGE_M / 2:
        notes.append(f"the Earth's curve is ignored, and the search ends at {MAX_RANGE_M} m")
    if any(carrier.duplex == "fdd" and carrier.frequency_mhz > 3000 for carrier in carriers):
        notes.append("a carrier above 3 GHz is taken as FDD, though networks there use TDD")

    frequencies_mhz = [carrier.frequency_mhz for carrier in carriers]
    for quantity, unit, values, (low, high) in (
        ("frequencies", "MHz", frequencies_mhz, fitted.frequency_mhz),
        ("distances", "m", [distance_m], fitted.distance_m),
        ("site heights", "m", [scenario.site_height_m], fitted.site_height_m),
        ("terminal heights", "m", [scenario.terminal_height_m], fitted.terminal_height_m),
    ):
        outside = ", ".join(f"{value:g}" for value in values if not low <= value <= high)
        if outside:
            span = f"{low:g}" if low == high else f"{low:g}-{high:g}"
            note = f"the model is fitted to {quantity} of {span} {unit}, not {outside} {unit}"
            notes.append(note)
    return notes


def table_caveats(carriers: Sequence[Carrier], tables: uke.Tables) -> list[str]:
    """Say where these carriers stretch the tables, or where a later edition is known to differ."""
    notes = (note for carrier in carriers for note in _describe_reading(carrier, tables))
    return list(dict.fromkeys(notes))


def _describe_reading(carrier: Carrier, tables: uke.Tables) -> Iterator[str]:
    """Yield what is in doubt about the way that one carrier is read from the tables."""
    width_mhz = carrier.bandwidth_mhz
    if uke.outside_tables(width_mhz, carrier.rat, carrier.duplex, tables):
        yield f"Table 1 has no column for {width_mhz:g} MHz, so another width's is scaled"
    if carrier.rat != "nr" or carrier.duplex != "tdd":
        return
    if width_mhz not in tables.tdd:
        yield f"Table 2 has no column for {width_mhz:g} MHz, so the one for 20 MHz is scaled"
    if tables.edition == uke.EDITION:
        yield (
            "UKE's later edition of April 2023 has a different Table 2, so the range of NR TDD "
            "may differ by it: 100 MHz reaches 100 Mb/s at -126 dBm there and at -124 dBm here, "
            "which in the study's rural case is 1690 m against 1480 m, and 23% fewer sites; "
            "give that edition with --table-file"
        )
