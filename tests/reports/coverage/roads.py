"""Drives and lines in metres east and north of one place, and their reports as JSON."""

import json
import math
from datetime import UTC, datetime

from pyproj import Geod

from daq.api import Instant, Reading
from daq.pipeline.clock import Clock
from daq.storage.store.blocks import PendingReading
from daq.storage.store.log import Commit
from daq.storage.store.store import Store
from tests.support import daq_here

WGS84 = Geod(ellps="WGS84")
WARSAW, PRAGUE = (21.0122, 52.2297), (14.42, 50.08)
T0 = 1_772_360_100
GOOD, BAD = -80, -126
"""RSRP that meets everything on one 20 MHz carrier, and RSRP that meets nothing."""
HEADER = "Date;Time;UTC;Latitude;Longitude;EARFCN;Frequency;PCI;MCC;MNC;BW;Power;SINR;RSRP;RSRQ\n"


def place(east, north=0, origin=WARSAW):
    """Longitude and latitude."""
    azimuth = math.degrees(math.atan2(east, north))
    return WGS84.fwd(*origin, azimuth, math.hypot(east, north))[:2]


def along(start, end, level=GOOD, second=0, north=0, speed=20):
    """Second, east, north and RSRP. `level` may depend on east."""
    step = math.copysign(speed, end - start)
    easts = [start + step * (n + 0.5) for n in range(int(abs(end - start) / speed))]
    return [
        (second + n, e, north, level(e) if callable(level) else level) for n, e in enumerate(easts)
    ]


def hole(start, end):
    return lambda east: BAD if start <= east < end else GOOD


def row(second, lon, lat, level, arfcn=1300, mnc=1, width=20, sinr=10):
    when = datetime.fromtimestamp(T0 + second, UTC)
    cell = f"{arfcn};;7;260;{mnc};{width};-60;{sinr};{level};-10"
    return f"{when:%Y-%m-%d;%H:%M:%S}.000;0;{lat:.8f};{lon:.8f};{cell}\n"


def rows(seconds, origin=WARSAW, **cell):
    return [row(s, *place(e, n, origin), level, **cell) for s, e, n, level in seconds]


def export(folder, *lines, name="drive.csv"):
    (folder / name).write_text(HEADER + "".join(line for some in lines for line in some))
    return folder / name


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def geojson(path, *features):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def line(folder, *corners):
    return geojson(folder / "line.geojson", feature("LineString", [place(*c) for c in corners]))


def box(grid, west, south, east, north, **properties):
    """In a grid's own metres."""
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return feature("Polygon", [[grid.unproject(*c)[::-1] for c in corners]], **properties)


def reading(second, east, data, device="modem", clock="gnss", simulated=False):
    lon, lat = place(east)
    return Reading(device, data, Instant(T0 + second, second, clock), lat, lon, simulated)


def store(folder, readings):
    with Store(folder / "store", "van", 100_000_000, Clock().now) as opened:
        opened.commit(Commit([PendingReading.of(each) for each in readings]))
    return f"--db={folder / 'store'}"


class Written(dict):
    """A report's JSON."""

    def rows(self, key, operator=None):
        tables = self["tables"][key]
        return [r for t in tables if operator in (None, t.get("operator")) for r in t["rows"]]

    def column(self, key, field, operator=None):
        return [each.get(field) for each in self.rows(key, operator)]

    def account(self, operator="26001"):
        """The amount that passed, that failed, and that is unknown for each reason."""
        rows = [row for row in self.rows("account") if row["operator"] == operator]
        return {row.get("reason", row["result"]): row["amount"] for row in rows if row["amount"]}

    @property
    def outcome(self):
        return self["verdict"]["outcome"]

    @property
    def said(self):
        verdict = self["verdict"]
        return "\n".join([verdict["headline"], *verdict["details"], *verdict["warnings"]])


def report(folder, kind, method, *arguments):
    daq_here("report", kind, "--method", method, *arguments, "-o", folder / "report.json")
    return Written(json.loads((folder / "report.json").read_text()))


def refusal(*arguments, status=2):
    done = daq_here(*arguments, check=False)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stderr
