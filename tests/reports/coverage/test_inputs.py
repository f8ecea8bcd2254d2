"""Files, stores and collectors give the same report, and say what weakens it."""

import json
import random
import re

import pytest

from daq.api import Cell
from daq.reports.drive import lines
from tests.backend.servers import deliver, opened
from tests.reports.coverage.roads import (
    BAD,
    GOOD,
    along,
    export,
    hole,
    line,
    reading,
    refusal,
    report,
    rows,
    store,
)
from tests.support import daq_here, json_lines

CELL = Cell(
    rat="lte", role="pcc", plmn="26001", arfcn=1300, bandwidth_mhz=20, rsrp_dbm=GOOD, sinr_db=9
)


def imported(folder, *pairs, station="van", settings=""):
    config = folder / f"{station}.toml"
    config.write_text(f'station = "{station}"\ndata_dir = "{station}"\n{settings}')
    daq_here("import", "-c", config, *pairs)
    return config


@pytest.mark.parametrize("method", ["uke", "ctu"])
def test_a_store_gives_what_its_file_gives(tmp_path, method):
    drive = export(tmp_path, rows(along(0, 2000, hole(500, 1000))))
    config = imported(tmp_path, "scanner", drive)
    expected = report(tmp_path, "route", method, drive)
    assert expected.outcome == "not_met"
    for options in ((), ("--recompute",)):
        assert (
            report(tmp_path, "route", method, "-c", config, *options)["tables"]
            == expected["tables"]
        )


@pytest.mark.parametrize(("overtaken", "again"), [(40, False), (3, True)])
def test_the_order_of_rows_changes_nothing(tmp_path, monkeypatch, overtaken, again):
    in_order = rows(along(0, 2000, hole(500, 1000)))
    expected = report(tmp_path, "route", "uke", export(tmp_path, in_order))["tables"]
    monkeypatch.setattr(lines, "MAX_OVERTAKEN", overtaken)
    jumbled = export(tmp_path, in_order[:20], in_order[50:80], in_order[20:50], in_order[80:])
    done = daq_here("report", "route", "--method=uke", jumbled, "-o", tmp_path / "r.json")
    assert json.loads((tmp_path / "r.json").read_text())["tables"] == expected
    assert ("reading_again" in done.stderr) == again


def test_a_device_that_fell_silent_keeps_its_last_results_in_their_place(tmp_path):
    other = CELL.model_copy(update={"plmn": "26002"})
    readings = [reading(n, 20 * n + 10, CELL, "steady") for n in range(100)]
    readings += [reading(n, 20 * n + 10, other, "fitful") for n in (*range(10), *range(90, 100))]
    given = "--line", line(tmp_path, (0,), (2000,))
    found = report(tmp_path, "route", "uke", store(tmp_path, readings), *given)
    assert found["coverage"]["Intervals with a position"] == 100
    states = found.column("segments", "state", "26002")
    assert (states.count("met"), states.count("not measured")) == (4, 16)


def test_stored_verdicts_are_judged_again_for_other_land(tmp_path):
    config = imported(tmp_path, "scanner", export(tmp_path, rows(along(0, 1000, -115))))
    assert report(tmp_path, "route", "ctu", "-c", config).outcome == "met"
    rail = report(tmp_path, "route", "ctu", "-c", config, "--land=rail")
    assert set(rail.column("segments", "margin_db")) == {-2}
    assert (rail.outcome, rail["settings"]["Limits for"]) == ("not_met", "railways")
    assert "Results stored for roads were judged again." in rail["assumptions"]


@pytest.mark.parametrize("nameless_dbm", [-124, -112, -100])
def test_judging_again_for_other_land_gives_what_the_cells_give(tmp_path, nameless_dbm):
    """A nameless cell on the operator's channel excuses a hole only if it would itself cover."""
    drive = along(0, 2000, hole(500, 1000))
    nameless = rows([(s, east, 0, nameless_dbm) for s, east, _, level in drive if level == BAD])
    nameless = [each.replace(";;7;260;1;", ";;8;;;") for each in nameless]
    file = export(tmp_path, sorted(rows(drive) + nameless))
    expected = report(tmp_path, "area", "ctu", file)
    stored = report(tmp_path, "area", "ctu", "-c", imported(tmp_path, "scanner", file))
    assert stored["tables"] == expected["tables"]
    failing = expected.column("squares", "state").count("not covered")
    assert (failing >= 10) == (nameless_dbm < -107)  # 500 m of squares, and the limit at 1800 MHz


def test_a_technology_that_was_never_scanned_is_not_failed(tmp_path):
    config = imported(tmp_path, "scanner", export(tmp_path, rows(along(0, 1000))))
    route = "report", "route", "--method=ctu", "-c", config
    assert "--rat" in refusal(*route, "--rat=nr", status=1)
    config.write_text(f'{config.read_text()}[ctu]\nrats = ["nr"]\n')
    assert "give --recompute" in refusal(*route)


def test_cells_from_a_time_with_the_method_off_are_not_dropped_in_silence(tmp_path):
    first = export(tmp_path, rows(along(0, 1000, BAD)))
    imported(tmp_path, "scanner", first, settings="[uke]\nenabled = false\n")
    second = export(tmp_path, rows(along(1000, 2000, second=600)), name="later.csv")
    config = imported(tmp_path, "scanner", second)
    assert "no stored result" in report(tmp_path, "route", "uke", "-c", config).said
    later = report(tmp_path, "route", "uke", "-c", config, "--from=2026-03-01T10:25:05.5")
    assert "no stored result" not in later.said
    assert report(tmp_path, "route", "uke", "-c", config, "--recompute").outcome == "not_met"


def test_rows_that_could_not_be_read_are_named_in_the_verdict(tmp_path):
    drive = export(tmp_path, rows(along(0, 1000, lambda east: "x" if 400 < east < 500 else GOOD)))
    assert re.search(
        r"Left out of drive.csv: .*\(5\)", report(tmp_path, "route", "uke", drive).said
    )


def test_a_report_never_replaces_its_input(tmp_path):
    drive, road = export(tmp_path, rows(along(0, 1000))), line(tmp_path, (0,), (1000,))
    before, output = road.read_bytes(), road.with_suffix("")
    message = refusal("report", "route", "--method=uke", drive, "--line", road, "-o", output)
    assert "would replace its input" in message
    assert road.read_bytes() == before and not road.with_suffix(".html").exists()


@pytest.mark.parametrize(
    ("kind", "method", "table", "parameters"),
    [
        ("route", "uke", "operators", {"required_mbps": 100}),
        ("area", "uke", "table_8", {"required_mbps": 100, "confidence": 0.95}),
        ("area", "ctu", "operators", {"land": "populated"}),
    ],
)
def test_a_program_finds_the_requirement_and_each_outcome(
    tmp_path, kind, method, table, parameters
):
    drive = export(tmp_path, rows(along(0, 1000)))
    found = report(tmp_path, kind, method, drive, "--percent=90")
    assert found["parameters"] == {"method": method, "required_percent": 90, **parameters}
    (row,) = found.rows(table)
    assert (row["plmn"], row["outcome"], row["met_percent"]) == ("26001", "met", 100)


def test_two_vehicles_at_once_in_a_collector_are_not_mixed(tmp_path):
    database, stored = str(tmp_path / "all.db"), []
    for station, drive in (("east", along(0, 2000)), ("west", along(2000, 0, hole(0, 500)))):
        config = imported(tmp_path, "scanner", export(tmp_path, rows(drive)), station=station)
        stored.append(json_lines(daq_here("export", "-c", config).stdout))
    with opened(database) as db:
        for readings in stored:
            random.Random(1).shuffle(readings)
            deliver(db, readings, station=readings[0]["station"])
    given = "--line", line(tmp_path, (0,), (2000,))
    found = report(tmp_path, "route", "uke", "--db", database, *given)
    assert found.column("stretches", "stretch") == ["km 0-0.5"]
    assert found.rows("operators")[0]["both_directions_km"] == pytest.approx(2)
    (config := tmp_path / "collector.toml").write_text(
        f'database = {json.dumps(database)}\n[mqtt]\nurl = "mqtt://127.0.0.1"\n'
    )
    assert report(tmp_path, "route", "uke", "-c", config, "--station=east", *given).outcome == "met"


def test_two_devices_that_hear_one_carrier_are_not_added_up(tmp_path):
    def mbps(folder, *devices):
        folder.mkdir()
        readings = [reading(n, 20 * n, CELL, device) for device in devices for n in range(20)]
        found = report(folder, "route", "uke", store(folder, readings))
        return found.column("segments", "passive_mbps")

    assert mbps(tmp_path / "two", "a", "b") == mbps(tmp_path / "one", "a")


@pytest.mark.parametrize("method", ["uke", "ctu"])
@pytest.mark.parametrize("poll_s", [2, 5])
def test_a_modem_that_is_polled_slowly_does_not_come_and_go(tmp_path, method, poll_s):
    weak = CELL.model_copy(update={"role": "scan", "arfcn": 100, "rsrp_dbm": BAD})
    readings = [reading(n, 20 * n, weak, "scanner") for n in range(50)]
    readings += [reading(n, 20 * n, CELL) for n in range(0, 50, poll_s)]
    found = report(tmp_path, "route", method, store(tmp_path, readings))
    assert found.outcome == "met"
    assert found["coverage"]["Devices"] == "van/scanner, van/modem"


@pytest.mark.parametrize("method", ["uke", "ctu"])
def test_a_modems_level_does_not_overrule_a_scanners(tmp_path, method):
    weak = CELL.model_copy(update={"role": "scan", "rsrp_dbm": BAD})
    both = [(weak, "scanner"), (CELL, "modem")]
    readings = [reading(n, 20 * n, *each) for n in range(50) for each in both]
    assert report(tmp_path, "route", method, store(tmp_path, readings)).outcome == "not_met"


def test_files_of_one_scanner_are_pooled_and_those_of_two_vehicles_refused(tmp_path):
    drive = along(0, 1000)
    one, band = (
        export(tmp_path, rows(drive)),
        export(tmp_path, rows(drive, arfcn=100), name="b.csv"),
    )
    alone, both = (
        report(tmp_path, "route", "uke", *files).rows("segments")[3]["passive_mbps"]
        for files in ([one, one], [one, band])
    )
    assert both == 2 * alone
    far = export(tmp_path, rows(along(9000, 10_000)), name="far.csv")
    assert "different places" in refusal("report", "route", "--method=uke", one, far)
    config = imported(tmp_path, "scanner", one)
    imported(tmp_path, "scanner", far)
    assert "two places" in refusal("report", "route", "--method=uke", "-c", config)


def test_a_band_plan_alone_is_a_configuration_and_a_scanners_antenna_applies(tmp_path):
    drive, config = export(tmp_path, rows(along(0, 500), width="")), tmp_path / "plan.toml"
    config.write_text(
        '[[band_plan]]\nplmn = "26001"\noperator = "Plus"\nband = 3\nbandwidth_mhz = 20\n'
        '[devices.roof]\nplugin = "scanner"\npath = "exports"\nantenna_gain_dbi = 5\n'
    )
    found = report(tmp_path, "route", "uke", drive, "-c", config)
    assert "met by Plus (26001)" in found.said
    assert any("bandwidth from the band plan" in each for each in found["assumptions"])
    found = report(tmp_path, "route", "ctu", drive, "-c", config, "--set=cable_loss_db=2")
    assert set(found.column("segments", "level_dbm")) == {GOOD - 5 + 2}


def test_an_operator_that_was_asked_for_and_never_heard_is_not_covered(tmp_path):
    drive = export(tmp_path, rows(along(0, 2000)))
    found = report(tmp_path, "route", "ctu", drive, "--operator=26002")
    assert found.column("operators", "operator") == ["26002"]
    assert found.column("segments", "state")[1:] == ["not covered"] * 7


def test_simulated_and_unsynced_input_is_stated_in_the_verdict(tmp_path):
    readings = [reading(n, 20 * n, CELL, clock="unsynced", simulated=True) for n in range(20)]
    found = report(tmp_path, "route", "uke", store(tmp_path, readings))
    assert found["verdict"]["headline"].startswith("Simulated data.")
    assert "unsynced clock" in found.said


def test_a_range_of_time_chooses_the_run(tmp_path):
    drive = export(tmp_path, rows(along(0, 500, BAD) + along(0, 500, second=86400)))
    assert report(tmp_path, "route", "ctu", drive).outcome == "met"
    assert report(tmp_path, "route", "ctu", drive, "--to=2026-03-02").outcome == "not_met"


@pytest.mark.parametrize("kind", ["route", "area"])
def test_an_empty_range_gives_a_message_and_no_report(tmp_path, kind):
    drive = export(tmp_path, rows(along(0, 500)))
    for source in ([drive], ["-c", imported(tmp_path, "scanner", drive)]):
        options = "--method=uke", "--from=2030-01-01", "-o", tmp_path / "out"
        said = refusal("report", kind, *source, *options, status=1)
        assert "nothing to report from 2030-01-01" in said
    assert not list(tmp_path.glob("out*"))


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("route --method=ctu --required-mbps=50", "--required-mbps goes with --method uke"),
        ("route --method=uke --land=rail", "--land goes with --method ctu"),
        ("route --method=uke --percent=0.95", "such as 99.9"),
        ("route --method=uke --segment-m=0.25", "from 20"),
        ("route --method=uke --start-km=nan", "from 0"),
        ("route --method=ctu --min-intervals=1", "at least 2"),
        ("route --method=uke --line=none.gpx", "cannot read none.gpx"),
        ("route --method=uke --set=timezon=UTC", "did you mean 'timezone'"),
        ("area --method=ctu --grid=4326", "not a projection in metres"),
        ("area --method=ctu --exclude=x.geojson", "goes with --area"),
    ],
)
def test_a_wrong_call_is_explained(tmp_path, options, advice):
    drive = export(tmp_path, rows(along(0, 200)))
    assert advice in refusal("report", *options.split(), drive, "-o", tmp_path)


def test_a_held_value_does_not_hide_100_m_in_which_the_operator_was_not_heard(tmp_path):
    seconds = along(0, 1000)
    drive = export(tmp_path, rows(seconds[:20] + seconds[25:]), rows(seconds, mnc=2, arfcn=6300))
    found = report(tmp_path, "route", "ctu", drive)
    assert found.column("operators", "outcome") == ["not_met", "met"]
    assert found.column("segments", "fails_on", "26001") == [None, "unheard", None, None]


def test_a_report_names_the_averaging_that_the_station_used(tmp_path):
    drive = export(tmp_path, rows(along(0, 500)))
    imported(tmp_path, "scanner", drive, settings='[uke]\naveraging = "mw"')
    (data_dir,) = (path.parent for path in tmp_path.rglob("store.db"))
    found = report(tmp_path, "route", "uke", "--db", data_dir)
    assert "averaged per cell in milliwatts" in str(found["assumptions"])
