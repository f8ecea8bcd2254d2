"""Real exports give the values that were worked out for them independently."""

import json
from collections import Counter
from datetime import datetime, timedelta

import pytest

from tests.support import captures, decode

FILES = [
    "ctu-motorway-d0.csv",
    "gnettrack-dakar-expresso.txt",
    "gnettrack-dakar-orange.txt",
    "gnettrack-ucc-cork.csv",
    "nemo-lte-fdd-malaysia.nmf",
    "nemo-lte-tdd-bangkok-ff236.nmf",
    "pctel-lte-b66-blind.csv",
    "pctel-lte-b66-topn-ch66786.csv",
    "pctel-nr-n41-topn.csv",
    "pctel-nr-n77-blind.csv",
    "romes-lte-slovakia-preamble.csv",
    "romes-lte-slovakia-zones.csv",
    "romes-nr-rome.csv",
]
STATED_OFFSET_H = {"nemo-lte-fdd-malaysia.nmf": 8, "nemo-lte-tdd-bangkok-ff236.nmf": 7}
SAME_NAME = ["bandwidth_mhz", "pci", "rsrp_dbm", "rsrq_db", "sinr_db", "beam", "cqi"]


def operators(cell):
    if "plmn" in cell:
        return [f"{plmn[:3]}-{plmn[3:]}" for plmn in [cell["plmn"], *cell.get("shared_plmns", ())]]
    return [cell["operator"]] if "operator" in cell else []


def check_row(reading, row, offset_h):
    cell = reading["data"]
    local = row["local_time"]
    written = datetime.fromisoformat(reading["time"][:-1]) + timedelta(hours=offset_h)
    assert written == datetime.fromisoformat(local if "T" in local else f"1970-01-01T{local}")
    assert (reading["lat"], reading["lon"]) == pytest.approx((row["lat"], row["lon"]), abs=1e-9)
    assert cell["rat"] == {"LTE": "lte", "NR": "nr", "5G": "nr"}[row["rat"]]
    assert operators(cell) == row["operators"]
    assert cell.get("arfcn") == row["channel"]
    assert [cell.get(n) for n in SAME_NAME if n in row] == [row[n] for n in SAME_NAME if n in row]
    if row["frequency_hz"]:
        assert cell["frequency_mhz"] == row["frequency_hz"] / 1e6


@pytest.mark.parametrize("name", FILES)
def test_a_real_export_gives_its_expected_values(name):
    folder = captures("scanner")
    expected = json.loads((folder / "expected.json").read_text())["files"]
    assert sorted(expected) == FILES
    want = expected[name]
    readings = [r for r in decode("scanner", folder / name) if "rsrp_dbm" in r["data"]]
    cells = [reading["data"] for reading in readings]
    levels = [cell["rsrp_dbm"] for cell in cells]

    assert len(cells) == want["valid_cell_measurements"]
    assert sum(not operators(cell) for cell in cells) == want["without_operator"]
    assert sum("sinr_db" not in cell for cell in cells) == want["without_sinr"]
    assert Counter(each for cell in cells for each in operators(cell)) == want["by_operator"]
    assert sorted({cell["arfcn"] for cell in cells if "arfcn" in cell}) == want["channels"]
    assert (min(levels), max(levels)) == (want["rsrp_min_dbm"], want["rsrp_max_dbm"])
    assert sum(levels) == pytest.approx(want["rsrp_sum"], abs=0.005)
    check_row(readings[0], want["first"], STATED_OFFSET_H.get(name, 0))
    check_row(readings[-1], want["last"], STATED_OFFSET_H.get(name, 0))


@pytest.mark.parametrize(
    ("name", "count"), [("pctel-nr-n77-blind.csv", 50), ("gnettrack-dakar-expresso.txt", 253)]
)
def test_nothing_heard_is_kept(name, count):
    kinds = Counter(r["kind"] for r in decode("scanner", captures("scanner") / name))
    assert kinds["no_service"] == count


@pytest.mark.parametrize(
    ("name", "count"),
    [("quectel-rm520n-qscan-lte-nr.txt", 7), ("quectel-rm551e-qscan-nr.txt", 12)],
)
def test_a_real_modem_scan_gives_a_cell_for_each_row(name, count):
    readings = decode("scanner", captures("modem") / name)
    assert [r["data"]["role"] for r in readings] == ["scan"] * count
