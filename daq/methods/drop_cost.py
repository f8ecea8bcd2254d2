"""Fibre or radio for the last stretch to a customer.

The default prices are net PLN, from Instytut Łączności - PIB, "Bezprzewodowe przyłącza
telekomunikacyjne" (2024).
"""

from collections.abc import Sequence
from dataclasses import dataclass

Points = Sequence[tuple[float, float]]

FIBRE_BY_TRENCH_M: Points = ((20, 5291), (50, 7166), (150, 12_694))
CABLE_PRICED_M = 50
"""The report prices the pulling of only this much cable, even through its longest trench."""
RADIO_PRICE_RANGE = (179, 5026)
"""The prices of the cheapest and the dearest radio that the report lists."""


@dataclass(frozen=True)
class Prices:
    """The prices that a drop's cost is worked out from, all in one currency."""

    fibre: Points = FIBRE_BY_TRENCH_M
    """Two or more pairs of a trench's length and the whole drop's price, both rising."""
    radio_installation: float = 4458
    pole_lease_per_year: float = 1273


def fibre_cost(trench_m: float, prices: Prices) -> float:
    """The cost of a fibre drop, by linear interpolation or extrapolation of the known prices."""
    return _interpolate(prices.fibre, trench_m)


def radio_cost(radio_price: float, years: float, prices: Prices) -> float:
    """The cost of two radios, their installation and a pole's lease. Nothing is discounted."""
    return 2 * radio_price + prices.radio_installation + years * prices.pole_lease_per_year


def break_even_m(cost: float, prices: Prices) -> float:
    """The length of trench beyond which fibre costs more than `cost`."""
    trench_by_price = [(price, trench_m) for trench_m, price in prices.fibre]
    return max(0.0, _interpolate(trench_by_price, cost))


def _interpolate(points: Points, x: float) -> float:
    """Interpolate linearly, continuing the first and the last segment beyond their ends."""
    end = 1
    while end < len(points) - 1 and x > points[end][0]:
        end += 1
    x0, y0 = points[end - 1]
    x1, y1 = points[end]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
