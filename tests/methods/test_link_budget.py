"""The link budget against a published table and against the `itur` package.

link-budget.csv holds Tables 15 to 17 of "Bezprzewodowe przyłącza telekomunikacyjne"
(Instytut Łączności - PIB, 2024).
"""

import csv
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import pytest
from pytest import approx

from daq.methods import licence, propagation
from daq.methods.gases import gas_db_per_km
from daq.methods.link_budget import Design, budget, longest_distance_m
from tests.support import unavailable

TABLE = (Path(__file__).parent / "link-budget.csv").read_text().splitlines()
ROWS = [{name: float(value) for name, value in row.items()} for row in csv.DictReader(TABLE)]
FREQUENCIES_GHZ = (1, 2.4, 5.6, 11, 22.2, 24.1, 38, 58.32, 60.48, 62.64, 64.8, 69.12, 80, 100)


def differences(row):
    ghz = row["frequency_ghz"]
    eirp, gain = (30, 15) if ghz < 6 else (55, 38)
    polarisation = "vertical" if ghz == 58.32 else "horizontal"
    link = Design(ghz, row["distance_m"], eirp, gain, -63, polarisation=polarisation)
    four = budget(link)
    five = budget(replace(link, availability_percent=99.999))
    fog = budget(replace(link, rain_mm_h=0))
    ours = {
        "free_space_db": four.free_space_db,
        "gas_db": four.gas_db,
        "rain_99_99_db": four.rain_db,
        "total_rain_99_99_db": four.total_loss_db,
        "rain_99_999_db": five.rain_db,
        "total_rain_99_999_db": five.total_loss_db,
        "total_fog_db": fog.total_loss_db,
        "margin_rain_99_999_db": five.margin_db,
        "margin_fog_db": fog.margin_db,
    }
    return {name: abs(value - row[name]) for name, value in ours.items()}


def test_all_twenty_published_rows_agree_within_half_a_decibel():
    assert len(ROWS) == 20
    for row in ROWS:
        assert max(differences(row).values()) <= 0.5, (row, differences(row))


def test_gases_rain_and_fog_agree_with_itur():
    if not find_spec("itur"):
        unavailable("itur is not installed: it is in the 'oracles' extra")
    from itur.models import itu530, itu676, itu838, itu840

    for ghz in FREQUENCIES_GHZ:
        for hpa, celsius, vapour in ((1013.25, 15, 7.5), (900, -10, 2), (1030, 35, 25)):
            theirs = itu676.gamma_exact(ghz, hpa, vapour, celsius + 273.15).value
            assert gas_db_per_km(ghz, hpa, celsius, vapour) == approx(theirs, rel=1e-6)
        fog = itu840.specific_attenuation_coefficients(ghz, 15)
        assert propagation.fog_db(ghz, 1000, 1) == approx(float(fog), rel=0.03)
        for polarisation, tilt in (("horizontal", 0), ("vertical", 90)):
            theirs = itu838.rain_specific_attenuation_coefficients(ghz, 0, tilt)
            assert propagation.rain_coefficients(ghz, polarisation) == approx(tuple(theirs))
    # P.530's C0 can be read as log(x^0.8), as the published table does, or as itur's log(x)^0.8.
    for ghz, km in ((11, 20), (24, 5), (60.48, 0.05), (60.48, 2), (80, 1)):
        for exceeded, tolerance in ((0.01, 0.002), (0.1, 0.04), (0.001, 0.04)):
            theirs = itu530.rain_attenuation(52, 21, km, ghz, 0, exceeded, tau=0, R001=32).value
            ours = propagation.rain_db(ghz, 1000 * km, 32, 100 - exceeded, "horizontal")
            assert ours == approx(float(theirs), rel=tolerance)


@pytest.mark.parametrize(
    ("ghz", "in_leaf", "loss_db"),
    [(5.597, True, 5.4), (5.597, False, 4.4), (60.48, True, 23.9), (60.48, False, 12.9)],
)
def test_a_tree_five_metres_deep(ghz, in_leaf, loss_db):
    assert propagation.tree_db(ghz, 5, in_leaf=in_leaf) == approx(loss_db, abs=0.05)


def test_an_obstacle_costs_nothing_until_it_enters_the_fresnel_zone():
    radius = propagation.fresnel_radius_m(5.6, 1000)
    assert radius == approx(17.3 * (0.5 * 0.5 / 5.6) ** 0.5, rel=0.002)  # ITU-R P.530's form
    assert propagation.diffraction_db(0.6 * radius, radius) == 0
    assert propagation.diffraction_db(0, radius) == approx(6, abs=0.05)
    assert propagation.diffraction_db(-radius, radius) == approx(16.3, abs=0.1)


def test_the_longest_distance_is_where_the_margin_runs_out():
    link = Design(60.48, 300, 55, 38, -63)
    longest = longest_distance_m(link, 3)
    margins = [budget(replace(link, distance_m=d)).margin_db for d in (longest, longest + 1)]
    assert margins[0] >= 3 > margins[1]
    assert longest_distance_m(replace(link, other_loss_db=100)) is None


@pytest.mark.parametrize(
    ("mhz", "width", "gain", "limit"),
    [
        (5500, 40, None, 30),
        (5500, 10, None, 27),
        (5720, 20, None, None),
        (5800, 20, None, 14),
        (5180, 20, None, None),
        (6000, 10, None, 11),
        (24_100, 100, None, 20),
        (60_480, 2160, 38, 55),
        (60_480, 2160, None, 55),
        (60_480, 2160, 29, 40),
        (60_480, 2160, 10, 37),
        (70_200, 2160, 38, None),
    ],
)
def test_licence_free_limits(mhz, width, gain, limit):
    assert licence.eirp_limit_dbm(mhz, width, gain) == limit
