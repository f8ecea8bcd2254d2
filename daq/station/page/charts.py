"""Charts and events, from the store. All of it blocks."""

import math
import re
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from pydantic_core import from_json, to_json

from daq.history import History, Query
from daq.methods.qos import merge_windows
from daq.readings.link_qos import LinkQos
from daq.readings.station import Event
from daq.station.page.status import Json
from daq.util.times import parse_time

SPANS_S = (900, 3600, 6 * 3600, 86400, 7 * 86400, 30 * 86400)
MAX_POINTS = 360
MAX_EVENTS = 200
MAX_LINKS = 2000
EVENTS_SPAN_S = 86400
READ_BUDGET_S = 10

_LINK = re.compile(rb'"kind":"link_qos".*?"data":{"link":("(?:[^"\\]|\\.)*")')


class Backwards:
    """Steps back through time until the budget is spent: a busy store gives its newest part."""

    def __init__(self, start: float, end: float, step_s: float) -> None:
        self.reached = end
        """Nothing before this has been read."""
        self._start = start
        self._step_s = step_s

    def queries(self, *kinds: str) -> Iterator[Query]:
        deadline = time.monotonic() + READ_BUDGET_S
        while self.reached > self._start:
            end = self.reached
            self.reached = max((math.ceil(end / self._step_s) - 1) * self._step_s, self._start)
            yield Query(kinds, self.reached, end)
            if time.monotonic() > deadline:
                return

    @property
    def unread_before(self) -> float | None:
        return self.reached if self.reached > self._start else None


class Events:
    """The newest events, with the start and the end of one that lasts made into one."""

    def __init__(self) -> None:
        self._found: dict[tuple[Any, ...], Json] = {}
        self.more = False

    def add(self, reading: Json) -> None:
        data = reading["data"]
        started = data.get("started", reading["time"])
        which = started if "phase" in data else reading["seq"]
        key = (reading["device"], data.get("link"), data["type"], which)
        if key in self._found and data.get("phase") != "end":
            return
        self._found[key] = {
            "device": reading["device"],
            "link": data.get("link"),
            "type": data["type"],
            "message": data["message"],
            "start": parse_time(started),
            "end": parse_time(data["ended"]) if "ended" in data else None,
            "open": data.get("phase") == "start",
            "simulated": reading.get("simulated", False),
        }
        if len(self._found) > MAX_EVENTS:
            del self._found[min(self._found, key=lambda key: self._found[key]["start"])]
            self.more = True

    def newest_first(self) -> list[Json]:
        return sorted(self._found.values(), key=lambda event: -event["start"])


def read_recent_events(history: History, now: float) -> Json:
    """Those of the whole station."""
    events, walk = Events(), Backwards(now - EVENTS_SPAN_S, now + 1, step_s=600)
    for query in walk.queries(Event.kind):
        for reading in history.readings(query):
            events.add(reading)
        if events.more:
            break
    return {"events": events.newest_first(), "more": events.more or bool(walk.unread_before)}


@dataclass
class _Chart:
    """Gathers one link's part of the store. Without a name, it takes the first that it meets."""

    link: str | None
    device: str | None = None
    simulated: bool = False
    names: set[bytes] = field(default_factory=set)
    events: Events = field(default_factory=Events)

    def point(self, lines: Iterable[bytes]) -> Json:
        """All of these windows as one, with its `start` and `end`. Empty if there are none."""
        edges: list[float] = []
        others: list[bytes] = []
        merged = merge_windows(self._windows(lines, edges, others))
        for event in map(from_json, others):
            link = event["data"].get("link")
            if link == self.link if link else event["device"] == self.device:
                self.events.add(event)
        return merged and merged | {"start": min(edges), "end": max(edges)}

    def _windows(
        self, lines: Iterable[bytes], edges: list[float], others: list[bytes]
    ) -> Iterator[Json]:
        # Other links' windows, which may be nearly all, are told by name and never parsed.
        wanted = to_json(self.link)
        for line in lines:
            if not (found := _LINK.search(line)):
                others.append(line)
                continue
            if len(self.names) < MAX_LINKS:
                self.names.add(found[1])
            if self.link is None:
                self.link, wanted = from_json(found[1]), found[1]
            if found[1] == wanted:
                reading = from_json(line)
                self.device = reading["device"]
                self.simulated |= reading.get("simulated", False)
                start = parse_time(reading["time"])
                edges += (start, start + reading["data"]["duration_s"])
                yield reading["data"]


def read_charts(history: History, link: str | None, span_s: int, window_s: int, now: float) -> Json:
    """One link's windows, merged until a chart can hold them, with its events and its totals."""
    step_s = math.ceil(span_s / MAX_POINTS / window_s) * window_s
    chart, walk = _Chart(link), Backwards(now - span_s, now + 1, step_s)
    queries = walk.queries(LinkQos.kind, Event.kind)
    points = [point for query in queries if (point := chart.point(history.lines(query)))][::-1]
    total = merge_windows(points)
    for each in (*points, total):
        each.pop("rtt_histogram", None)
    return {
        "link": chart.link,
        "links": sorted(map(from_json, chart.names)),
        "simulated": chart.simulated,
        "start": now - span_s,
        "end": now,
        "step_s": step_s,
        "unread_before": walk.unread_before,
        "points": points,
        "total": total,
        "events": chart.events.newest_first(),
        "more_events": chart.events.more,
    }
