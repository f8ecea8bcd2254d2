"""ČTÚ's method by its text: nested states, passes, and the true cause of a failure."""

import pytest

from daq.api import Cell
from daq.reports.geo.grid import Grid
from tests.reports.coverage.roads import (
    BAD,
    GOOD,
    along,
    box,
    export,
    geojson,
    line,
    reading,
    report,
    row,
    rows,
    store,
)

CZECH = Grid(5514, 50)
EAST = -743_000
NORTH = -1_043_000
LTE = {"rat": "lte", "role": "scan", "plmn": "26001", "arfcn": 1300, "sinr_db": 9}


def through_squares(length_m, level=GOOD, second=0):
    """Along the middle of one row of squares, at 10 m/s."""
    return [
        row(time, *CZECH.unproject(EAST + east, NORTH + 25)[::-1], rsrp)
        for time, east, _, rsrp in along(0, length_m, level, second, speed=10)
    ]


def test_a_municipality_is_judged_on_its_measured_squares_and_the_states_nest(tmp_path):
    village = box(CZECH, EAST, NORTH - 250, EAST + 500, NORTH + 250, name="Lhota")
    drive = export(tmp_path, through_squares(500))
    area = geojson(tmp_path / "village.geojson", village)
    found = report(tmp_path, "area", "ctu", drive, "--area", area, "--percent=95")
    assert (found.outcome, found.account()) == ("met", {"passed": 10})
    assert "measured squares (10 of 100, or 10.0%)" in found["verdict"]["headline"]
    (states,) = found.rows("squares_by_operator")
    assert states["successfully_measured"] == states["covered"] + states["not_covered"] == 10
    assert states["measured"] >= states["successfully_measured"]
    assert states["measured"] + states["not_measured"] == states["total"] == 100


@pytest.mark.parametrize("pause_s", [15, 80, 600])
@pytest.mark.parametrize(
    ("first", "later", "outcome"), [(-90, -115, "not_met"), (-115, -90, "met")]
)
def test_a_later_pass_replaces_the_earlier_however_soon(tmp_path, pause_s, first, later, outcome):
    drive = export(tmp_path, through_squares(100, first), through_squares(100, later, 10 + pause_s))
    found = report(tmp_path, "area", "ctu", drive)
    assert found.outcome == outcome
    assert {r["level_dbm"] for r in found.rows("squares") if r["intervals"] > 2} == {later}


def test_turning_round_at_once_is_a_later_pass(tmp_path):
    drive = along(0, 500, -90) + along(500, 0, -125, second=25)
    found = report(tmp_path, "route", "ctu", export(tmp_path, rows(drive)))
    assert found.column("segments", "level_dbm") == [-125, -125]


def test_passes_that_are_each_too_short_count_together(tmp_path):
    """At 90 m/s, one pass has a single interval within 50 m of most centres."""
    there = along(0, 1000, speed=90)
    back = along(1000, 0, second=600, speed=90)
    options = "--land=rail", "--line", line(tmp_path, (0,), (1000,))
    once = report(tmp_path, "route", "ctu", export(tmp_path, rows(there)), *options)
    assert (once.outcome, once.rows("stretches")[0]["reason"]) == ("undecided", "too_few_intervals")
    twice = report(tmp_path, "route", "ctu", export(tmp_path, rows(there + back)), *options)
    assert twice.column("segments", "state") == ["covered"] * 4


@pytest.mark.parametrize(("level", "outcome"), [(-100, "undecided"), (BAD, "not_met")])
def test_without_sinr_a_level_can_fail_but_not_pass(tmp_path, level, outcome):
    found = report(tmp_path, "route", "ctu", export(tmp_path, rows(along(0, 500, level), sinr="")))
    assert found.outcome == outcome
    assert ("no_sinr" in found.account()) == (outcome == "undecided")


@pytest.mark.parametrize(
    ("height", "words"), [(1.5, "was at 1.5 m"), (None, "has no"), (4.5, None)]
)
def test_a_railway_antenna_at_another_height_is_named(tmp_path, height, words):
    settings = [f"--set=antenna_height_m={height}"] if height else []
    drive = export(tmp_path, rows(along(0, 500)))
    warnings = report(tmp_path, "route", "ctu", drive, "--land=rail", *settings)["verdict"][
        "warnings"
    ]
    found = [warning for warning in warnings if "an antenna at 4.5 m" in warning]
    assert [words in warning for warning in found] == ([True] if words else [])


@pytest.mark.parametrize("kind", ["route", "area"])
def test_each_technology_has_its_own_row_so_gsm_hides_nothing(tmp_path, kind):
    gsm = Cell(rat="gsm", role="scan", plmn="26001", arfcn=20, band=8, rssi_dbm=-60)
    readings = [reading(n, 20 * n, gsm) for n in range(50)]
    readings += [reading(n, 20 * n, Cell(**LTE, rsrp_dbm=GOOD)) for n in range(25)]
    found = report(tmp_path, kind, "ctu", store(tmp_path, readings))
    lte, gsm = found.rows("technologies")
    assert (found.outcome, gsm["outcome"], lte["outcome"]) == ("met", "met", "not_met")
    assert (lte["rat"], lte["met_percent"]) == ("LTE", pytest.approx(50, abs=8))


def test_a_failure_on_the_carrier_used_most_is_named_as_that(tmp_path):
    cells = [{"arfcn": 6300, "sinr_db": -4} if n % 4 == 0 else {"sinr_db": -7} for n in range(26)]
    readings = [
        reading(n, 10 * n, Cell(**LTE | {"role": "pcc"} | cell, rsrp_dbm=-90))
        for n, cell in enumerate(cells)
    ]
    (segment,) = report(tmp_path, "route", "ctu", store(tmp_path, readings)).rows("segments")
    assert (segment["fails_on"], segment["sinr_db"], segment["unheard_intervals"]) == (
        "SINR",
        -7,
        0,
    )


def test_a_band_outside_the_table_is_named(tmp_path):
    found = report(tmp_path, "route", "ctu", export(tmp_path, rows(along(0, 500), arfcn=39050)))
    assert found.account().keys() == {"band_outside_table"}
    assert "outside ČTÚ's table: LTE band 40" in found.said


@pytest.mark.parametrize(("kind", "table"), [("route", "segments"), ("area", "squares")])
def test_every_place_without_a_verdict_says_why(tmp_path, kind, table):
    drive = rows(along(0, 500), sinr="") + rows(along(900, 1500, second=45))
    places = report(tmp_path, kind, "ctu", export(tmp_path, drive)).rows(table)
    assert {"no_sinr", "no_readings"} <= {place.get("reason") for place in places}
    assert all(("reason" in place) != place["state"].endswith("covered") for place in places)
