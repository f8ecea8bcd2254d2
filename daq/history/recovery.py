"""True times for readings that were made before their boot's clock could be trusted."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from daq.history.query import History, Query
from daq.readings.station import STATION_DEVICE
from daq.util.times import format_time, parse_time


class Boot(NamedTuple):
    """When a boot began, and the clock that it learnt that from."""

    time: float
    clock: str


Boots = Mapping[tuple[str, str], Boot]
"""By station and boot."""


def find_boots(events: Iterable[dict[str, Any]]) -> Boots:
    """Those that learnt the time, from stored `event` readings."""
    boots: dict[tuple[str, str], Boot] = {}
    for event in events:
        match event["data"]:
            case {"type": "clock_synced", "details": {"boot": str(boot), "boot_time": str(at)}}:
                with suppress(ValueError):  # a collector keeps whatever it was sent
                    boots.setdefault((event["station"], boot), Boot(parse_time(at), event["clock"]))
    return boots


def recover_times(history: History, query: Query) -> Iterator[bytes]:
    """As `History.lines`, with the query's times held against the recovered ones.

    A reading that is changed takes its `clock` from the event, and keeps `boot`.
    """
    events = history.readings(Query(["event"], station=query.station, device=STATION_DEVICE))
    boots = find_boots(events)
    start = "" if query.start is None else format_time(query.start)
    end = "~" if query.end is None else format_time(query.end)
    for line in history.lines(replace(query, start=None, end=None)):
        reading = json.loads(line)
        known = boots.get((reading["station"], str(reading.get("boot"))))
        if known and isinstance(reading.get("since_boot_s"), int | float):
            reading["time"] = format_time(known.time + reading["since_boot_s"])
            reading["clock"] = known.clock
            line = json.dumps(reading, separators=(",", ":"), ensure_ascii=False).encode()
        if start <= reading["time"] < end:
            yield line
