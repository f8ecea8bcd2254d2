"""`daq plan cell`, and the ranges that the study publishes."""

import json
from argparse import ArgumentParser

import pytest

from daq.cli import plan_cell
from daq.util.errors import UsageError

FIRST = "800/10 1800/10 2100/15 2600/15 3500/80,nr,tdd"
SECOND = "900/5 1800/20 2100/15 2500/40,nr,tdd 2600/20"


@pytest.fixture
def plan(capsys):
    def run(carriers, *options):
        parser = ArgumentParser()
        plan_cell.add_arguments(parser)
        words = [f"--carrier={each}" for each in carriers.split()]
        assert plan_cell.run(parser.parse_args([*words, *options])) == 0
        text = capsys.readouterr().out
        return json.loads(text) if "--json" in options else text

    return run


@pytest.mark.parametrize(
    ("carriers", "step", "ranges"),
    [(FIRST, 50, [2200, 2050]), (SECOND, 50, [2500, 2350]), ("3640/80,nr,tdd", 10, [1380, 1260])],
)
def test_the_studys_ranges(plan, carriers, step, ranges):
    options = ["--json", f"--step-m={step}", "--terrain"]
    assert [plan(carriers, *options, land)["range_m"] for land in ("rural", "urban")] == ranges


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


@pytest.mark.parametrize(
    ("carriers", "differs"),
    [("3640/100,nr,tdd", True), (FIRST, True), ("2100/20,nr 2600/20,tdd,ratio=0.6", False)],
)
def test_whatever_reads_table_2_is_told_of_the_later_edition(plan, carriers, differs):
    assert ("April 2023" in plan(carriers)) == differs
    assert ("April 2023" in " ".join(plan(carriers, "--json")["assumptions"])) == differs


def test_the_later_editions_figures_give_the_studys_range_and_no_note(plan, tmp_path):
    table = tmp_path / "later.csv"
    table.write_text("rsrp_dbm,fdd_20,tdd_20,tdd_100\n-128,9,14,70\n-126,14,20,100\n")
    options = ["3640/100,nr,tdd", "--step-m=10", "--area-km2=280959", "--json"]
    assert plan(*options)["range_m"] == 1480
    later = plan(*options, f"--table-file={table}")
    assert later["range_m"] == 1690
    assert later["sites"] == pytest.approx(37_800, abs=100)
    assert "Table 2" not in " ".join(later["assumptions"])


def test_a_scaled_column_and_a_single_terrain_are_noted(plan):
    text = plan("3640/100,nr,tdd 900/3", "--area-km2=100")
    assert "Table 2 has no column for 100 MHz" in text
    assert "Table 1 has no column for 3 MHz" in text
    assert "the whole area is taken as rural" in text
    assert "no column" not in plan(FIRST)
