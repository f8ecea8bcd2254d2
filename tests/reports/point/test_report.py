# ruff: noqa: F811
"""The point record gives UKE's published tables, and owns up to every broken condition."""

import json
import subprocess
import sys
from dataclasses import replace

import openpyxl
import pytest

from daq.api import Cell, Instant, NoService, Reading
from daq.readings.position import Position
from daq.station.marks import Marks
from tests.browser import PHONE, browser, fits, images_load, page  # noqa: F401
from tests.plugins.scanner.exports import ROMES_HEADER, romes_rows
from tests.processors.cellular.drive import METRE, T0, download, vectors
from tests.reports.stores import refusal, report, rows, said, stored, total
from tests.support import ROOT, daq_here

WARSAW = 52.2297, 21.0122
CHANNELS = {"800": (20, 6300), "1800": (3, 1300), "2100": (1, 300), "2600": (38, 519000)}
GEAR = [
    "--equipment-type=TSME6",
    "--serial=007",
    "--calibrated=2026-01-15",
    "--accuracy-class=1 dB",
]


def at(second, clock="gnss"):
    return Instant(T0 + second, second, clock)


def example(method, start=0, seconds=180, clock="gnss", **changes):
    """One of the method's two worked examples, measured every five seconds."""
    cells = []
    for carrier in vectors("uke-worked-examples"):
        if carrier["method"] != method:
            continue
        band, arfcn = CHANNELS[carrier["band_mhz"]]
        fields = {"rat": carrier["rat"], "band": band, "arfcn": arfcn, "pci": 1, "plmn": "26001"}
        fields |= {key: carrier[key] or None for key in ("bandwidth_mhz", "dl_slot_ratio", "cqi")}
        fields |= {
            "rsrp_dbm": carrier["rsrp_dbm"] or -128.5,
            "layers": carrier["mimo_layers"] or None,
        }
        role = "scan" if method == "passive" else "scc" if cells else "pcc"
        cells.append(Cell(role=role, **fields | changes))
    device = "scanner" if method == "passive" else "modem"
    times = range(start, start + seconds, 5)
    return [Reading(device, cell, at(time, clock), *WARSAW) for time in times for cell in cells]


def loaded(start=0, seconds=180):
    running = download(start, "running", deadline_s=seconds + 15)
    return [running, download(start + seconds, "measured", duration_s=seconds)]


def marked(number, start, end, note=None):
    marks = Marks()
    events = [Reading("daq", marks.start(at(start), number, note), at(start))]
    return [*events, Reading("daq", marks.end(at(end), None), at(end))] if end else events


@pytest.fixture
def made(tmp_path):
    return lambda readings, *options: report(
        "point", tmp_path, "--db", stored(tmp_path, readings), *options
    )


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    """Both examples at one marked point, between stretches of driving that are no part of it."""
    folder = tmp_path_factory.mktemp("record")
    readings = example("passive", -60, 60, rsrp_dbm=-80) + example("passive", 180, rsrp_dbm=-80)
    readings += (
        example("passive", operator="=1+1<script>$a$") + example("active") + loaded(-10, 200)
    )
    store = stored(folder, readings + marked(7, 0, 180, "by the church"), "van")
    (folder / "gear.toml").write_text(
        'measured_by = "Field team"\ntype = "TSME6"\nserial = 101\ncalibrated = 2026-01-15\n'
        'accuracy_class = "1 dB"\n[devices.modem]\ntype = "RM520N-GL"\nserial = "M-2"\n'
        'calibrated = "2025-12-01"\naccuracy_class = 2\n'
    )
    daq_here("report", "point", "--db", store, "--equipment", folder / "gear.toml", "-o", folder)
    return folder / "point-report"


TABLES = {
    "table_4": [None, 82, None, 108, 80, None, 270],
    "table_5": [None, 90, None, None, 90],
    "table_6": [None, 78.046, None, 99.669, 81.915, None, 259.63],
    "table_7": [None, 94.5024, None, None, 94.5],
}


def test_the_worked_examples_in_json(record):
    found = json.loads(record.with_suffix(".json").read_text())
    for key, expected in TABLES.items():
        assert [
            r.get("throughput_mbps") for r in (*rows(found, key), total(found, key))
        ] == expected
    assert [r["band_mhz"] for r in rows(found, "table_4")] == [700, 800, 900, 1800, 2100, 2600]
    assert [r["band_mhz"] for r in rows(found, "table_7")] == [700, 2600, 3600, 26000]
    (result,) = rows(found, "results")
    assert (result["passive_mbps"], result["active_mbps"]) == (360, 354.13)
    assert (found["verdict"]["outcome"], found["verdict"]["warnings"]) == ("met", [])
    (facts,) = found["facts"]["measurement"]
    assert facts["Reference-grid cell"] == "CRS2180RES100mN486700E637300"
    assert (facts["Measurement number"], facts["Notes"]) == (7, "by the church")
    assert [each["Serial number"] for each in found["facts"]["equipment"]] == ["M-2", "101"]
    (feature,) = json.loads(record.with_suffix(".geojson").read_text())["features"]
    assert feature["geometry"]["coordinates"] == [21.0122, 52.2297]


def test_the_worked_examples_in_a_workbook(record):
    book = openpyxl.load_workbook(record.with_suffix(".xlsx"))
    for key, expected in TABLES.items():
        assert [row[-1] for row in list(book[f"Table {key[-1]}"].values)[2:]] == expected
    result = dict(zip(*list(book["Results"].values)[1:3], strict=True))
    assert (result["Passive (Mb/s)"], result["Active (Mb/s)"]) == (360, 354.13)
    assert (result["Point"], result["Latitude"], result["Operator id"]) == (7, 52.2297, "26001")


def test_the_worked_examples_in_a_browser(record, page):
    page.goto(record.with_suffix(".html").as_uri())
    for key, expected in TABLES.items():
        shown = page.locator(f"[data-key={key}] td:last-child").all_inner_texts()
        assert [None if text == "–" else float(text) for text in shown] == [
            mbps and pytest.approx(mbps, abs=0.00501) for mbps in expected
        ]
    verdict = page.inner_text("#verdict")
    assert "=1+1<script>$a$ (26001)" in verdict
    assert "Passive: 360 Mb/s. Active: 354.13 Mb/s." in verdict
    assert "-122.3 dBm reads row -123" in page.inner_text("#assumptions")
    assert images_load(page)
    page.set_viewport_size(PHONE)
    assert fits(page)


WEAK = example("passive", rsrp_dbm=-128.5)
UNKNOWN_WIDTH = Cell(rat="lte", role="scan", plmn="26001", arfcn=3050, pci=2, rsrp_dbm=-90)
PARTIAL = [*example("passive"), Reading("scanner", UNKNOWN_WIDTH, at(1), *WARSAW)]
SILENT = [Reading("modem", NoService(source="modem", plmn="26001"), at(1), *WARSAW)]


@pytest.mark.parametrize(
    ("readings", "required", "outcome", "words"),
    [
        (example("passive"), 360, "met", "by the passive method"),
        (example("passive"), 360.01, "not_met", "by the passive method alone"),
        (WEAK + example("active") + loaded(), 300, "met", "by the active method"),
        (WEAK + example("active") + loaded(), 400, "not_met", "by both methods"),
        (PARTIAL, 360, "met", "≥ 360 Mb/s"),
        (PARTIAL, 400, "undecided", "lower bound"),
        (example("passive", bandwidth_mhz=None), 1, "undecided", "no carrier could be estimated"),
        (SILENT, 1, "not_met", "0 Mb/s (no service)"),
    ],
)
def test_the_verdict(made, readings, required, outcome, words):
    found = made(readings, f"--required-mbps={required}")
    assert found["verdict"]["outcome"] == outcome
    assert words in said(found)


def fixes(north_m, speed_mps=0):
    lat, lon = WARSAW
    places = (Position(lat=lat + m * METRE, lon=lon, speed_mps=speed_mps) for m in north_m)
    return [Reading("gps", place, at(second)) for second, place in enumerate(places)]


@pytest.mark.parametrize(
    ("readings", "options", "words"),
    [
        (example("passive") + fixes([3, -4] * 80 + [500]), [], None),
        (example("passive") + fixes([0] * 170 + [90] * 10), [], "moved: up to 90 m"),
        (example("passive") + fixes([0] * 180, 5), ["--device=scanner"], "18 km/h"),
        ([replace(r, lat=None, lon=None) for r in example("passive")], [], "No position"),
        (example("passive", clock="ntp"), [], "not from GPS"),
        (example("passive", seconds=30) + marked(1, 0, 180), [], "only 25 s of the 180 marked"),
        (example("passive", antenna_height_m=4), [], "4 m high"),
        ([replace(r, simulated=True) for r in example("passive")], [], "simulated"),
        (example("passive"), ["--calibrated=2026-04-01"], "after the measurement"),
        (example("passive"), ["--serial="], "serial number not given"),
    ],
)
def test_a_broken_condition_is_a_warning(made, readings, options, words):
    warnings = made(readings, *GEAR, *options)["verdict"]["warnings"]
    assert [words in warning for warning in warnings] == [True] * bool(words)


@pytest.mark.parametrize(
    ("readings", "words"),
    [
        (example("active"), "no download is on record"),
        (example("active", seconds=175) + loaded(), "lasted 175 s"),
        (example("active", seconds=600) + loaded(100, 60), "lasted 60 s"),
        (
            example("active", seconds=30) + example("active", 300, 30) + loaded(0, 400),
            "lasted 60 s",
        ),
    ],
)
def test_an_active_run_needs_three_minutes_under_load(made, readings, words):
    assert words in said(made(readings))


def test_points_and_operators_stay_apart(tmp_path):
    readings = (
        example("passive") + example("passive", 600, rsrp_dbm=-128.5) + example("passive", 900)
    )
    readings += example("passive", 600, plmn="26002", operator="Other", pci=2)[::4]
    readings += marked(1, 0, 180) + marked(2, 600, 780) + marked(3, 800, 850) + marked(4, 900, None)
    store = stored(tmp_path, readings)
    found = report("point", tmp_path, "--db", store)
    results = [(r["point"], r["plmn"], r["passive_mbps"]) for r in rows(found, "results")]
    assert results == [(1, "26001", 360), (2, "26001", 0), (2, "26002", 82)]
    assert "Point 3 of roof is left out" in said(found) and "has not been ended" in said(found)
    assert found["facts"]["equipment"][0]["Calibration date"] == "not given"
    one = report("point", tmp_path, "--db", store, "--number=2", "--operator=other")
    assert [r["passive_mbps"] for r in rows(one, "results")] == [82]
    for option, words in (
        ("--number=9", "which has 1 to 4"),
        ("--number=4", "daq mark end"),
        ("--operator=Othr", "did you mean 'Other'?"),
        ("--to=2020-01-01", "no cell was measured"),
        ("--calibrated=15.01.2026", "such as 2026-01-15"),
    ):
        status, message = refusal("point", tmp_path, "--db", store, option)
        assert status and words in message


def test_a_modems_higher_rsrp_does_not_replace_the_scanners(made):
    scanned = [each for each in example("passive") if each.data.band != 20]
    found = made(scanned + example("active", rsrp_dbm=-90))
    levels = [row.get("rsrp_dbm") for row in rows(found, "table_4")]
    assert levels == [None, -90, None, -104, -111, None]


def test_a_point_of_many_hours_is_refused_and_not_thinned(tmp_path):
    store = stored(tmp_path, example("passive") + example("passive", 9000, plmn="26002"))
    status, message = refusal("point", tmp_path, "--db", store)
    assert status == 2 and "choose it with --from and --to" in message


def test_a_scanners_file_is_a_point(tmp_path):
    (tmp_path / "scan.csv").write_text(ROMES_HEADER + romes_rows(range(50)))
    found = report("point", tmp_path, tmp_path / "scan.csv", "--set=timezone=UTC", "--number=12")
    table = vectors("uke-table1-rsrp-lte-and-nr-fdd")
    expected = next(list(row.values())[-1] for row in table if row["rsrp_dbm"] == "-92")
    (result,) = rows(found, "results")
    assert (result["point"], result["plmn"], result["passive_mbps"]) == (
        12,
        "23002",
        float(expected),
    )
    assert "not known to come from GPS" in said(found)


@pytest.mark.parametrize("kind", ["link", "point"])
def test_help_needs_no_extra(kind):
    missing = dict.fromkeys(["jinja2", "matplotlib", "msgspec", "numpy", "pyproj", "xlsxwriter"])
    code = f"import sys; sys.modules |= {missing}; from daq.cli import main; main()"
    command = [sys.executable, "-c", code, "report", kind, "--help"]
    assert "--output" in subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_the_manuals_equipment_file_is_whole_and_runs_out(made, tmp_path):
    manual = (ROOT / "docs/reports.md").read_text().partition("```ini\n")[2].partition("```")[0]
    (tmp_path / "gear.toml").write_text(manual.replace("2028-01-15", "2026-02-28"))
    found = made(example("passive"), "--equipment", tmp_path / "gear.toml")
    assert found["verdict"]["warnings"] == [
        "Equipment “scanner”: its calibration ran out on 2026-02-28."
    ]


@pytest.mark.parametrize(("rows_of_it", "outcome"), [(1, "undecided"), (30, "met")])
def test_a_stray_row_of_a_strong_cell_does_not_pass_a_point(made, rows_of_it, outcome):
    def heard(seconds, **cell):
        data = Cell(rat="lte", role="scan", plmn="26001", arfcn=1300, bandwidth_mhz=20, **cell)
        return [Reading("scanner", data, at(second), *WARSAW) for second in range(seconds)]

    found = made(heard(200, pci=7, rsrp_dbm=-120) + heard(rows_of_it, pci=99, rsrp_dbm=-85))
    assert found["verdict"]["outcome"] == outcome
    assert ("seldom heard" in said(found)) == (outcome == "undecided")


def test_each_operator_that_is_asked_for_is_reported(made):
    readings = [r for plmn in ("26001", "26002", "26003") for r in example("passive", plmn=plmn)]
    found = made(readings, "--operator=26003", "--operator=26001")
    assert [row["plmn"] for row in rows(found, "results")] == ["26001", "26003"]


def test_time_without_service_is_not_left_out_of_a_pass(made):
    silence = [Reading("scanner", NoService(source="scan"), at(n), *WARSAW) for n in range(30, 200)]
    found = made(example("passive", seconds=30) + silence)
    assert found["verdict"]["outcome"] == "undecided" and "had service for only" in said(found)
