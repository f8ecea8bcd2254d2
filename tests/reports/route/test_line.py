"""The track as the route, and measurements against a given line."""

import math
import random

import pytest

from tests.reports.coverage.roads import (
    BAD,
    GOOD,
    along,
    export,
    feature,
    geojson,
    hole,
    line,
    place,
    refusal,
    report,
    rows,
)


def route(folder, seconds, *options, **where):
    return report(folder, "route", "uke", export(folder, rows(seconds, **where)), *options)


def length_m(found):
    return 1000 * found["coverage"]["Route length (km)"]


def parked(east, second, seconds, spread_m):
    jitter = random.Random(1)
    return [
        (second + n, jitter.gauss(east, spread_m), jitter.gauss(0, spread_m), GOOD)
        for n in range(seconds)
    ]


@pytest.mark.parametrize("spread_m", [0, 5, 20])
def test_standing_adds_no_distance(tmp_path, spread_m):
    drive = along(0, 1000) + parked(1000, 50, 900, spread_m) + along(1000, 2000, second=950)
    assert length_m(route(tmp_path, drive)) == pytest.approx(1980, abs=30)


@pytest.mark.parametrize(("off_m", "seconds"), [(120, 1), (5000, 1), (5000, 12), (900_000, 2)])
@pytest.mark.parametrize("at", [0, 40])
def test_a_jump_of_the_gps_adds_no_distance_and_judges_nothing(tmp_path, off_m, seconds, at):
    wild = range(at, at + seconds)
    drive = [(s, e, off_m, BAD) if s in wild else (s, e, n, x) for s, e, n, x in along(0, 2000)]
    found = route(tmp_path, drive)
    assert (
        1980 - 20 * seconds - 120
        <= length_m(found)
        <= 1980 + (120 if off_m < 200 and not at else 1)
    )
    if off_m > 200:
        assert found["coverage"]["Intervals left out as GPS jumps"] == seconds
        assert "not met" not in found.column("segments", "state")


def test_a_long_gap_keeps_its_kilometres_as_unknown(tmp_path):
    found = route(tmp_path, along(0, 1000) + along(4000, 5000, second=200))
    assert length_m(found) == pytest.approx(4980, abs=1)
    (gap,) = found.rows("breaks")
    assert (gap["at_km"], gap["straight_km"]) == pytest.approx((0.98, 3.02), abs=0.001)
    assert "1 long gap" in found.said
    assert found.outcome == "undecided"
    assert found.rows("operators")[0]["not_measured_km"] == pytest.approx(3, abs=0.11)


def test_a_short_gap_is_not_measured_and_leaves_the_route_undecided(tmp_path):
    found = route(tmp_path, along(0, 400) + along(640, 1000, second=32))
    assert [(r["stretch"], r["state"], r["reason"]) for r in found.rows("stretches")] == [
        ("km 0.3-0.4", "undecided", "no_readings"),
        ("km 0.4-0.6", "not measured", "no_readings"),
        ("km 0.6-0.7", "undecided", "no_readings"),
    ]
    assert found.outcome == "undecided"


def test_the_way_back_keeps_the_kilometres_of_the_way_out(tmp_path):
    back = along(3000, 0, hole(1000, 2000), second=155, north=20)
    found = route(tmp_path, along(-10, 3010) + back)
    assert length_m(found) == pytest.approx(3000, abs=30)
    assert found.column("stretches", "stretch") == ["km 1-2"]
    failing = [r for r in found.rows("segments") if r["state"] == "not met"]
    assert {(r["rising"], r["falling"]) for r in failing} == {("met", "not met")}
    assert "one direction only" not in found.said


def test_laps_of_a_ring_count_once(tmp_path):
    ring = [(s, 500 * math.cos(s / 25), 500 * math.sin(s / 25), GOOD) for s in range(470)]
    found = route(tmp_path, ring)
    assert length_m(found) == pytest.approx(2 * math.pi * 500, abs=50)
    assert found.rows("segments")[10]["runs_replaced"] == 2


def test_a_drive_across_the_antimeridian(tmp_path):
    found = route(tmp_path, along(0, 2000), origin=(179.99, -16.8))
    assert (length_m(found), found.outcome) == (pytest.approx(1980, abs=1), "met")


def test_a_vehicle_that_never_moved_gets_a_message(tmp_path):
    drive = export(tmp_path, rows(parked(0, 0, 300, 10)))
    assert "never drove" in refusal("report", "route", "--method=uke", drive, status=1)


def test_a_line_gives_the_kilometres_and_what_was_not_driven_is_not_failed(tmp_path):
    given = line(tmp_path, (-1000,), (4000,))
    found = route(
        tmp_path, along(0, 3000, hole(1000, 2000), north=15), "--line", given, "--start-km=25"
    )
    assert [(r["stretch"], r["state"]) for r in found.rows("stretches")] == [
        ("km 27-28", "not met"),
        ("km 25-26", "not measured"),
        ("km 29-30", "not measured"),
    ]
    assert "at km 27-28" in found.said
    assert "one direction only" in found.said


def test_other_roads_near_the_line_do_not_count_for_it(tmp_path):
    crossing = [(500 + n, 550, 20 * n - 300, BAD) for n in range(30)]
    beside = along(0, 1000, BAD, second=1000, north=70)
    beyond = along(1010, 1500, BAD, second=2000)
    drive = along(0, 1000) + crossing + beside + beyond
    found = route(tmp_path, drive, "--line", line(tmp_path, (0,), (1000,)))
    assert (found.outcome, found["coverage"]["Intervals used"]) == ("met", 50)


def test_a_line_that_goes_out_and_back_gives_each_way_its_own_kilometres(tmp_path):
    drive = along(0, 1000) + along(1000, 0, hole(200, 400), second=50)
    found = route(tmp_path, drive, "--line", line(tmp_path, (0,), (1000,), (0,)))
    assert found.column("stretches", "stretch") == ["km 1.6-1.8"]


def test_a_line_in_shuffled_parts_is_joined_in_the_direction_of_the_first(tmp_path):
    parts = [[place(a), place(b)] for a, b in ((1000, 2000), (3000, 2000.5), (0, 999.9))]
    parts.append(parts[0])
    given = geojson(tmp_path / "ways.geojson", feature("MultiLineString", parts))
    found = route(tmp_path, along(0, 3000, hole(200, 500)), "--line", given)
    assert found.column("stretches", "stretch") == ["km 0.2-0.5"]


def test_a_line_for_each_carriageway_is_warned_of(tmp_path):
    parts = [[place(0), place(1000)], [place(1000, 20), place(0, 20)]]
    given = geojson(tmp_path / "ways.geojson", feature("MultiLineString", parts))
    assert (
        "About 1 km of the line run beside" in route(tmp_path, along(0, 1000), "--line", given).said
    )


def test_a_line_that_was_not_driven_gets_a_message(tmp_path):
    drive, given = export(tmp_path, rows(along(0, 500))), line(tmp_path, (0, 900), (500, 900))
    said = refusal("report", "route", "--method=ctu", drive, "--line", given, status=1)
    assert "nothing was measured within 50 m" in said
