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
"""The boots that learnt the time, by station and boot id."""


def find_boots(events: Iterable[dict[str, Any]]) -> Boots:
    """Find the boots that learnt the time, from stored `event` readings."""
    boots: dict[tuple[str, str], Boot] = {}
    for event in events:
        match event["data"]:
            case {"type": "clock_synced", "details": {"boot": str(boot), "boot_time": str(at)}}:
                with suppress(ValueError):  # a collector keeps whatever it was sent
                    boots.setdefault((event["station"], boot), Boot(parse_time(at), event["clock"]))
    return boots


def recover_time(boots: Boots, station: str, boot: str, since_boot_s: object) -> float | None:
    """Work out a reading's true time from these fields of its envelope.

    Returns None if the boot never learnt the time, or if `since_boot_s` is not a number.
    """
    known = boots.get((station, boot))
    if known is None or not isinstance(since_boot_s, int | float):
        return None
    return known.time + since_boot_s


def recover_times(history: History, query: Query) -> Iterator[bytes]:
    """Yield the JSON of a query's readings, with true times wherever those can be recovered.

    The query's range is held against the recovered times. A reading that is changed takes its
    `clock` from the event that gave the time, and keeps `boot`.
    """
    events = history.readings(Query(["event"], station=query.station, device=STATION_DEVICE))
    boots = find_boots(events)
    # Times are compared as text, in which "" comes before every time and "~" after.
    start = "" if query.start is None else format_time(query.start)
    end = "~" if query.end is None else format_time(query.end)
    for line in history.lines(replace(query, start=None, end=None)):
        reading = json.loads(line)
        station = reading["station"]
        boot = str(reading.get("boot"))
        true_time = recover_time(boots, station, boot, reading.get("since_boot_s"))
        if true_time is not None:
            reading["time"] = format_time(true_time)
            reading["clock"] = boots[station, boot].clock
            line = json.dumps(reading, separators=(",", ":"), ensure_ascii=False).encode()
        if start <= reading["time"] < end:
            yield line
