"""From a transmitter's EIRP to a receiver's margin."""

from dataclasses import dataclass, replace

from daq.methods import propagation
from daq.methods.propagation import Polarisation

MIN_DISTANCE_M = 1
MAX_DISTANCE_M = 60_000
"""The longest path for which the rain model holds."""


@dataclass(frozen=True)
class Design:
    """A link, and the weather that it has to work in."""

    frequency_ghz: float
    distance_m: float
    eirp_dbm: float
    gain_dbi: float
    """The gain of the receiving antenna."""
    sensitivity_dbm: float
    availability_percent: float = 99.99
    rain_mm_h: float = 20
    """The rain rate that the site exceeds for 0.01% of a year."""
    fog_g_m3: float = 0.05
    polarisation: Polarisation = "horizontal"
    tree_m: float = 0
    """The depth of one tree in the path."""
    in_leaf: bool = True
    clearance_m: float | None = None
    """The height from the line of sight down to an obstacle at mid-path."""
    other_loss_db: float = 0


@dataclass(frozen=True)
class Budget:
    """The terms of a link budget. Rain and fog never come together, so the worse one counts."""

    free_space_db: float
    gas_db: float
    tree_db: float
    diffraction_db: float
    other_loss_db: float
    rain_db: float
    fog_db: float
    clear_loss_db: float
    total_loss_db: float
    clear_signal_dbm: float
    clear_margin_db: float
    margin_db: float
    """The margin that is left at the chosen availability."""
    fresnel_radius_m: float
    needed_clearance_m: float


def budget(link: Design) -> Budget:
    """Work out the budget of one direction of a link."""
    path = (link.frequency_ghz, link.distance_m)
    radius_m = propagation.fresnel_radius_m(*path)
    clearance_m = radius_m if link.clearance_m is None else link.clearance_m
    clear_air_terms = {
        "free_space_db": propagation.free_space_db(*path),
        "gas_db": propagation.gas_db(*path),
        "tree_db": propagation.tree_db(link.frequency_ghz, link.tree_m, in_leaf=link.in_leaf),
        "diffraction_db": propagation.diffraction_db(clearance_m, radius_m),
        "other_loss_db": link.other_loss_db,
    }
    rain_db = propagation.rain_db(
        *path, link.rain_mm_h, link.availability_percent, link.polarisation
    )
    fog_db = propagation.fog_db(*path, link.fog_g_m3)
    weather_db = max(rain_db, fog_db)

    clear_loss_db = sum(clear_air_terms.values())
    clear_signal_dbm = link.eirp_dbm - clear_loss_db + link.gain_dbi
    clear_margin_db = clear_signal_dbm - link.sensitivity_dbm
    return Budget(
        **clear_air_terms,
        rain_db=rain_db,
        fog_db=fog_db,
        clear_loss_db=clear_loss_db,
        total_loss_db=clear_loss_db + weather_db,
        clear_signal_dbm=clear_signal_dbm,
        clear_margin_db=clear_margin_db,
        margin_db=clear_margin_db - weather_db,
        fresnel_radius_m=radius_m,
        needed_clearance_m=propagation.CLEAR_FRESNEL_SHARE * radius_m,
    )


def longest_distance_m(link: Design, reserve_db: float = 0) -> int | None:
    """The longest path that keeps a margin of `reserve_db`, or None if there is none."""
    # A bisection in whole metres, between bounds that lie just outside the range.
    working_m = MIN_DISTANCE_M - 1
    failing_m = MAX_DISTANCE_M + 1
    while failing_m - working_m > 1:
        middle_m = (working_m + failing_m) // 2
        if budget(replace(link, distance_m=middle_m)).margin_db >= reserve_db:
            working_m = middle_m
        else:
            failing_m = middle_m
    return working_m if working_m >= MIN_DISTANCE_M else None
