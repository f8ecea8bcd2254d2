"""UKE's method by its text: one estimator for a place, and a route judged by its samples."""

import pytest

from daq.api import Cell, SpeedTest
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
    reading,
    report,
    rows,
    store,
)
from tests.reports.stores import report as point_report
from tests.reports.stores import rows as point_rows
from tests.support import daq_here

LTE = {"rat": "lte", "plmn": "26001", "arfcn": 1300, "bandwidth_mhz": 20, "pci": 1}


def scanned(second, east=30, **fields):
    return reading(second, east, Cell(**LTE | {"role": "scan"} | fields), "scanner")


def polled(second, east=30, **fields):
    usual = {"role": "pcc", "rsrp_dbm": BAD, "layers": 2}
    return reading(second, east, Cell(**LTE | usual | fields), "modem")


def download(second, seconds):
    test = {"target": "x", "protocol": "udp", "direction": "down", "loads": "modem"}
    return reading(second, 30, SpeedTest(status="running", deadline_s=seconds, **test), "probe")


def as_point_and_area(folder, readings):
    """The point's result, the square's row, and the area's report."""
    source = store(folder, readings)
    (point,) = point_rows(point_report("point", folder, source), "results")
    area = report(folder, "area", "uke", source)
    (square,) = area.rows("squares")
    assert point["passive_mbps"] == square["passive_mbps"]
    assert point["outcome"] == square["state"].replace(" ", "_")
    return point, square, area


def test_the_table_is_read_once_from_the_mean_level(tmp_path):
    """Table 2 at 80 MHz: -123 dBm gives 96 Mb/s. The mean of -127's and -119's would be 112."""
    nr = {"rat": "nr", "arfcn": 640000, "band": 78, "bandwidth_mhz": 80}
    readings = [scanned(n, **nr, rsrp_dbm=-127 + 8 * (n % 2)) for n in range(20)]
    point, square, area = as_point_and_area(tmp_path, readings)
    assert (point["passive_mbps"], point["outcome"]) == (96, "not_met")
    assert [(r["square"], r["band_mhz"], r.get("rsrp_dbm")) for r in area.rows("table_5")] == [
        (square["square"], 3600, -123),
        (square["square"], "Sum", None),
    ]


def test_the_best_mean_counts_and_not_the_mean_of_each_second_s_best(tmp_path):
    readings = [
        scanned(n, pci=pci, rsrp_dbm=-110 - 6 * ((n + pci) % 2))
        for n in range(20)
        for pci in (1, 2)
    ]
    point, _, _ = as_point_and_area(tmp_path, readings)
    assert (point["passive_mbps"], point["outcome"]) == (94, "not_met")


@pytest.mark.parametrize(("second_s", "mbps"), [(180, 159.96), (60, 78.05)])
def test_bands_that_each_had_three_minutes_add_up(tmp_path, second_s, mbps):
    readings = [download(0, 400)]
    readings += [polled(n, arfcn=6300, bandwidth_mhz=10, cqi=9) for n in range(0, 180, 2)]
    readings += [polled(n, bandwidth_mhz=15, cqi=7) for n in range(185, 185 + second_s, 2)]
    point, square, area = as_point_and_area(tmp_path, readings)
    assert (
        point["active_mbps"] == square["active_mbps"] == area.rows("table_6")[-1]["throughput_mbps"]
    )
    assert point["active_mbps"] == mbps
    assert point["outcome"] == ("met" if mbps > 100 else "undecided")


def test_the_better_of_two_stations_counts_unless_it_is_a_stray_poll(tmp_path):
    readings = [download(0, 400), polled(361, pci=3, cqi=15, bandwidth_mhz=15)]
    readings += [polled(n, pci=1, cqi=11, bandwidth_mhz=15) for n in range(0, 180, 2)]
    readings += [polled(n, pci=2, cqi=4, bandwidth_mhz=15) for n in range(180, 360, 2)]
    point, square, _ = as_point_and_area(tmp_path, readings)
    assert point["active_mbps"] == square["active_mbps"] == 153.46


def test_slow_polls_stand_for_the_same_time_in_both_reports(tmp_path):
    readings = [download(0, 400), *(polled(15 * n, cqi=12) for n in range(16))]
    point, square, _ = as_point_and_area(tmp_path, readings)
    assert (point["outcome"], square["active_s"]) == ("met", 240)


@pytest.mark.parametrize(("with_scanner", "outcome"), [(True, "not_met"), (False, "undecided")])
def test_cqi_without_a_download_decides_nothing(tmp_path, with_scanner, outcome):
    readings = [polled(n, cqi=12) for n in range(200)]
    if with_scanner:
        readings += [scanned(n, rsrp_dbm=BAD) for n in range(200)]
    assert as_point_and_area(tmp_path, readings)[0]["outcome"] == outcome


def test_an_area_reads_the_tables_that_the_station_used(tmp_path):
    (tmp_path / "tables.csv").write_text("rsrp_dbm,fdd_20,tdd_20\n-128,7,7\n-100,777,9\n")
    config = tmp_path / "van.toml"
    config.write_text('station = "van"\ndata_dir = "van"\n[uke]\ntable_file = "tables.csv"\n')
    drive = export(tmp_path, rows([(second, 30, 0, GOOD) for second in range(20)]))
    daq_here("import", "-c", config, "scanner", drive)
    found = report(tmp_path, "area", "uke", "--db", tmp_path / "van")
    assert found.column("squares", "passive_mbps") == [777]


def test_arriving_and_leaving_are_no_part_of_a_sample_s_point(tmp_path):
    standing = [(20 + second, 0, 0, -113) for second in range(100)]
    drive = along(-100, 0, speed=5) + standing + along(0, 100, second=120, speed=5)
    homes = geojson(tmp_path / "homes.geojson", feature("Point", place(0)))
    found = report(tmp_path, "area", "uke", export(tmp_path, rows(drive)), "--sample", homes)
    assert found.column("points", "passive_mbps") == [94]


@pytest.mark.parametrize("kind", ["route", "area"])
@pytest.mark.parametrize("method", ["uke", "ctu"])
@pytest.mark.parametrize(("start_m", "speed"), [(545, 10), (500, 14), (695, 20), (560, 30)])
def test_a_hole_of_110_m_fails_with_no_setting(tmp_path, kind, method, start_m, speed):
    drive = along(0, 1500, speed=speed)
    heard = [second for second in drive if not start_m <= second[1] < start_m + 110]
    file = export(tmp_path, rows(heard), rows(drive, mnc=2, arfcn=6300))
    found = report(tmp_path, kind, method, file, "--percent=100")
    assert found.account().keys() == {"passed", "failed"}
    assert found.account("26002").keys() == {"passed"}


def test_a_route_s_share_is_of_its_samples_with_that_of_its_length_beside_it(tmp_path):
    drive = along(0, 1000) + along(1000, 0, hole(500, 600), second=200)
    given = "--line", line(tmp_path, (0,), (1000,))
    found = report(tmp_path, "route", "uke", export(tmp_path, rows(drive)), *given, "--percent=94")
    (operator,) = found.rows("operators")
    assert (found.outcome, operator["met_percent"]) == ("met", 95)
    assert operator["met_length_percent"] == pytest.approx(90)
    assert "by samples and by length disagree" in found.said

    (table,) = found.rows("table_8")
    assert (table["points_measured"], table["points_met"]) == (100, 95)
    assert table["error_percent"] == pytest.approx(4.27, abs=0.01)
    assert table["largest_error_percent"] == pytest.approx(9.8, abs=0.01)
    failing = found.rows("segments")[5]
    assert (failing["from_lon"], failing["from_lat"]) == pytest.approx(place(500), abs=1e-5)
    assert (failing["to_lon"], failing["to_lat"]) == pytest.approx(place(600), abs=1e-5)


@pytest.mark.parametrize("stop_s", [20, 600])
def test_standing_gives_no_samples(tmp_path, stop_s):
    standing = [(25 + second, 500, 0, GOOD) for second in range(stop_s)]
    drive = along(0, 500) + standing + along(500, 1000, BAD, second=25 + stop_s)
    account = report(tmp_path, "route", "uke", export(tmp_path, rows(drive))).account()
    assert account == {"passed": pytest.approx(25, abs=4), "failed": 25}


@pytest.mark.parametrize(("loaded", "outcome"), [(True, "met"), (False, "not_met")])
@pytest.mark.parametrize("poll_s", [1, 3])
def test_the_active_method_can_decide_a_route(tmp_path, loaded, outcome, poll_s):
    readings = [scanned(n, 20 * n, rsrp_dbm=-118) for n in range(25)]
    readings += [polled(n, 20 * n, cqi=10) for n in range(0, 25, poll_s)]
    if loaded:
        readings.append(download(0, 30))
    assert report(tmp_path, "route", "uke", store(tmp_path, readings)).outcome == outcome


@pytest.mark.parametrize("kind", ["route", "area"])
@pytest.mark.parametrize(("level", "reasons"), [(GOOD, {"passed"}), (-118, {"modem_only"})])
def test_a_modem_s_carriers_can_meet_the_requirement_and_cannot_fail_it(
    tmp_path, kind, level, reasons
):
    readings = [polled(n, 20 * n, rsrp_dbm=level) for n in range(25)]
    assert report(tmp_path, kind, "uke", store(tmp_path, readings)).account().keys() == reasons


def test_a_slow_scanner_s_first_round_is_neither_failed_nor_unknown(tmp_path):
    """Its three carriers, one each second, give 47 Mb/s each."""
    channels = 1300, 100, 3050
    readings = [scanned(n, 15 * n, arfcn=channels[n % 3], rsrp_dbm=-121) for n in range(60)]
    assert report(tmp_path, "route", "uke", store(tmp_path, readings)).account() == {"passed": 58}


def test_a_later_pass_replaces_only_the_samples_that_it_reaches(tmp_path):
    def account(*later):
        drive = export(tmp_path, rows(along(0, 1000, hole(500, 540))), *map(rows, later))
        given = "--line", line(tmp_path, (0,), (1000,))
        return report(tmp_path, "route", "uke", drive, *given).account()

    assert account(along(540, 1000, second=900)) == {"passed": 48, "failed": 2}
    assert account(along(400, 700, second=900)) == {"passed": 50}
