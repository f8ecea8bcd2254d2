"""The reports as their readers see them."""

import base64
import json
import math
import re

import openpyxl
import pytest

from daq.api import Cell
from tests.browser import PHONE, browser, fits, images_load, page  # noqa: F401
from tests.reports.coverage.roads import BAD, GOOD, export, hole, place, reading, row, store
from tests.support import daq_here, long

pytestmark = long

NAME = "=1+1 <script>alert(1)</script> $x$"


def map_text(page):  # noqa: F811
    source = page.get_attribute("img[alt=Map]", "src")
    return re.findall(r">([^<]+)</text>", base64.b64decode(source.partition(",")[2]).decode())


@pytest.mark.parametrize(("kind", "method"), [("route", "uke"), ("area", "ctu"), ("area", "uke")])
def test_a_report_is_whole_on_a_desktop_a_phone_and_paper(tmp_path, page, kind, method):  # noqa: F811
    usual = {"rat": "lte", "role": "scan", "operator": NAME, "arfcn": 1300, "bandwidth_mhz": 20}
    cells = [Cell(**usual, rsrp_dbm=hole(1000, 2000)(20 * n)) for n in range(150)]
    stored = store(tmp_path, [reading(n, 20 * n, cell) for n, cell in enumerate(cells)])
    daq_here("report", kind, "--method", method, stored, "-o", tmp_path / "r")
    page.goto((tmp_path / "r.html").as_uri())
    assert f"not met by {NAME}" in page.inner_text("#verdict h2")
    assert ("at km 1-2" in page.inner_text("#verdict")) == (kind == "route")
    texts = set(map_text(page))
    assert {"N", "not measured", "21.02°E"} <= texts
    assert {"500 m", "1 km"} & texts, "a scale bar"
    assert images_load(page)
    assert fits(page)
    assert page.pdf().startswith(b"%PDF")
    page.set_viewport_size(PHONE)
    assert fits(page)
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert (book.worksheets[1]["A3"].value, book.worksheets[1]["A3"].data_type) == (NAME, "s")
    features = json.loads((tmp_path / "r.geojson").read_text())["features"]
    assert {each["properties"]["operator"] for each in features} == {NAME}


def test_a_long_drive_keeps_its_html_small(tmp_path):
    def level(n):
        return BAD if n % 5 < 2 else GOOD

    drive = [row(n, *place(90 * n, 9000 * math.sin(n / 200)), level(n)) for n in range(2000)]
    daq_here("report", "route", "--method=uke", export(tmp_path, drive), "-o", tmp_path / "r.html")
    assert (tmp_path / "r.html").stat().st_size < 1_000_000
