"""From a transmitter's EIRP to a receiver's margin."""

from dataclasses import dataclass, replace

from daq.methods import propagation
from daq.methods.propagation import Polarisation

MIN_DISTANCE_M = 1
MAX_DISTANCE_M = 60_000
"""As far as the rain model holds."""


@dataclass(frozen=True)
class Design:
    """A link, and the weather that it has to work in."""

    frequency_ghz: float
    distance_m: float
    eirp_dbm: float
    gain_dbi: float
    """Of the receiving antenna."""
    sensitivity_dbm: float
    availability_percent: float = 99.99
    rain_mm_h: float = 20
    """What the site exceeds for 0.01% of a year."""
    fog_g_m3: float = 0.05
    polarisation: Polarisation = "horizontal"
    tree_m: float = 0
    """The depth of one tree in the path."""
    in_leaf: bool = True
    clearance_m: float | None = None
    """From the line of sight down to an obstacle at mid-path."""
    other_loss_db: float = 0


@dataclass(frozen=True)
class Budget:
    """Every term. Rain and fog never come together, so the worse of them counts."""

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
    """What is left at the chosen availability."""
    fresnel_radius_m: float
    needed_clearance_m: float


def budget(link: Design) -> Budget:
    """The budget of one direction."""
    path = (link.frequency_ghz, link.distance_m)
    radius_m = propagation.fresnel_radius_m(*path)
    clearance_m = radius_m if link.clearance_m is None else link.clearance_m
    always = {
        "free_space_db": propagation.free_space_db(*path),
        "gas_db": propagation.gas_db(*path),
        "tree_db": propagation.tree_db(link.frequency_ghz, link.tree_m, in_leaf=link.in_leaf),
        "diffraction_db": propagation.diffraction_db(clearance_m, radius_m),
        "other_loss_db": link.other_loss_db,
    }
    rain = propagation.rain_db(*path, link.rain_mm_h, link.availability_percent, link.polarisation)
    fog = propagation.fog_db(*path, link.fog_g_m3)
    clear_loss = sum(always.values())
    signal = link.eirp_dbm - clear_loss + link.gain_dbi
    return Budget(
        **always,
        rain_db=rain,
        fog_db=fog,
        clear_loss_db=clear_loss,
        total_loss_db=clear_loss + max(rain, fog),
        clear_signal_dbm=signal,
        clear_margin_db=signal - link.sensitivity_dbm,
        margin_db=signal - link.sensitivity_dbm - max(rain, fog),
        fresnel_radius_m=radius_m,
        needed_clearance_m=propagation.CLEAR_FRESNEL_SHARE * radius_m,
    )


def longest_distance_m(link: Design, reserve_db: float = 0) -> int | None:
    """The longest path that keeps a margin of `reserve_db`, or None if there is none."""
    works, fails = MIN_DISTANCE_M - 1, MAX_DISTANCE_M + 1
    while fails - works > 1:
        middle = (works + fails) // 2
        if budget(replace(link, distance_m=middle)).margin_db >= reserve_db:
            works = middle
        else:
            fails = middle
    return works if works >= MIN_DISTANCE_M else None
