"""Rows: runs of consecutive readings, compressed together."""

import re
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

from daq.readings import SCHEMA_VERSION, Data, Reading
from daq.storage.store.layout import LASTING, PAGE_BYTES, SAMPLES, TIERS, StoreDamagedError
from daq.util.ranges import Range

ROW_BYTES = 64 * 1024
SEGMENT_ROWS = 512

ENVELOPE = re.compile(
    rb'^{.*?"stream":"(?P<stream>\w+)","seq":(?P<seq>\d+),"time":"(?P<time>[^"]+)"'
    rb'.*?"device":"(?P<device>[^"]*)","kind":"(?P<kind>[^"]+)"',
    re.MULTILINE,
)
"""Reads the head of a stored line, far faster than parsing all of it."""


class PendingReading(NamedTuple):
    """A reading that awaits its identity."""

    members: bytes
    time: float
    kind: str
    lasting: bool

    @classmethod
    def of(cls, reading: Reading[Data]) -> "PendingReading":
        return cls(reading.members(), reading.at.time, reading.data.kind, reading.data.lasting)


@dataclass(frozen=True)
class Stream:
    """The readings at the positions after `base`, up to the next stream's."""

    id: str
    base: int


@dataclass(slots=True)
class Block:
    """One row of a tier."""

    tier: str
    high: int
    count: int
    earliest: float
    latest: float
    kinds: str
    body: bytes

    @property
    def span(self) -> Range:
        return self.high - self.count + 1, self.high

    @property
    def disk_bytes(self) -> int:
        """No less than it takes in the file."""
        return (len(self.body) + 100) // PAGE_BYTES * PAGE_BYTES + PAGE_BYTES

    def lines(self, codec: ModuleType = zlib) -> list[bytes]:
        """Each reading's JSON. Raises StoreDamaged."""
        try:
            text: bytes = codec.decompress(self.body)
            lines = text.split(b"\n") if b"\n" in text else [text]  # far quicker for a row of one
        except (codec.error, TypeError):
            lines = []
        if not lines or len(lines) != self.count:
            raise StoreDamagedError(f"the row at position {self.high} fails its checksum")
        return lines


def pack(
    entries: Sequence[PendingReading], station: str, stream: Stream, after: int
) -> list[Block]:
    """Rows for the positions that follow `after`: first the samples, then what is lasting."""
    head = f'{{"v":{SCHEMA_VERSION},"station":"{station}","stream":"{stream.id}","seq":'.encode()
    rows = []
    for tier, lasting in ((SAMPLES, False), (LASTING, True)):
        for run in _runs([entry for entry in entries if entry.lasting == lasting]):
            numbered = enumerate(run, after - stream.base + 1)
            text = b"\n".join([b"%b%d,%b" % (head, seq, entry.members) for seq, entry in numbered])
            times = [entry.time for entry in run]
            kinds = " ".join(sorted({entry.kind for entry in run}))
            after += len(run)
            body = zlib.compress(text)
            rows.append(Block(tier, after, len(run), min(times), max(times), kinds, body))
    return rows


def _runs(entries: list[PendingReading]) -> Iterator[list[PendingReading]]:
    start = filled = 0
    for end, entry in enumerate(entries, 1):
        filled += len(entry.members)
        if filled >= ROW_BYTES or end == len(entries):
            yield entries[start:end]
            start, filled = end, 0


def insert(db: sqlite3.Connection, row: Block) -> None:
    values = (row.high, row.count, row.earliest, row.latest, row.kinds, row.body)
    db.execute(f"INSERT INTO {row.tier} VALUES (?, ?, ?, ?, ?, ?)", values)


def select(
    db: sqlite3.Connection, low: int, limit: int, tiers: Sequence[str] = TIERS, where: str = "1"
) -> list[Block]:
    """The first rows that reach position `low` or beyond, in order."""
    parts = (f"SELECT '{tier}', * FROM {tier} WHERE high >= :low AND {where}" for tier in tiers)
    query = f"{' UNION ALL '.join(parts)} ORDER BY high LIMIT :limit"
    rows = [Block(*values) for values in db.execute(query, {"low": low, "limit": limit})]
    for row in rows:
        if not isinstance(row.count, int) or row.count < 1 or row.high < low:
            raise StoreDamagedError(f"the row at position {row.high} is out of place")
        low = row.high + 1
    return rows


def scan(db: sqlite3.Connection, span: Range, tiers: Sequence[str] = TIERS) -> Iterator[Block]:
    """The rows that touch a span, read a few at a time so that they may be deleted meanwhile."""
    (low, high), limit = span, 1
    while low <= high and (rows := select(db, low, limit, tiers)):
        for row in rows:
            if row.span[0] > high:
                return
            yield row
        low, limit = rows[-1].high + 1, min(2 * limit, 32)


def highest(db: sqlite3.Connection) -> int:
    """The last position given out. The newest row is never evicted, so it is always there."""
    tops = (f"(SELECT coalesce(max(high), 0) FROM {tier})" for tier in TIERS)
    query = f"SELECT max({', '.join(tops)}, (SELECT coalesce(max(base), 0) FROM stream))"
    return int(db.execute(query).fetchone()[0])


def indexed_up_to(db: sqlite3.Connection) -> int:
    """The last position that a segment covers."""
    return int(db.execute("SELECT coalesce(max(high), 0) FROM segment").fetchone()[0])


def index_segments(db: sqlite3.Connection) -> None:
    """Add a segment for each full run of rows that has none."""
    parts = (f"SELECT high, earliest, latest FROM {tier} WHERE high >= :low" for tier in TIERS)
    query = f"""
        INSERT INTO segment SELECT * FROM (
            SELECT max(high), :low, min(earliest), max(latest)
            FROM ({" UNION ALL ".join(parts)} ORDER BY high LIMIT {SEGMENT_ROWS})
            GROUP BY NULL HAVING count(*) = {SEGMENT_ROWS})"""
    while db.execute(query, {"low": indexed_up_to(db) + 1}).rowcount:
        pass
