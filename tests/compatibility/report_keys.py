"""Every key of the reports' JSON and GeoJSON, as a line such as `link tables.days.rows.day`.

A key is written only where its value is known. So the inputs here are made to give each key a
value somewhere, and the real commands write their reports.
"""

import json
import random
from pathlib import Path
from tempfile import TemporaryDirectory

from daq.api import Cell, Instant, Reading, SpeedTest
from daq.methods import histogram
from daq.readings.link_qos import LinkQos
from daq.readings.position import Position
from daq.readings.station import Event
from daq.util.times import format_time
from tests.reports.coverage.roads import T0, feature, geojson, place
from tests.reports.stores import stored
from tests.support import daq_here

HOUR_S = 3600
STANDING_S = 200
SPEED_MPS = 20
ROAD_M = 1200
FADE_M = range(500, 800)
"""The part of the road on which every carrier is too weak."""

LTE = {"rat": "lte", "band": 3, "arfcn": 1300, "pci": 7, "bandwidth_mhz": 20}
NR = {"rat": "nr", "band": 78, "arfcn": 640000, "pci": 8, "bandwidth_mhz": 80}
NR["dl_slot_ratio"] = 0.75
UNKNOWN_WIDTH = {"rat": "lte", "band": 7, "arfcn": 3050, "pci": 9}
PLUS = {"plmn": "26001", "operator": "Plus"}


def at(second):
    return Instant(T0 + second, second, "gnss")


def episode(device, type, start, end, **fields):
    """The two events of something that lasted from one second to another."""
    fields |= {"type": type, "started": format_time(T0 + start)}
    began = Event(phase="start", message="seen", **fields)
    fields |= {"ended": format_time(T0 + end), "duration_s": end - start}
    ended = Event(phase="end", message="ended: seen", **fields)
    return [Reading(device, began, at(start)), Reading(device, ended, at(end))]


def spread(mean, weight=360):
    margin = abs(mean) / 20
    return {"min": mean - margin, "mean": mean, "max": mean + margin, "weight": weight}


def link_window(link, hour, dice):
    """An hour of a link that is polled, probed and tested. The second hour has an outage."""
    down_s = 40 if hour == 1 else 0
    unknown_s = 10 if hour == 2 else 0
    known_s = HOUR_S - unknown_s
    replies = known_s - down_s
    counts = {100: replies - 200, 110: 190, 130: 10}  # about 7, 9 and 13 ms
    window = LinkQos(
        link=link,
        declared={
            "availability_percent": 99,
            "down_bps": 100e6,
            "up_bps": 50e6,
            "rtt_ms": 20,
            "loss_percent": 5,
        },
        duration_s=HOUR_S,
        available_s=replies - 5,
        degraded_s=5,
        unavailable_s=down_s,
        unknown_s=unknown_s,
        up_s=replies,
        high_delay_s=5,
        probed_s=known_s,
        rate_checked_s=known_s,
        poll_interval_s=10,
        probe_interval_s=1,
        rx_signal_dbm=spread(dice.gauss(-52, 1)),
        remote_rx_signal_dbm=spread(dice.gauss(-53, 1)),
        snr_db=spread(dice.gauss(18, 1)),
        down_capacity_bps=spread(dice.gauss(900e6, 20e6)),
        up_capacity_bps=spread(dice.gauss(900e6, 20e6)),
        down_throughput_bps=spread(dice.gauss(30e6, 3e6)),
        up_throughput_bps=spread(dice.gauss(5e6, 1e6)),
        down_speed_test_bps=spread(dice.gauss(400e6, 20e6), weight=2),
        up_speed_test_bps=spread(dice.gauss(300e6, 20e6), weight=2),
        down_tests_capped=1,
        up_tests_not_measured=1,
        probes_sent=known_s,
        probes_lost=down_s,
        probe_wait_s=2,
        rtt_ms={"min": 7.3, "mean": dice.gauss(7.5, 0.02), "max": 13.4, "weight": replies},
        rtt_histogram=histogram.pack(counts),
        rtt_ipdv_abs_ms=spread(dice.gauss(0.3, 0.02), weight=replies - 1),
        expected_signal_dbm=-50,
        baseline_signal_dbm=-51,
        excess_loss_db=4,
        fade_margin_db=8,
        inferred_rain_mm_h=12,
    )
    return Reading("radio", window, at(hour * HOUR_S))


def pilot(dice):
    """Five hours of two links, less one hour without a window."""
    readings = []
    for link in ("drop", "spare"):
        readings += [link_window(link, hour, dice) for hour in (0, 1, 2, 4)]
        details = {"seen_by": "both", "seen_s": 40}
        readings += episode("radio", "deep_fade", 3990, 4100, link=link)
        readings += episode("radio", "outage", 4000, 4040, link=link, details=details)
    return readings


def one_second(second, east, dice, *, north=0, speed_mps=SPEED_MPS, partial=False):
    """What a GPS receiver, a scanner and a modem under load read in one second.

    Plus has LTE and NR, and 26002 has GSM alone. 26003 has no SINR, for the key `level_only`.
    With `partial`, each of Plus's estimates lacks a carrier, for the notes of Tables 4 to 7.
    """
    faded = int(east) in FADE_M

    def level():
        return round(dice.gauss(-124 if faded else -82, 1), 1)

    def signal():
        return {"rsrp_dbm": level(), "sinr_db": round(dice.gauss(2 if faded else 15, 1), 1)}

    def load():
        return {"cqi": dice.randint(1, 2) if faded else dice.randint(10, 12), "layers": 2}

    scanned = [
        Cell(role="scan", **PLUS, **LTE, **signal()),
        Cell(role="scan", **PLUS, **NR, **signal()),
        Cell(role="scan", plmn="26002", rat="gsm", band=900, arfcn=20, rssi_dbm=level() + 15),
        Cell(role="scan", plmn="26003", **LTE | {"arfcn": 1750}, rsrp_dbm=level()),
    ]
    serving = [
        Cell(role="pcc", **PLUS, **LTE, **signal(), **load()),
        Cell(role="scc", **PLUS, **NR, **signal(), **load()),
    ]
    if partial:
        scanned.append(Cell(role="scan", **PLUS, **UNKNOWN_WIDTH, **signal()))
        serving.append(Cell(role="scc", **PLUS, **UNKNOWN_WIDTH, **signal(), **load()))
    lon, lat = place(east + dice.gauss(0, 0.3), north + dice.gauss(0, 0.3))
    fix = Position(fix="3d", lat=lat, lon=lon, speed_mps=speed_mps)
    by_device = {"gps": [fix], "scanner": scanned, "modem": serving}
    return [
        Reading(device, data, at(second), lat, lon)
        for device, found in by_device.items()
        for data in found
    ]


def download(start, end):
    test = {"target": "server", "protocol": "udp", "direction": "down", "loads": "modem"}
    running = SpeedTest(status="running", deadline_s=end - start + 15, **test)
    measured = SpeedTest(status="measured", duration_s=end - start, **test)
    return [Reading("probe", running, at(start)), Reading("probe", measured, at(end))]


def marked_point(number, start, dice, *, partial=False):
    """Standing at the road's start, under load."""
    end = start + STANDING_S
    readings = download(start, end)
    readings += episode("daq", "point", start, end, details={"number": number})
    for second in range(start, end):
        readings += one_second(second, 0, dice, speed_mps=0, partial=partial)
    return readings


def drive(dice):
    """A stop, the road there and back under load, and later a second road: the route's break."""
    there = range(SPEED_MPS // 2, ROAD_M, SPEED_MPS)
    easts = [*there, *reversed(there)]
    readings = marked_point(1, 0, dice)
    readings += download(STANDING_S, STANDING_S + len(easts))
    for second, east in enumerate(easts, STANDING_S):
        readings += one_second(second, east, dice)
    for second, east in enumerate(there[:20], HOUR_S):
        readings += one_second(second, east, dice, north=3000)
    return readings


def store_option(folder, name, readings):
    (folder / name).mkdir()
    in_order = sorted(readings, key=lambda reading: reading.at.time)
    return f"--db={stored(folder / name, in_order)}"


def write_towns(folder):
    """Two municipalities that share the road."""
    towns = []
    for name, west, east in (("Wola", -100, 600), ("Praga", 600, ROAD_M)):
        corners = [(west, -60), (east, -60), (east, 60), (west, 60), (west, -60)]
        towns.append(feature("Polygon", [[place(*corner) for corner in corners]], name=name))
    return geojson(folder / "towns.geojson", *towns)


def write_addresses(folder):
    """One household at the stop, one in the fade, and one beyond it."""
    lines = ["id,address,municipality,lat,lon"]
    for number, (town, east) in enumerate([("Wola", 0), ("Praga", 650), ("Praga", 1000)], 1):
        lon, lat = place(east, 10)
        lines.append(f"{number},Długa {number},{town},{lat:.7f},{lon:.7f}")
    path = folder / "addresses.csv"
    path.write_text("\n".join(lines))
    return path


def written_files(folder):
    """Run the commands. Yields each file that they write, after the name of what it holds."""
    dice = random.Random(1)
    links = store_option(folder, "links", pilot(dice))
    van = store_option(folder, "van", drive(dice))
    two_points = marked_point(1, 0, dice) + marked_point(2, HOUR_S, dice, partial=True)
    points = store_option(folder, "points", two_points)
    towns = write_towns(folder)
    addresses = write_addresses(folder)

    squares = folder / "squares.geojson"
    households = folder / "households.geojson"
    daq_here("sample", "--area", towns, "--seed=1", "-o", squares)
    daq_here("sample", "--households", addresses, "--seed=1", "-o", households)
    yield "sample", squares
    yield "sample", households

    link_report = folder / "link.json"  # which has no places, and so no GeoJSON
    criteria = ["--availability=99", "--min-days=0.1", "--min-measured=50"]
    daq_here("report", "link", links, *criteria, "-o", link_report)
    yield "link", link_report

    reports = [
        ("point", ["point", points]),
        ("route uke", ["route", "--method=uke", van]),
        ("route ctu", ["route", "--method=ctu", van]),
        ("area uke", ["area", "--method=uke", van, "--area", towns]),
        ("area uke", ["area", "--method=uke", van, "--sample", squares]),
        ("area uke", ["area", "--method=uke", van, "--sample", households]),
        ("area ctu", ["area", "--method=ctu", van, "--area", towns, "--addresses", addresses]),
    ]
    for number, (name, arguments) in enumerate(reports):
        as_json = folder / f"report-{number}.json"
        as_geojson = as_json.with_suffix(".geojson")
        daq_here("report", *arguments, "-o", as_json, "-o", as_geojson)
        yield name, as_json
        yield name, as_geojson


def key_paths(value, path=()):
    """The path of every key within a JSON value. Lists add no step, and labels are left out."""
    holds_labels = path in [("coverage",), ("settings",)] or path[:-1] == ("facts",)
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item, path)
    elif isinstance(value, dict) and not holds_labels:
        for key, item in value.items():
            yield (*path, key)
            yield from key_paths(item, (*path, key))


def report_keys(folder):
    """Every key's line, sorted. The inputs and the reports are written to an empty folder."""
    lines = set()
    for name, file in written_files(folder):
        prefix = f"{name} geojson" if file.suffix == ".geojson" else name
        content = json.loads(file.read_text())
        lines.update(f"{prefix} {'.'.join(path)}" for path in key_paths(content))
    return sorted(lines)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        print(*report_keys(Path(scratch)), sep="\n")
