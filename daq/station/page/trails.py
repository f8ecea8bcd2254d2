"""Where a vehicle has been, and the estimate there: one trail for each device and operator."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from daq.history import History
from daq.methods.geo import within
from daq.readings import Data, Reading
from daq.readings.estimates import ThroughputEstimate
from daq.station.page.charts import Backwards
from daq.station.page.status import Json
from daq.util.times import parse_time

MAX_TRAILS = 16
MAX_POINTS = 5000
STEP_M = 5
"""Nearer than this is the same place, so that standing still does not use up the trail."""
RECALL_S = 12 * 3600

Key = tuple[str, str | None, str]
"""Device, network and method."""


class Point(NamedTuple):
    """A place, the time spent there, and the newest estimate."""

    start: float
    end: float
    lat: float
    lon: float
    mbps: float | None
    partial: bool


@dataclass
class Trail:
    operator: str | None = None
    simulated: bool = False
    points: deque[Point] = field(default_factory=lambda: deque(maxlen=MAX_POINTS))

    def append(self, point: Point) -> None:
        if self.points and _same_stay(last := self.points[-1], point):
            self.points[-1] = point._replace(start=last.start, lat=last.lat, lon=last.lon)
        else:
            self.points.append(point)

    def prepend(self, point: Point) -> None:
        if self.points and _same_stay(point, first := self.points[0]):
            self.points[0] = first._replace(start=point.start)
        elif len(self.points) < MAX_POINTS:
            self.points.appendleft(point)


def _same_stay(before: Point, after: Point) -> bool:
    return within((before.lat, before.lon), (after.lat, after.lon), STEP_M)


class Trails:
    """Follows live estimates, which spares the store a search through a scanner's cells."""

    def __init__(self, since: float) -> None:
        self.since = since
        self._trails: dict[Key, Trail] = {}

    def take(self, readings: list[Reading[Data]]) -> None:
        for reading in readings:
            data, lat, lon = reading.data, reading.lat, reading.lon
            if type(data) is ThroughputEstimate and lat is not None and lon is not None:
                trail = self._trail((reading.device, data.network, data.method))
                trail.operator = data.operator or trail.operator
                trail.simulated |= reading.simulated
                start, end = reading.at.time, reading.at.time + data.interval_s
                trail.append(Point(start, end, lat, lon, data.throughput_mbps, bool(data.partial)))

    def precede_with(self, earlier: dict[Key, Trail]) -> None:
        for key, old in earlier.items():
            if key in self._trails or len(self._trails) < MAX_TRAILS:
                trail = self._trail(key)
                trail.operator = trail.operator or old.operator
                trail.simulated |= old.simulated
                first = trail.points[0].start if trail.points else math.inf
                unseen = [point for point in old.points if point.end <= first + 0.5]
                trail.points = deque([*unseen, *trail.points], MAX_POINTS)

    def copy(self) -> dict[Key, Trail]:
        return {key: replace(t, points=t.points.copy()) for key, t in self._trails.items()}

    def _trail(self, key: Key) -> Trail:
        """A new one takes the place of that which ended longest ago."""
        trails = self._trails
        if key not in trails:
            if len(trails) >= MAX_TRAILS:
                del trails[min(trails, key=lambda key: trails[key].points[-1].end)]
            trails[key] = Trail()
        return trails[key]


def stored_trails(history: History, end: float) -> dict[Key, Trail]:
    """What was driven before this time, as before a restart. It blocks."""
    trails: dict[Key, Trail] = {}
    for query in Backwards(end - RECALL_S, end, step_s=60).queries(ThroughputEstimate.kind):
        placed = [reading for reading in history.readings(query) if "lat" in reading]
        for reading in sorted(placed, key=lambda reading: reading["time"], reverse=True):
            data, start = reading["data"], parse_time(reading["time"])
            key = (reading["device"], data.get("plmn") or data.get("operator"), data["method"])
            if key in trails or len(trails) < MAX_TRAILS:
                trail = trails.setdefault(key, Trail(data.get("operator")))
                trail.simulated |= reading.get("simulated", False)
                place = reading["lat"], reading["lon"]
                estimate = data.get("throughput_mbps"), data.get("partial", False)
                trail.prepend(Point(start, start + data["interval_s"], *place, *estimate))
    return trails


def drawn(trails: dict[Key, Trail]) -> list[Json]:
    """As the page takes them."""
    by_network = sorted(trails.items(), key=lambda item: (item[0][1] or "", *item[0][::2]))
    return [
        {
            "device": device,
            "network": network,
            "method": method,
            "operator": trail.operator,
            "simulated": trail.simulated,
            "points": list(_rounded(trail.points)),
        }
        for (device, network, method), trail in by_network
    ]


def _rounded(points: Iterable[Point]) -> Iterable[tuple[float | None, ...]]:
    for start, end, lat, lon, mbps, partial in points:
        yield round(start), round(end), round(lat, 6), round(lon, 6), mbps, int(partial)
