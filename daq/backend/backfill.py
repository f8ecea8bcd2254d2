"""Which station to ask for what. The waits are in the database, so only one collector asks."""

from collections.abc import Iterator
from itertools import groupby, islice

from daq.config.collector import CollectorConfig
from daq.mqtt.messages import MAX_REQUEST_RANGES, SeqRanges
from daq.storage.database.base import Database
from daq.storage.database.schema import StationRow
from daq.util.ranges import clip_ranges, merge_ranges

MAX_STATIONS_AT_ONCE = 200
MAX_REQUESTS_PER_STATION = 8
PROBE_READINGS = 100

# Spans of time are absolute, so that a clock which was set back does not put off a request.
_OVERDUE = "lost IS NULL AND abs(? - since) >= ?"


def claim_requests(
    db: Database, config: CollectorConfig, now: float
) -> list[tuple[str, SeqRanges]]:
    """The requests that are due, with their stations. They count as made."""
    first_s, most_s = config.backfill.ask_after, config.backfill.max_wait
    due = db.execute(
        "SELECT station FROM daq_station WHERE abs(? - wait_from) >= wait_s "
        f"AND station IN (SELECT station FROM daq_hole WHERE {_OVERDUE}) ORDER BY wait_from",
        *(now, now, first_s),
    )
    names = [name for (name,) in due if config.collects(name)][:MAX_STATIONS_AT_ONCE]
    if not names:
        return []
    with db.transaction():
        locked = db.lock_stations(names).values()
        stations = [each for each in locked if abs(now - each.wait_from) >= each.wait_s]
        for each in stations:
            each.wait_from, each.wait_s = now, max(min(2 * each.wait_s, most_s), first_s)
        db.put("daq_station", "station", [vars(each) for each in stations])
        return [
            (each.station, request)
            for each in stations
            for request in islice(_wanted(db, each, now, first_s), MAX_REQUESTS_PER_STATION)
        ]


def _wanted(db: Database, station: StationRow, now: float, first_s: float) -> Iterator[SeqRanges]:
    holes = db.execute(
        f"SELECT stream, first_seq, last_seq FROM daq_hole WHERE station = ? AND {_OVERDUE} "
        "ORDER BY stream, first_seq LIMIT ?",
        *(station.station, now, first_s, MAX_REQUESTS_PER_STATION * MAX_REQUEST_RANGES),
    )
    # If its answers go astray, a station would pay for all that is missing, again and again.
    unanswered = station.wait_s > 2 * first_s
    for stream, rows in groupby(holes, lambda row: row[0]):
        ranges = merge_ranges((first, last) for _, first, last in rows)
        if unanswered:
            ranges = list(clip_ranges(ranges, 1, ranges[0][0] + PROBE_READINGS - 1))
        for start in range(0, len(ranges), MAX_REQUEST_RANGES):
            yield SeqRanges(stream=stream, ranges=ranges[start : start + MAX_REQUEST_RANGES])
