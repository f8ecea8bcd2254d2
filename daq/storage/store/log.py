"""The store as its one writer sees it. Everything here blocks."""

import sqlite3
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from daq.readings import Instant, Reading
from daq.readings.station import STATION_DEVICE, Event
from daq.storage.store import notices, rows, state, streams, unsent
from daq.storage.store.layout import LASTING, StoreDamagedError, transaction
from daq.storage.store.retention import Eviction
from daq.storage.store.rows import Block, PendingReading, Stream
from daq.storage.store.space import Space, database_bytes
from daq.util.ranges import Range, count_numbers, subtract_ranges

EVICTION_STEP = 0.01
MAX_EVICTION_STEP_BYTES = 4 * 1024 * 1024


@dataclass
class Commit:
    """What goes to disk together. Acknowledgements ride along, and so cause no wear."""

    entries: list[PendingReading] = field(default_factory=list)
    acknowledged: list[Range] = field(default_factory=list)
    state: dict[str, str] = field(default_factory=dict)
    """JSON by key."""

    def __bool__(self) -> bool:
        return bool(self.entries or self.acknowledged or self.state)


@dataclass(frozen=True)
class HeldRange:
    """The first and last `seq` that the store holds of a stream. With none, first > last."""

    stream: str
    first_seq: int
    last_seq: int


Line = tuple[int, bytes]
"""A reading's position and its JSON."""


class Log:
    """Appends readings, gives them their identity, and keeps count of what is unsent."""

    def __init__(
        self,
        db: sqlite3.Connection,
        space: Space,
        station: str,
        committed: Callable[[Stream, int], None],
    ) -> None:
        """`committed` is told the stream and the last position after each commit."""
        self.space = space
        self.streams = streams.read(db)
        self.high = rows.highest(db)
        self.backlog = unsent.count(db)
        self._db = db
        self._station = station
        self._committed = committed
        self._rows_since_indexing = rows.SEGMENT_ROWS

    def commit(self, commit: Commit, now: Instant) -> int:
        """Durably, or not at all. Returns how many unsent readings it gave up, with a notice."""
        db, stream = self._db, self.streams[-1]
        with transaction(db):
            acknowledged = sum(
                count_numbers(unsent.remove(db, span)) for span in commit.acknowledged
            )
            new = rows.pack(commit.entries, self._station, stream, self.high)
            eviction = self._make_room(sum(row.disk_bytes for row in new))
            if eviction:
                events = notices.make_loss_notices("store_full", eviction.lost)
                after = self.high + len(commit.entries)
                new += rows.pack(entries_for(events, now), self._station, stream, after)
            self._insert(new)
            state.write(db, commit.state)
        added, evicted = sum(row.count for row in new), eviction.unsent_removed if eviction else 0
        self.high += added
        self.backlog += added - acknowledged - evicted
        self._committed(stream, self.high)
        return evicted

    def unsent_lines(self, span: Range, skip: Sequence[Range], max_bytes: int) -> list[Line]:
        """The oldest unsent readings in a span, less those in `skip`."""
        return self.lines(subtract_ranges(unsent.ranges(self._db, *span), skip), max_bytes)

    def lines(self, spans: Iterable[Range], max_bytes: int) -> list[Line]:
        """The first readings held in these spans: as many as fit, but at least one."""
        found: list[Line] = []
        for low, high in spans:
            for row in rows.scan(self._db, (low, high)):
                for position, line in enumerate(self._verified(row), row.span[0]):
                    if low <= position <= high:
                        max_bytes -= len(line) + 1
                        if max_bytes < 0 and found:
                            return found
                        found.append((position, line))
        return found

    def already_sent(self, spans: Sequence[Range]) -> list[Range]:
        """These spans, less what has yet to be sent anyway."""
        return [
            part
            for span in spans
            for part in subtract_ranges([span], unsent.ranges(self._db, *span))
        ]

    def oldest_unsent_time(self) -> float | None:
        first = next(unsent.ranges(self._db), None)
        row = first and next(rows.scan(self._db, first), None)
        return row.earliest if row else None

    def held(self) -> list[HeldRange]:
        """Every stream, oldest first."""
        result = []
        for stream, span in streams.spans(self.streams, self.high):
            row = next(rows.scan(self._db, span), None)
            first = row.span[0] if row else span[1] + 1
            result.append(HeldRange(stream.id, first - stream.base, span[1] - stream.base))
        return result

    def saved(self, prefix: str) -> dict[str, Any]:
        """Committed state, by the rest of its key."""
        return state.read(self._db, prefix)

    def verify(self, span: Range) -> None:
        """Raise StoreDamaged unless the rows in a span are sound."""
        for row in rows.scan(self._db, span):
            self._verified(row)

    def _verified(self, row: Block) -> list[bytes]:
        lines = row.lines()
        stream = next((s for s in reversed(self.streams) if s.base < row.high), self.streams[0])
        if f'"stream":"{stream.id}","seq":{row.high - stream.base},'.encode() not in lines[-1]:
            raise StoreDamagedError(f"the row at position {row.high} belongs elsewhere")
        return lines

    def _make_room(self, incoming_bytes: int) -> Eviction | None:
        file_bytes, used_bytes = database_bytes(self._db)
        limit = self.space.limit(file_bytes)
        if used_bytes + incoming_bytes <= limit:
            return None
        eviction = Eviction(self._db, self.streams, self.high)
        step = min(int(limit * EVICTION_STEP), MAX_EVICTION_STEP_BYTES)
        eviction.shrink_to(limit - incoming_bytes - step)
        return eviction

    def _insert(self, new: Sequence[Block]) -> None:
        if not new:
            return
        for row in new:
            rows.insert(self._db, row)
        unsent.append(self._db, (self.high + 1, new[-1].high))
        if lasting := sum(row.disk_bytes for row in new if row.tier == LASTING):
            total = state.get(self._db, state.LASTING_BYTES) + lasting
            state.put(self._db, state.LASTING_BYTES, total)
        self._rows_since_indexing += len(new)
        if self._rows_since_indexing >= rows.SEGMENT_ROWS:
            self._rows_since_indexing = 0
            rows.index_segments(self._db)


def entries_for(events: Iterable[Event], now: Instant) -> list[PendingReading]:
    """The station's own events, ready to commit."""
    return [PendingReading.of(Reading(STATION_DEVICE, event, now)) for event in events]
