"""Ranges against the study's annexes, and `daq plan cell`."""

import json
from argparse import ArgumentParser

import pytest

from daq.cli import plan_cell
from daq.methods.cell_range import Carrier, Scenario, path_loss_db, rsrp_dbm
from daq.util.errors import UsageError
from tests.processors.cellular.drive import vectors

FIRST = "800/10 1800/10 2100/15 2600/15 3500/80,nr,tdd"
SECOND = "900/5 1800/20 2100/15 2500/40,nr,tdd 2600/20"


@pytest.fixture
def plan(capsys):
    def run(carriers, *options):
        plan_cell.add_arguments(parser := ArgumentParser())
        words = [f"--carrier={each}" for each in carriers.split()]
        assert plan_cell.run(parser.parse_args([*words, *options])) == 0
        text = capsys.readouterr().out
        return json.loads(text) if "--json" in options else text

    return run


@pytest.mark.parametrize("row", vectors("cost-hata"))
def test_the_annex_rows(row):
    carrier = Carrier(int(row["frequency_mhz"]), int(row["bandwidth_mhz"]), row["rat"])
    where = int(row["distance_2d_m"]), Scenario(row["terrain"])
    found = carrier.gain_dbi, path_loss_db(carrier.frequency_mhz, *where), rsrp_dbm(carrier, *where)
    expected = [float(row[name]) for name in ("antenna_gain_dbi", "path_loss_db", "rsrp_dbm")]
    assert found == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("carriers", "step", "ranges"),
    [(FIRST, 50, [2200, 2050]), (SECOND, 50, [2500, 2350]), ("3640/80,nr,tdd", 10, [1380, 1260])],
)
def test_the_studys_ranges(plan, carriers, step, ranges):
    options = ["--json", f"--step-m={step}", "--terrain"]
    assert [plan(carriers, *options, land)["range_m"] for land in ("rural", "urban")] == ranges


@pytest.mark.parametrize(
    ("terrain", "site_m", "loss"),
    [
        ("urban", 25, 13.54 + 39.08 * 3.00012),
        ("rural", 35, 161.04 - 9.2373 + 5.2423 - 37.5124 + 0.0094 + 0.0009),
    ],
)
def test_tr_38901_term_by_term_at_1_ghz_and_1_km(terrain, site_m, loss):
    found = path_loss_db(1000, 1000, Scenario(terrain, "tr38901", site_m, 1.5))
    assert found == pytest.approx(loss, abs=0.01)


def test_the_text_gives_range_sites_and_where_the_model_is_stretched(plan):
    text = plan(FIRST, "--area-km2=298531")
    assert text.startswith("Range at 100 Mb/s: 2200 m")
    assert "Sites for 298,531 km²: 23,741" in text
    assert "1500-2000 MHz, not 800, 2100, 2600, 3500 MHz" in text


def test_a_forgotten_tdd_is_pointed_out(plan):
    assert "taken as FDD" in plan("3500/80,nr")
    assert "taken as FDD" not in plan("3500/80,nr,tdd")


def test_a_target_out_of_reach_has_no_range(plan):
    assert plan("800/10").startswith("These carriers do not reach 100 Mb/s")
    assert not {"range_m", "sites"} & plan("800/10", "--json", "--area-km2=10").keys()


@pytest.mark.parametrize("carrier", ["800", "3.5/80", "800/nan", "2600/20,tdd", "800/10,5g"])
def test_a_wrong_carrier_is_named(plan, capsys, carrier):
    with pytest.raises(SystemExit, match="2"):
        plan(carrier)
    assert f"'{carrier}'" in capsys.readouterr().err


@pytest.mark.parametrize(
    "option", ["--site-height-m=2", "--z=nan", "--step-m=1e-9", "--table-file=/"]
)
def test_impossible_settings_are_refused(plan, option):
    with pytest.raises(UsageError):
        plan(FIRST, option)
