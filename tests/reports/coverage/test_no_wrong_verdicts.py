"""How a run over a segment is judged, and which run stands."""

import pytest

from daq.api import Cell, NoService
from tests.reports.coverage.roads import (
    BAD,
    GOOD,
    along,
    export,
    line,
    reading,
    report,
    rows,
    store,
)


def segment(folder, method, *inputs, length=250):
    """The report on a line of one segment, and that segment's row."""
    given = line(folder, (0,), (length,))
    found = report(folder, "route", method, *inputs, "--line", given, f"--segment-m={length}")
    return found, found.rows("segments")[0]


def polls(folder, cells):
    """A modem's, at 25 m/s. None is no service."""
    lost = NoService(source="modem", plmn="26001")
    usual = {"rat": "lte", "role": "pcc", "plmn": "26001", "arfcn": 1300, "sinr_db": 5}
    datas = [Cell(**usual | cell) if cell else lost for cell in cells]
    return store(folder, [reading(n, 25 * n + 12, data) for n, data in enumerate(datas)])


@pytest.mark.parametrize(
    ("cells", "state", "fails_on"),
    [
        ([{"rsrp_dbm": -117.9}, {"rsrp_dbm": -118.1}] * 5, "covered", None),
        ([{"rsrp_dbm": -117.9}, {"rsrp_dbm": -118.3}] * 5, "not covered", "level"),
        ([{"rsrp_dbm": -70, "sinr_db": -5.1}] * 10, "not covered", "SINR"),
        ([{"rsrp_dbm": -70}] * 5 + [None] * 5, "not covered", "unheard"),
        ([{"rsrp_dbm": -70}] * 9 + [None], "covered", None),
        ([None] * 10, "not covered", "unheard"),
        ([{"rsrp_dbm": -70, "arfcn": 6300}] + [{"rsrp_dbm": BAD}] * 9, "not covered", "level"),
        (
            [{"rsrp_dbm": -70, "arfcn": n} for n in [6300] * 3 + [100] * 3 + [1300] * 4],
            "covered",
            None,
        ),
        ([{"rsrp_dbm": -115, "antenna_height_m": 3}] * 10, "not covered", "level"),
        (
            [{"rsrp_dbm": -112, "arfcn": None, "antenna_height_m": 3}] * 10,
            "measured",
            None,
        ),
        ([{"rsrp_dbm": BAD}] * 4, "measured", None),
        ([{"rsrp_dbm": BAD}] * 3, "not measured", None),
    ],
)
def test_ctu_judges_each_carriers_means(tmp_path, cells, state, fails_on):
    found, row = segment(tmp_path, "ctu", polls(tmp_path, cells))
    assert (row["state"], row.get("fails_on")) == (state, fails_on)
    assert found.outcome == {"covered": "met", "not covered": "not_met"}.get(state, "undecided")


def test_held_values_do_not_weigh_in_a_mean(tmp_path):
    drive = along(0, 240, BAD)
    visits = [(s, e, n, {0: -130, 7: -110, 8: -108}[s]) for s, e, n, _ in drive if s in (0, 7, 8)]
    _, row = segment(tmp_path, "ctu", export(tmp_path, rows(drive), rows(visits, arfcn=6300)))
    assert (row["state"], row["carrier"], row["level_dbm"]) == ("covered", "LTE 800", -116)


def test_gsm_that_hides_a_hole_in_lte_is_named_and_can_be_left_out(tmp_path):
    stored = polls(tmp_path, [{"rat": "gsm", "arfcn": 20, "band": 8, "rssi_dbm": -70}] * 10)
    found, row = segment(tmp_path, "ctu", stored)
    assert row["state"] == "covered"
    assert "1 segment covered by GSM alone" in found.said
    assert "over the recommended" not in found.said
    assert segment(tmp_path, "ctu", stored, "--rat=lte")[1]["state"] == "not covered"


@pytest.mark.parametrize(
    ("first", "last", "state"), [(BAD, GOOD, "covered"), (GOOD, BAD, "not covered")]
)
def test_a_new_run_replaces_the_old_whatever_their_order_in_the_file(tmp_path, first, last, state):
    clipped = along(100, 120, first, second=2000)
    drive = along(0, 250, last, second=1000) + clipped + along(0, 250, first)
    _, row = segment(tmp_path, "ctu", export(tmp_path, rows(drive)))
    assert (row["state"], row["level_dbm"], row["runs_replaced"]) == (state, last, 1)


def test_directions_that_disagree_are_named(tmp_path):
    drive = export(tmp_path, rows(along(0, 250, BAD) + along(250, 0, GOOD, second=300, speed=30)))
    found, row = segment(tmp_path, "ctu", drive)
    assert (row["state"], row["rising"], row["falling"]) == ("covered", "not covered", "covered")
    assert "disagree over 0.25 km" in found.said
    assert "over the recommended 90 km/h" in found.said


@pytest.mark.parametrize(("level", "state"), [(GOOD, "met"), (BAD, "undecided")])
def test_a_lower_bound_can_prove_met_but_not_failed(tmp_path, level, state):
    drive = along(0, 240, level)
    given = export(tmp_path, rows(drive), rows(drive, arfcn=6300, width=""))
    found, row = segment(tmp_path, "uke", given)
    assert (row["state"], row["lower_bound"]) == (state, True)
    assert ("bandwidth unknown" in found.said) == (state == "undecided")


def test_no_estimate_is_neither_zero_nor_failed(tmp_path):
    found, row = segment(tmp_path, "uke", export(tmp_path, rows(along(0, 240), width="")))
    assert (row["state"], found.outcome) == ("too little data", "undecided")
    assert "passive_mbps" not in row
    assert "met_percent" not in found.rows("operators")[0]


def test_a_modem_fails_only_the_samples_in_which_it_has_no_service(tmp_path):
    _, row = segment(tmp_path, "uke", polls(tmp_path, [{"rsrp_dbm": GOOD}] * 9 + [None]))
    assert (row["samples"], row["samples_met"], row["samples_not_met"]) == (10, 0, 1)
    assert row["state"] == "not met"


def test_waiting_in_a_good_spot_does_not_carry_a_long_segment(tmp_path):
    waiting = [(n, 10, 0, GOOD) for n in range(600)]
    drive = export(tmp_path, rows(waiting + along(0, 1000, BAD, second=600)))
    assert segment(tmp_path, "uke", drive, length=1000)[1]["state"] == "not met"


def test_a_glimpse_of_a_long_segment_does_not_judge_it(tmp_path):
    drive = export(tmp_path, rows(along(0, 300)))
    assert segment(tmp_path, "uke", drive, length=1000)[1]["state"] == "too little data"


def test_the_requirement_can_be_set(tmp_path):
    drive = export(tmp_path, rows(along(0, 1000, lambda east: BAD if east < 100 else GOOD)))
    options = (), ("--percent=85",), ("--percent=85", "--required-mbps=900"), ("--required-mbps=1",)
    outcomes = [report(tmp_path, "route", "uke", drive, *each).outcome for each in options]
    assert outcomes == ["not_met", "met", "not_met", "met"]
