"""Real recordings, against small calculations that use none of the product's code."""

import csv
import math
from collections import defaultdict
from itertools import accumulate, pairwise
from statistics import mean

import pytest

from tests.processors.cellular.drive import vectors
from tests.reports.coverage.roads import WGS84, feature, geojson, report
from tests.support import captures


def table(name):
    path = captures("scanner") / name
    return path, list(csv.DictReader(path.read_text("utf-8-sig").splitlines(), delimiter=";"))


def number(text):
    return float(text.replace(",", "."))


def chainage(places):
    return list(accumulate((WGS84.inv(*a, *b)[2] for a, b in pairwise(places)), initial=0))


def test_the_motorway(tmp_path):
    path, rows = table("ctu-motorway-d0.csv")
    metres = chainage([(number(row["LON"]), number(row["LAT"])) for row in rows])
    found = report(tmp_path, "route", "ctu", path)
    assert 1000 * found["coverage"]["Route length (km)"] == pytest.approx(metres[-1], abs=3)
    for operator in ("T-Mobile", "O2", "Vodafone"):
        segments = found.rows("segments", operator)
        assert len(segments) == 13
        for index, segment in enumerate(segments):
            inside = [row for row, at in zip(rows, metres, strict=True) if at // 250 == index]
            level, sinr = (
                mean(number(row[f"{operator} LTE - {what}"]) for row in inside)
                for what in ("RSRP", "SINR")
            )
            assert (segment["level_dbm"], segment["sinr_db"]) == pytest.approx((level, sinr))
            assert (segment["state"] == "covered") == (level >= -118 and sinr >= -5)


@pytest.fixture
def romes():
    """Its path, its rows by second, and each second's place: that of its middle row."""
    path, rows = table("romes-lte-slovakia-zones.csv")
    seconds = defaultdict(list)
    for row in sorted(rows, key=lambda row: row["Time"]):
        seconds[row["Time"][:8]].append(row)
    middles = [some[len(some) // 2] for some in seconds.values()]
    places = [(number(row["Longitude"]), number(row["Latitude"])) for row in middles]
    return path, list(seconds.values()), places


def strongest(rows, mnc):
    """RSRP, SINR and a row of the strongest cell on each of the operator's frequencies."""
    cells, best = defaultdict(list), {}
    for row in rows:
        if row["MNC"] == mnc:
            cells[row["Frequency"], row["PCI"]].append(row)
    for (frequency, _), its in cells.items():
        level = mean(number(row["RSRP"]) for row in its)
        if frequency not in best or level > best[frequency][0]:
            best[frequency] = level, [number(row["SINR"]) for row in its if row["SINR"]], its[-1]
    return best


def along_its_fixes(folder, method, path, places):
    """So that no second near a segment's end falls on the other side of it."""
    given = geojson(folder / "fixes.geojson", feature("LineString", places))
    return report(folder, "route", method, path, "--line", given)


def test_the_romes_drive_by_ctu(tmp_path, romes):
    path, seconds, places = romes
    metres = chainage(places)
    own, found = (
        report(tmp_path, "route", "ctu", path),
        along_its_fixes(tmp_path, "ctu", path, places),
    )
    assert 1000 * own["coverage"]["Route length (km)"] == pytest.approx(metres[-1], rel=0.003)
    decided = []
    for mnc in "136":
        for index, segment in enumerate(found.rows("segments", f"2310{mnc}")):
            carriers = defaultdict(list)
            for rows, at in zip(seconds, metres, strict=True):
                if min(at // 250, 19) == index:
                    for frequency, cell in strongest(rows, mnc).items():
                        carriers[frequency].append(cell)
            means = [
                (mean(c[0] for c in its), mean([mean(c[1]) for c in its if c[1]] or [math.inf]))
                for its in carriers.values()
            ]
            passing = [(level, sinr) for level, sinr in means if level >= -118 and sinr >= -5]
            with_sinr = [(level, sinr) for level, sinr in passing if sinr < math.inf]
            if segment["state"] in ("covered", "not covered"):
                decided.append(segment["state"])
                assert (segment["state"] == "covered") == bool(passing), segment
                assert segment["level_dbm"] == pytest.approx(max(with_sinr or passing or means)[0])
    assert len(decided) > 50
    assert decided.count("not covered") > 5
    pairs = list(zip(*(each.column("segments", "state") for each in (own, found)), strict=True))
    assert sum(a != b for a, b in pairs) <= 2  # a fix at the very edge of the 50 m radius
    assert not any({a, b} == {"covered", "not covered"} for a, b in pairs)


def test_the_romes_drive_s_empty_seconds_leave_no_part_of_it_unmeasured(tmp_path, romes):
    path, *_ = romes
    assert report(tmp_path, "route", "uke", path).account("23106").keys() == {"passed"}


def test_the_romes_drive_by_uke(tmp_path, romes):
    """One carrier of 10 MHz alone, so that nothing is held and a second is a row of Table 1."""
    path, seconds, places = romes
    metres = chainage(places)
    mbps = {
        int(r["rsrp_dbm"]): int(r["mbps_10mhz"]) for r in vectors("uke-table1-rsrp-lte-and-nr-fdd")
    }
    expected = defaultdict(list)
    for rows, at in zip(seconds, metres, strict=True):
        if cell := strongest(rows, "1").get("806000000"):
            expected[min(at // 100, 49)].append(mbps.get(min(math.floor(cell[0]), -80), 0))
    header, *lines = path.read_text().splitlines()
    (one := tmp_path / "one.csv").write_text(
        "\n".join([header, *(x for x in lines if ";806000000;" in x and ";231;1;" in x)])
    )
    segments = along_its_fixes(tmp_path, "uke", one, places).rows("segments")
    assert len(expected) > 40
    for index, segment in enumerate(segments):
        its = expected.get(index)
        assert segment.get("passive_mbps") == (its and pytest.approx(mean(its)))
