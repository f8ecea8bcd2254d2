# ruff: noqa: F811
"""Every format shows what devices and users typed, and never takes it for code."""

import json
from datetime import datetime
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from daq.cli.shared.report_output import ReportOutput
from daq.reports import style
from daq.reports.document import Column, Facts, Feature, Figure, Report, Section, Table, Verdict
from tests.browser import PHONE, browser, fits, images_load, page  # noqa: F401

NAMES = ["=1+1", "<script>alert(1)</script>", r"$\bad$", "_first", "http://a.invalid", "Łódź 東京"]
NOON = datetime(2026, 7, 1, 12, tzinfo=ZoneInfo("Europe/Warsaw"))


def draw(canvas):
    axes = canvas.subplots()
    axes.set_title("bell \a")
    style.add_legend(canvas, [axes.plot([0, 1], label=name)[0] for name in NAMES])


FIGURE = Figure(NAMES[1], draw)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    columns = [Column("name", "Name"), Column("rate_mbps", "Rate", "Mb/s", 1), Column("at", "At")]
    rows = [{"name": name, "rate_mbps": 1.234, "at": NOON} for name in NAMES]
    rows.append({"name": "unknown", "rate_mbps": float("nan")})
    table = Table("rates", "Rates", columns, rows, total={"name": "Sum", "rate_mbps": 7.404})
    report = Report(
        kind="test",
        title=NAMES[1],
        subject="x" * 300,
        verdict=Verdict("not_met", NAMES[1], NAMES, NAMES),
        coverage={NAMES[0]: NAMES[1]},
        settings={"Unknown": None},
        parameters={},
        assumptions=NAMES,
        sections=[Section(NAMES[1], [NAMES[1], Facts("f", "F", {"a": "=2"}), table, FIGURE])],
        features=[Feature({"type": "Point", "coordinates": [21, 52]}, rows[0])],
    )
    folder = tmp_path_factory.mktemp("written")
    ReportOutput([folder]).deliver(report)
    return folder / "test-report"


def test_html_shows_names_as_typed_and_fits_a_phone(written, page):
    page.goto(written.with_suffix(".html").as_uri())
    assert page.locator("td:first-child").all_inner_texts() == [*NAMES, "unknown", "Sum"]
    assert page.locator("td:nth-child(2)").all_inner_texts()[-3:] == ["1.2", "–", "7.4"]
    assert page.locator("script").count() == 0
    assert images_load(page)
    page.set_viewport_size(PHONE)
    page.reload()
    assert fits(page)
    assert images_load(page)


def test_a_workbook_has_no_formula_and_no_link(written):
    book = openpyxl.load_workbook(written.with_suffix(".xlsx"))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    rows = list(book["Rates"].values)[2:]
    assert rows[:6] == [(name, 1.234, NOON.replace(tzinfo=None)) for name in NAMES]
    assert rows[6:8] == [("unknown", None, None), ("Sum", 7.404, None)]


def test_a_plot_shows_names_as_typed():
    drawn = ElementTree.fromstring(style.render_svg(FIGURE, style.WIDE_IN))
    assert set(NAMES) <= set(drawn.itertext())


def test_json_leaves_out_what_is_unknown(written):
    report = json.loads(written.with_suffix(".json").read_text())
    rows = report["tables"]["rates"][0]["rows"]
    assert rows[0] == {"name": "=1+1", "rate_mbps": 1.234, "at": "2026-07-01T12:00:00+02:00"}
    assert rows[-1] == {"name": "unknown"}
    assert report["settings"] == {}
    places = json.loads(written.with_suffix(".geojson").read_text())
    assert places["features"][0]["properties"] == rows[0]
