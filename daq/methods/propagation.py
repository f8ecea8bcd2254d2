"""What a short, level radio path loses to distance, rain, fog, a tree and an obstacle."""

import math
from functools import lru_cache
from typing import Literal, NamedTuple

from daq.methods.gases import gas_db_per_km

Polarisation = Literal["horizontal", "vertical"]

MAX_DISTANCE_FACTOR = 2.5
CLEAR_FRESNEL_SHARE = 0.6
"""With this much of the first Fresnel zone free, there is no diffraction loss."""

_LIGHT_M_GHZ = 0.299792458


class _Fit(NamedTuple):
    """A sum of bell curves and a line, over the logarithm of the frequency."""

    heights: tuple[float, ...]
    centres: tuple[float, ...]
    widths: tuple[float, ...]
    slope: float
    intercept: float

    def at(self, frequency_ghz: float) -> float:
        x = math.log10(frequency_ghz)
        bells = zip(self.heights, self.centres, self.widths, strict=True)
        line = self.slope * x + self.intercept
        return line + sum(a * math.exp(-(((x - b) / c) ** 2)) for a, b, c in bells)


# ITU-R P.838-3, Tables 1 to 4.
_LOG_K = {
    "horizontal": _Fit(
        heights=(-5.33980, -0.35351, -0.23789, -0.94158),
        centres=(-0.10008, 1.26970, 0.86036, 0.64552),
        widths=(1.13098, 0.45400, 0.15354, 0.16817),
        slope=-0.18961,
        intercept=0.71147,
    ),
    "vertical": _Fit(
        heights=(-3.80595, -3.44965, -0.39902, 0.50167),
        centres=(0.56934, -0.22911, 0.73042, 1.07319),
        widths=(0.81061, 0.51059, 0.11899, 0.27195),
        slope=-0.16398,
        intercept=0.63297,
    ),
}
_ALPHA = {
    "horizontal": _Fit(
        heights=(-0.14318, 0.29591, 0.32177, -5.37610, 16.1721),
        centres=(1.82442, 0.77564, 0.63773, -0.96230, -3.29980),
        widths=(-0.55187, 0.19822, 0.13164, 1.47828, 3.43990),
        slope=0.67849,
        intercept=-1.95537,
    ),
    "vertical": _Fit(
        heights=(-0.07771, 0.56727, -0.20238, -48.2991, 48.5833),
        centres=(2.33840, 0.95545, 1.14520, 0.791669, 0.791459),
        widths=(-0.76284, 0.54039, 0.26809, 0.116226, 0.116479),
        slope=-0.053739,
        intercept=0.83433,
    ),
}

# ITU-R P.833-3: a, b, c, k0, Rf and A0.
_IN_LEAF = (0.2, 1.27, 0.63, 6.57, 0.0002, 10)
_BARE = (0.16, 2.59, 0.85, 12.6, 2.1, 10)


def free_space_db(frequency_ghz: float, distance_m: float) -> float:
    """The loss in free space, by ITU-R P.525."""
    return 20 * math.log10(4 * math.pi * distance_m * frequency_ghz / _LIGHT_M_GHZ)


def gas_db(frequency_ghz: float, distance_m: float) -> float:
    """The loss to oxygen and water vapour, in standard air."""
    return gas_db_per_km(frequency_ghz) * distance_m / 1000


@lru_cache(maxsize=1024)
def clear_air_db(frequency_ghz: float, distance_m: float) -> float:
    """The loss in any weather: that of free space and of gases."""
    return free_space_db(frequency_ghz, distance_m) + gas_db(frequency_ghz, distance_m)


@lru_cache(maxsize=256)
def rain_coefficients(frequency_ghz: float, polarisation: Polarisation) -> tuple[float, float]:
    """The k and α of ITU-R P.838: rain of R mm/h takes k·R^α dB/km."""
    k = 10 ** _LOG_K[polarisation].at(frequency_ghz)
    alpha = _ALPHA[polarisation].at(frequency_ghz)
    return k, alpha


def rain_db(
    frequency_ghz: float,
    distance_m: float,
    rain_mm_h: float,
    availability_percent: float,
    polarisation: Polarisation,
) -> float:
    """The loss that rain stays under for 99% to 99.999% of a year, by ITU-R P.530.

    `rain_mm_h` is the rate that the site exceeds for 0.01% of a year.
    """
    if not 99 <= availability_percent <= 99.999:
        raise ValueError("the rain model holds for an availability from 99 to 99.999%")
    k, alpha = rain_coefficients(frequency_ghz, polarisation)
    km = distance_m / 1000
    denominator = 0.477 * km**0.633 * rain_mm_h ** (0.073 * alpha) * frequency_ghz**0.123
    denominator -= 10.579 * (1 - math.exp(-0.024 * km))
    distance_factor = 1 / max(denominator, 1 / MAX_DISTANCE_FACTOR)
    loss_at_99_99_db = k * math.pow(rain_mm_h, alpha) * km * distance_factor
    return float(loss_at_99_99_db * _time_scaling(frequency_ghz, 100 - availability_percent))


def _time_scaling(frequency_ghz: float, exceeded_percent: float) -> float:
    """The loss exceeded for this share of a year, over that exceeded for 0.01%."""
    c0 = 0.12 + 0.4 * math.log10(max(frequency_ghz / 10, 1) ** 0.8)
    c1 = math.pow(0.07, c0) * math.pow(0.12, 1 - c0)
    c2 = 0.855 * c0 + 0.546 * (1 - c0)
    c3 = 0.139 * c0 + 0.043 * (1 - c0)
    return c1 * math.pow(exceeded_percent, -(c2 + c3 * math.log10(exceeded_percent)))


def rain_rate_mm_h(
    frequency_ghz: float, distance_m: float, loss_db: float, polarisation: Polarisation
) -> float:
    """The rain that would cause this loss, if it fell evenly along the whole path."""
    k, alpha = rain_coefficients(frequency_ghz, polarisation)
    return math.pow(loss_db / (k * distance_m / 1000), 1 / alpha)


def fog_db(
    frequency_ghz: float, distance_m: float, water_g_m3: float, temperature_c: float = 15
) -> float:
    """The loss in fog, by ITU-R P.840. Medium fog holds 0.05 g/m³ of water, dense fog 0.5."""
    # Water's permittivity by the double-Debye model, in which θ = 300 K / T.
    theta_less_1 = 300 / (temperature_c + 273.15) - 1
    static = 77.66 + 103.3 * theta_less_1
    middle = 0.0671 * static
    optical = 3.52
    relaxation_ghz = 20.2 - 146 * theta_less_1 + 316 * theta_less_1**2
    permittivity = (
        (static - middle) / complex(1, -frequency_ghz / relaxation_ghz)
        + (middle - optical) / complex(1, -frequency_ghz / (39.8 * relaxation_ghz))
        + optical
    )
    db_per_km = 0.819 * frequency_ghz * permittivity.imag / abs(permittivity + 2) ** 2 * water_g_m3
    return db_per_km * distance_m / 1000


def tree_db(frequency_ghz: float, depth_m: float, *, in_leaf: bool, lit_m2: float = 1) -> float:
    """The loss in one tree, of which the beam lights `lit_m2`: ITU-R P.833-3, from 5 GHz up."""
    a, b, c, k0, rf, a0 = _IN_LEAF if in_leaf else _BARE
    initial_db_per_m = a * frequency_ghz
    final_db_per_m = b / math.pow(frequency_ghz, c)
    lit = a0 * (1 - math.exp(-lit_m2 / a0)) * (1 - math.exp(-rf * frequency_ghz))
    k = k0 - 10 * math.log10(lit)
    saturating = k * (1 - math.exp(-(initial_db_per_m - final_db_per_m) * depth_m / k))
    return final_db_per_m * depth_m + saturating


def fresnel_radius_m(frequency_ghz: float, distance_m: float) -> float:
    """The radius of the first Fresnel zone at mid-path, where it is widest."""
    return math.sqrt(_LIGHT_M_GHZ / frequency_ghz * distance_m) / 2


def diffraction_db(clearance_m: float, fresnel_radius_m: float) -> float:
    """The loss at a knife edge, by ITU-R P.526.

    The edge is `clearance_m` under the line of sight, or over it if that is negative.
    """
    v = -math.sqrt(2) * clearance_m / fresnel_radius_m
    if v > -0.78:
        return 6.9 + 20 * math.log10(math.hypot(v - 0.1, 1) + v - 0.1)
    return 0.0
