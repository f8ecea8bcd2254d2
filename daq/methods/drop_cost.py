"""Fibre or radio for the last stretch to a customer.

The default prices are net PLN, from Instytut Łączności - PIB, "Bezprzewodowe przyłącza
telekomunikacyjne" (2024).
"""

from collections.abc import Sequence
from dataclasses import dataclass

Points = Sequence[tuple[float, float]]

FIBRE_BY_TRENCH_M: Points = ((20, 5291), (50, 7166), (150, 12_694))
RADIO_PRICE_RANGE = (179, 5026)
"""One radio, from the cheapest to the dearest that the report lists."""


@dataclass(frozen=True)
class Prices:
    """All in one currency."""

    fibre: Points = FIBRE_BY_TRENCH_M
    """Two or more pairs of a trench's length and the whole drop's price, both rising."""
    radio_installation: float = 4458
    pole_lease_per_year: float = 1273


def fibre_cost(trench_m: float, prices: Prices) -> float:
    """On straight lines through the known prices, continued beyond the first and the last."""
    return _along(prices.fibre, trench_m)


def radio_cost(radio_price: float, years: float, prices: Prices) -> float:
    """Two radios, their installation, and the lease of a pole. Nothing is discounted."""
    return 2 * radio_price + prices.radio_installation + years * prices.pole_lease_per_year


def break_even_m(cost: float, prices: Prices) -> float:
    """The trench beyond which fibre costs more than this."""
    return max(0.0, _along([(price, metres) for metres, price in prices.fibre], cost))


def _along(points: Points, x: float) -> float:
    end = next((i for i in range(1, len(points)) if x <= points[i][0]), len(points) - 1)
    (x0, y0), (x1, y1) = points[end - 1], points[end]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
