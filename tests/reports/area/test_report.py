"""Table 8, and ČTÚ's squares."""

import json
import math

import pytest

from daq.api import Cell, SpeedTest
from daq.reports.geo.grid import Grid
from tests.reports.coverage.roads import (
    BAD,
    GOOD,
    box,
    export,
    feature,
    geojson,
    place,
    reading,
    report,
    row,
    store,
)
from tests.support import daq_here

POLISH, CZECH = Grid(2180, 100), Grid(5514, 50)
EAST, NORTH = -743_000, -1_043_000


def visits(points, levels):
    """Three seconds at each."""
    return [
        row(600 * number + second, lon, lat, level)
        for number, ((lon, lat), level) in enumerate(zip(points, levels, strict=False))
        for second in range(3)
    ]


def test_a_road_along_the_edge_of_a_square_is_one_pass(tmp_path):
    def at(second, east, north, level):
        return row(second, *POLISH.unproject(637_000 + east, 486_000 + north)[::-1], level)

    inside = [at(n, 20 * n - 90, 2, GOOD if n == 9 else BAD) for n in (*range(7), *range(9, 15))]
    outside = [at(n, 20 * n - 90, -2, BAD) for n in (7, 8)]
    found = report(tmp_path, "area", "uke", export(tmp_path, sorted(inside + outside)))
    (square,) = (one for one in found.rows("squares") if one["square"].endswith("486000E637000"))
    assert (square["intervals"], square["runs_replaced"]) == (3, 0)


@pytest.fixture
def sample(tmp_path):
    """Its points, in the order drawn."""
    area = geojson(tmp_path / "area.geojson", box(POLISH, 637_000, 486_000, 640_000, 489_000))
    daq_here("sample", "--area", area, "--size=40", "--seed=1", "-o", tmp_path)
    features = json.loads((tmp_path / "sample.geojson").read_text())["features"]
    return [each["geometry"]["coordinates"] for each in features]


@pytest.mark.parametrize("suffix", ["geojson", "gpx"])
def test_table_8_counts_the_samples_points_and_nothing_else(tmp_path, sample, suffix):
    drive = export(tmp_path, visits([*sample, place(-9000)], [BAD] * 4 + [GOOD] * 36 + [BAD]))
    found = report(tmp_path, "area", "uke", drive, "--sample", tmp_path / f"sample.{suffix}")
    (table,) = found.rows("table_8")
    assert (table["points_measured"], table["points_met"], table["met_percent"]) == (40, 36, 90)
    assert table["error_percent"] == pytest.approx(196 * math.sqrt(0.9 * 0.1 / 40), abs=0.001)
    assert found.outcome == "not_met"
    assert found.column("points", "number")[:4] == ["1", "2", "3", "4"]
    assert "95% lies within the statistical error" in found.said
    assert "with the seed 1" in found["settings"]["Sample"]


@pytest.mark.parametrize(
    ("levels", "outcome"),
    [
        ([GOOD] * 10, "undecided"),
        ([GOOD] * 38, "met"),
        ([BAD] * 2, "undecided"),
        ([BAD] * 3, "not_met"),
    ],
)
def test_an_unfinished_sample_is_decided_only_if_the_rest_cannot_change_it(
    tmp_path, sample, levels, outcome
):
    drive = export(tmp_path, visits(sample, levels))
    found = report(tmp_path, "area", "uke", drive, "--sample", tmp_path / "sample.gpx")
    assert (found.outcome, found.rows("table_8")[0]["points_measured"]) == (outcome, len(levels))
    assert "provisional" in found.said


def test_without_a_sample_it_counts_squares_and_says_so(tmp_path):
    points = [POLISH.unproject(637_000 + east, 486_050)[::-1] for east in (10, 90, 110, 250)]
    found = report(
        tmp_path, "area", "uke", export(tmp_path, visits(points, [BAD, GOOD, BAD, GOOD]))
    )
    assert {r["square"]: r["state"] for r in found.rows("squares")} == {
        "CRS2180RES100mN486000E637000": "met",
        "CRS2180RES100mN486000E637100": "not met",
        "CRS2180RES100mN486000E637200": "met",
    }
    assert "no random sample" in found.said


@pytest.mark.parametrize(("seconds", "state"), [(200, "met"), (60, "not met"), (0, "not met")])
def test_only_three_minutes_under_load_overturn_a_passive_failure(tmp_path, seconds, state):
    usual = {"rat": "lte", "role": "pcc", "plmn": "26001", "arfcn": 1300, "bandwidth_mhz": 20}
    cell = Cell(**usual, rsrp_dbm=BAD, cqi=9, layers=2)
    download = {"target": "x", "protocol": "udp", "direction": "down", "loads": "modem"}
    test = SpeedTest(status="running", deadline_s=seconds or 1, **download)
    readings = [reading(0, 30, test, "probe")] * bool(seconds)
    scanned = Cell(**usual | {"role": "scan"}, rsrp_dbm=BAD)
    readings += [reading(n, 30, scanned, "scanner") for n in range(200)]
    stored = store(tmp_path, readings + [reading(n, 30, cell) for n in range(200)])
    homes = geojson(tmp_path / "homes.geojson", feature("Point", place(0)))
    found = report(tmp_path, "area", "uke", stored, "--sample", homes)
    (point,) = found.rows("points")
    assert point["state"] == state
    assert point.get("active_mbps") == (
        pytest.approx(3.9023 * 20 * 2, abs=0.01) if seconds else None
    )
    assert ("under 3 minutes" in found.said) == (seconds == 60)
    assert "in passing" not in found.said
    assert found["settings"]["Required share (%)"] == 99


def under_load(tmp_path, cells, *more):
    """The one point's row, from a modem's cells at it, one a second."""
    download = {"target": "x", "protocol": "udp", "direction": "down", "loads": "modem"}
    test = SpeedTest(status="running", deadline_s=len(cells), **download)
    polls = [reading(n, 30, cell) for n, poll in enumerate(cells) for cell in poll]
    stored = store(tmp_path, [reading(0, 30, test, "probe"), *polls, *more])
    homes = geojson(tmp_path / "homes.geojson", feature("Point", place(0)))
    return report(tmp_path, "area", "uke", stored, "--sample", homes).rows("points")[0]


def serving(**fields):
    usual = {"rat": "lte", "role": "pcc", "plmn": "26001", "arfcn": 1300, "bandwidth_mhz": 20}
    return Cell(**usual | fields, rsrp_dbm=BAD)


def test_the_active_estimate_is_from_the_runs_mean_cqi_and_most_layers(tmp_path):
    cells = [[serving(cqi=4 + n % 3, layers=2 if n % 10 else 4)] for n in range(200)]
    point = under_load(tmp_path, cells)
    assert point["active_mbps"] == pytest.approx(1.9141 * 20 * 4, abs=0.01)  # CQI 5


def test_an_active_estimate_that_lacks_a_carrier_cannot_fail_a_point(tmp_path):
    point = under_load(tmp_path, 200 * [[serving(cqi=5, layers=2), serving(role="scc", arfcn=100)]])
    assert (point["state"], point["active_lower_bound"]) == ("undecided", True)


def test_driving_back_past_a_point_does_not_replace_its_measurement(tmp_path):
    back = [reading(900 + n, 200 - 20 * n, serving()) for n in range(20)]
    assert under_load(tmp_path, 200 * [[serving(cqi=12, layers=2)]], *back)["state"] == "met"


def czech(second, east, north, level):
    return row(second, *CZECH.unproject(EAST + east, NORTH + north)[::-1], level)


def corner(east, north):
    return f"N{NORTH + north} E{EAST + east}"


def test_an_interval_counts_for_every_square_within_50_m_of_its_centre(tmp_path):
    drive = [czech(n, 30, 30, -107) for n in range(2)] + [czech(1000, 530, 30, BAD)]
    drive += [czech(2000 + n, 1030, 30, -107.1) for n in range(2)]
    found = report(tmp_path, "area", "ctu", export(tmp_path, drive))
    assert {r["corner"]: r["state"] for r in found.rows("squares")} == {
        corner(start + east, north): state
        for start, state in ((0, "covered"), (500, "measured"), (1000, "not covered"))
        for east, north in ((0, 0), (50, 0), (0, 50))
    }


def test_a_new_run_replaces_the_old_and_is_not_pooled_with_it(tmp_path):
    drive = [czech(n, 30, 30, GOOD) for n in range(100)]
    drive += [czech(9000 + n, 30, 30, -108) for n in range(2)]
    found = report(tmp_path, "area", "ctu", export(tmp_path, drive))
    assert {(r["state"], r["level_dbm"]) for r in found.rows("squares")} == {("not covered", -108)}


def test_addresses_and_municipalities(tmp_path):
    drive = [czech(n, 30, 30, GOOD) for n in range(2)]
    drive += [czech(999 + n, 530, 30, BAD) for n in range(2)]
    towns = [
        box(CZECH, EAST + west, NORTH, EAST + west + 500, NORTH + 50, name=name)
        for west, name in ((0, "Horní"), (500, "Dolní"))
    ]
    lines = ["Kód ADM;Název obce;Zeměpisná šířka;Zeměpisná délka", "9;Horní;;"]
    for number, (east, town) in enumerate(
        [(5, "Horní"), (205, "Horní"), (595, "Dolní"), (-9, "x")]
    ):
        lat, lon = CZECH.unproject(EAST + east, NORTH + 5)
        lines.append(f"{number};{town};{lat:.7f};{lon:.7f}".replace(".", ","))
    (addresses := tmp_path / "adresy.csv").write_bytes("\r\n".join(lines).encode("cp1250"))
    options = "--area", geojson(tmp_path / "obce.geojson", *towns), "--addresses", addresses
    found = report(tmp_path, "area", "ctu", export(tmp_path, drive), *options, "--percent=60")

    def counts(key):
        fields = "total", "covered", "not_covered", "not_measured"
        return {r["municipality"]: [r[f] for f in fields] for r in found.rows(key)}

    assert counts("addresses_by_municipality") == {"Horní": [2, 1, 0, 1], "Dolní": [1, 0, 1, 0]}
    assert counts("squares_by_municipality") == {"Horní": [10, 2, 0, 8], "Dolní": [10, 0, 2, 8]}
    assert [(r["id"], r["state"]) for r in found.rows("addresses")] == [
        ("2", "not covered"),
        ("0", "covered"),
    ]
    assert found.outcome == "not_met"
    assert "measured addresses (2 of 3, or 66.6%)" in found["verdict"]["headline"]
    assert found.column("addresses_by_municipality", "outcome") == ["not_met", "met"]
    assert "from line 2: no position" in found.said


def test_namesakes_stay_apart_and_no_address_vanishes(tmp_path):
    drive = export(tmp_path, [czech(n, 30, 30, GOOD) for n in range(2)])
    lat, lon = CZECH.unproject(EAST + 5, NORTH + 5)
    lines = ["obec,kód obce,lat,lon", f"Lhota,1,{lat},{lon}", f"Lhota,2,{lon},{lat}", "Lhota,2,,"]
    (addresses := tmp_path / "adresy.csv").write_text("\n".join(lines))
    found = report(tmp_path, "area", "ctu", drive, "--addresses", addresses)
    assert found.column("addresses_by_municipality", "municipality") == ["Lhota (1)", "Lhota (2)"]
    assert found.column("addresses_by_operator", "total") == [3]
    area = geojson(tmp_path / "a.geojson", box(CZECH, EAST, NORTH, EAST + 500, NORTH + 500))
    found = report(tmp_path, "area", "ctu", drive, "--addresses", addresses, "--area", area)
    assert "1 would be inside with latitude and longitude swapped" in found.said
