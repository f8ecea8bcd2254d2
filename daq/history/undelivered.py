"""The readings that a collector lacks, and the times that they must be from."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime

from daq.history.query import Undelivered, UndeliveredState
from daq.storage.database.base import Database
from daq.util.ranges import merge_ranges
from daq.util.times import parse_time

_Gap = tuple[int, int, UndeliveredState]
"""The first and last `seq`, and why they are not there."""


def find_undelivered(db: Database, station: str) -> Iterator[Undelivered]:
    """Each gap in a station's streams, bounded by the readings around it, and each conflict."""
    for stream, gaps in _read_gaps(db, station).items():
        # Gaps that touch have no reading between them, so they share their bounds.
        joined = merge_ranges((first, last) for first, last, _ in gaps)
        around = [seq for first, last in joined for seq in (first - 1, last + 1)]
        times = _read_times(db, station, stream, around)
        bounds = iter(joined)
        low, high = next(bounds)
        for first, last, state in sorted(gaps):
            if first > high:
                low, high = next(bounds)
            start = times.get(low - 1)
            end = times.get(high + 1)
            if start is not None and end is not None and end < start:
                start, end = end, start
            yield Undelivered(state, last - first + 1, start, end)
    yield from _find_conflicts(db, station)


def _read_gaps(db: Database, station: str) -> dict[str, list[_Gap]]:
    gaps: dict[str, list[_Gap]] = defaultdict(list)
    sql = "SELECT stream, first_seq, last_seq, lost FROM daq_hole WHERE station = ?"
    for stream, first, last, lost in db.execute(sql, station):
        gaps[stream].append((first, last, "lost" if lost else "missing"))
    sql = "SELECT stream, last_seq, announced_last_seq FROM daq_stream WHERE station = ?"
    for stream, last, announced in db.execute(sql, station):
        if announced > last:
            gaps[stream].append((last + 1, announced, "unsent"))
    return gaps


def _read_times(db: Database, station: str, stream: str, seqs: Iterable[int]) -> dict[int, float]:
    sql = (
        "SELECT seq, time FROM daq_reading WHERE station = ? AND stream = ? AND NOT conflict "
        f"AND CAST(seq AS text) {db.IN_LIST}"
    )
    rows = db.execute(sql, station, stream, [str(seq) for seq in seqs])
    return {seq: _to_seconds(time) for seq, time in rows}


def _find_conflicts(db: Database, station: str) -> Iterator[Undelivered]:
    """Of two readings with one identity either may be the wrong one, so both times are given."""
    if not db.execute("SELECT 1 FROM daq_station WHERE station = ? AND conflicts > 0", station):
        return
    sql = (
        "SELECT time, conflict FROM daq_reading WHERE station = ? AND (stream, seq) IN "
        "(SELECT stream, seq FROM daq_reading WHERE station = ? AND conflict)"
    )
    counts: dict[float, int] = defaultdict(int)
    for time, conflict in db.stream(sql, station, station):
        counts[_to_seconds(time) // 1] += int(conflict)
    for second, count in sorted(counts.items()):
        yield Undelivered("conflict", count, second, second)


def _to_seconds(time: str | datetime) -> float:
    """SQLite keeps a time as text, and PostgreSQL as a timestamp."""
    return parse_time(time) if isinstance(time, str) else time.timestamp()
