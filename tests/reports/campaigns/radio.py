"""The radio field: each operator's carriers, and the stretches on which they fail.

Everywhere, an operator either passes or fails by `CLEAR_DB`, so that no way of rounding or
averaging that a method leaves open can change its result there.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from tests.reports.campaigns import published

SHADOW_DB = 1.5
NOISE_DB = 2.5
"""The most by which the field, and a scanner's reading of it, leave a carrier's usual level."""
CLEAR_DB = SHADOW_DB + NOISE_DB + 2

_FALL_DB_PER_M = 0.008
_INTERFERED_SINR_DB = -13
_BANDS = (
    # technology, ČTÚ's name of the band, each operator's channel, widths
    ("lte", "1800", (1300, 1500, 1700), (15, 20)),
    ("lte", "800", (6200, 6300, 6400), (5, 10)),
    ("lte", "2100", (100, 300, 500), (10, 15, 20)),
    ("lte", "2600", (2850, 3050, 3250), (10, 20)),
    ("nr", "3400-3800", (630000, 636000, 642000), (40, 80)),
)


@dataclass
class Carrier:
    rat: str
    band: str
    channel: int
    width_mhz: int
    cells: int
    """How many of the nearest cells are heard."""
    site_spacing_m: float
    phase: float
    good_dbm: float = 0
    weak_dbm: float = 0


@dataclass
class Failure:
    kind: str
    """`weak`, `interfered`, or `hole` where nothing is heard."""
    ticks: np.ndarray
    """Whether the vehicle is in it, for each tick of the journey."""
    words: str


@dataclass
class Network:
    plmn: str
    carriers: list[Carrier]
    failures: list[Failure] = field(default_factory=list)

    def find_failing(self, journey):
        """Whether it fails, for each tick."""
        failing = np.zeros(len(journey.along_m), bool)
        for failure in self.failures:
            failing |= failure.ticks
        return failing

    def list_cells(self, carrier, journey, tick):
        """The PCI, RSRP and SINR of each cell that can be heard."""
        kinds = {failure.kind for failure in self.failures if failure.ticks[tick]}
        if "hole" in kinds:
            return []
        along_m = journey.along_m[tick]
        best_dbm = carrier.weak_dbm if "weak" in kinds else carrier.good_dbm
        best_dbm += SHADOW_DB * math.sin(along_m / 60 + carrier.phase)
        best_sinr_db = _INTERFERED_SINR_DB if "interfered" in kinds else 12
        position = along_m / carrier.site_spacing_m + carrier.phase
        nearest = round(position)
        sites = sorted(range(nearest - 2, nearest + 3), key=lambda site: abs(site - position))
        cells = []
        for site in sites[: carrier.cells]:
            further_m = carrier.site_spacing_m * (abs(site - position) - abs(nearest - position))
            loss_db = _FALL_DB_PER_M * further_m
            cells.append((10 + site, best_dbm - loss_db, max(best_sinr_db - loss_db, -20)))
        return cells


def make_network(rng, number, method, land, with_nr):
    """The operator with this number, from 0 to 2, with one to four carriers and no failure."""
    others = _BANDS[1:] if with_nr else _BANDS[1:-1]
    carriers = [
        Carrier(
            rat=rat,
            band=band,
            channel=channels[number],
            width_mhz=rng.choice(widths),
            cells=rng.choice((1, 1, 2, 3)),
            site_spacing_m=rng.uniform(500, 1200),
            phase=rng.uniform(0, math.tau),
        )
        for rat, band, channels, widths in [_BANDS[0], *rng.sample(others, rng.randint(0, 3))]
    ]
    if method == "uke":
        _set_uke_levels(rng, carriers)
    else:
        _set_ctu_levels(rng, carriers, land)
    return Network(f"{260 if method == 'uke' else 230}0{number + 1}", carriers)


def _set_uke_levels(rng, carriers):
    """Often the requirement needs every carrier, so that losing one of them shows."""

    def total_mbps(level_dbm):
        return sum(published.look_up_mbps(carrier, level_dbm) for carrier in carriers)

    levels = range(published.LOWEST_DBM, published.HIGHEST_DBM + 1)
    enough_dbm = min(level for level in levels if total_mbps(level) >= published.REQUIRED_MBPS)
    assert enough_dbm > published.LOWEST_DBM
    spare_db = rng.choice((0, 0, 5, 20))
    for carrier in carriers:
        carrier.good_dbm = enough_dbm + CLEAR_DB + rng.uniform(0, 1 + spare_db)
        carrier.weak_dbm = enough_dbm - 1 - CLEAR_DB - rng.uniform(0, 3)


def _set_ctu_levels(rng, carriers, land):
    """One carrier covers, and each of the others may."""
    covering = rng.choice(carriers)
    for carrier in carriers:
        limit_dbm = published.look_up_limit_dbm(carrier, land)
        carrier.weak_dbm = limit_dbm - CLEAR_DB - rng.uniform(0, 3)
        carrier.good_dbm = carrier.weak_dbm
        if carrier is covering or rng.random() < 0.5:
            carrier.good_dbm = limit_dbm + CLEAR_DB + rng.uniform(0, 20)
