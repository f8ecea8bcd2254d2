"""Blocks: runs of consecutive readings, each compressed and stored as one SQL row."""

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

BLOCK_BYTES = 64 * 1024
"""A block is closed once it holds this much JSON."""
SEGMENT_BLOCKS = 512
"""The blocks that one row of the index of times covers."""

ENVELOPE = re.compile(
    rb'^{.*?"stream":"(?P<stream>\w+)","seq":(?P<seq>\d+),"time":"(?P<time>[^"]+)"'
    rb'.*?"device":"(?P<device>[^"]*)","kind":"(?P<kind>[^"]+)"',
    re.MULTILINE,
)
"""Reads the envelope of a stored line, far faster than parsing all of it."""

_ROW_OVERHEAD_BYTES = 100
_MAX_BLOCKS_PER_SELECT = 32


class PendingReading(NamedTuple):
    """A reading that is encoded for the store, and has no `stream` or `seq` yet."""

    members: bytes
    """The part of the reading's JSON that follows `seq`."""
    time: float
    kind: str
    lasting: bool

    @classmethod
    def of(cls, reading: Reading[Data]) -> "PendingReading":
        return cls(reading.members(), reading.at.time, reading.data.kind, reading.data.lasting)


@dataclass(frozen=True)
class Stream:
    """One numbering of readings: those at the positions after `base`, up to the next stream's."""

    id: str
    base: int


@dataclass(slots=True)
class Block:
    """A compressed run of readings. The fields after `tier` are the columns of its row."""

    tier: str
    high: int
    """The position of the last reading."""
    count: int
    earliest: float
    latest: float
    kinds: str
    body: bytes

    @property
    def low(self) -> int:
        """The position of the first reading."""
        return self.high - self.count + 1

    @property
    def span(self) -> Range:
        return self.low, self.high

    @property
    def disk_bytes(self) -> int:
        """An upper bound on the room that the block takes in the file."""
        pages = (len(self.body) + _ROW_OVERHEAD_BYTES) // PAGE_BYTES + 1
        return pages * PAGE_BYTES

    def lines(self, codec: ModuleType = zlib) -> list[bytes]:
        """Decompress the block into each reading's JSON. Raises StoreDamagedError."""
        try:
            text: bytes = codec.decompress(self.body)
            lines = text.split(b"\n") if b"\n" in text else [text]  # far quicker for one reading
        except (codec.error, TypeError):
            lines = []
        if not lines or len(lines) != self.count:
            raise StoreDamagedError(f"the row at position {self.high} fails its checksum")
        return lines


def pack(
    readings: Sequence[PendingReading], station: str, stream: Stream, after: int
) -> list[Block]:
    """Number readings from the position that follows `after`, and compress them into blocks.

    The samples come first, then the lasting readings.
    """
    head = f'{{"v":{SCHEMA_VERSION},"station":"{station}","stream":"{stream.id}","seq":'.encode()
    packed = []
    high = after
    for tier, lasting in ((SAMPLES, False), (LASTING, True)):
        in_tier = [reading for reading in readings if reading.lasting == lasting]
        for run in _split_runs(in_tier):
            numbered = enumerate(run, start=high - stream.base + 1)
            lines = [b"%b%d,%b" % (head, seq, reading.members) for seq, reading in numbered]
            times = [reading.time for reading in run]
            high += len(run)
            block = Block(
                tier=tier,
                high=high,
                count=len(run),
                earliest=min(times),
                latest=max(times),
                kinds=" ".join(sorted({reading.kind for reading in run})),
                body=zlib.compress(b"\n".join(lines)),
            )
            packed.append(block)
    return packed


def _split_runs(readings: list[PendingReading]) -> Iterator[list[PendingReading]]:
    start = 0
    run_bytes = 0
    for end, reading in enumerate(readings, start=1):
        run_bytes += len(reading.members)
        if run_bytes >= BLOCK_BYTES or end == len(readings):
            yield readings[start:end]
            start = end
            run_bytes = 0


def insert(db: sqlite3.Connection, block: Block) -> None:
    values = (block.high, block.count, block.earliest, block.latest, block.kinds, block.body)
    db.execute(f"INSERT INTO {block.tier} VALUES (?, ?, ?, ?, ?, ?)", values)


def select(
    db: sqlite3.Connection, low: int, limit: int, tiers: Sequence[str] = TIERS, where: str = "1"
) -> list[Block]:
    """Read the first blocks that reach position `low` or beyond, in order."""
    parts = (f"SELECT '{tier}', * FROM {tier} WHERE high >= :low AND {where}" for tier in tiers)
    query = f"{' UNION ALL '.join(parts)} ORDER BY high LIMIT :limit"
    found = [Block(*row) for row in db.execute(query, {"low": low, "limit": limit})]
    for block in found:
        # A damaged file can give a value of any type, and rows in any order.
        if not isinstance(block.count, int) or block.count < 1 or block.high < low:
            raise StoreDamagedError(f"the row at position {block.high} is out of place")
        low = block.high + 1
    return found


def scan(db: sqlite3.Connection, span: Range, tiers: Sequence[str] = TIERS) -> Iterator[Block]:
    """Yield the blocks that overlap a span of positions, in order.

    They are read a few at a time, so that the caller may delete them as it goes.
    """
    low, high = span
    limit = 1
    while low <= high:
        found = select(db, low, limit, tiers)
        if not found:
            return
        for block in found:
            if block.low > high:
                return
            yield block
        low = found[-1].high + 1
        limit = min(2 * limit, _MAX_BLOCKS_PER_SELECT)


def find_first(db: sqlite3.Connection, span: Range, tiers: Sequence[str] = TIERS) -> Block | None:
    """Return the first block that overlaps a span of positions, if there is one."""
    return next(scan(db, span, tiers), None)


def last_position(db: sqlite3.Connection) -> int:
    """Return the last position that has been given out.

    The newest block is never evicted. If a repair lost it, the new stream's base has its position.
    """
    tops = (f"(SELECT coalesce(max(high), 0) FROM {tier})" for tier in TIERS)
    query = f"SELECT max({', '.join(tops)}, (SELECT coalesce(max(base), 0) FROM stream))"
    (position,) = db.execute(query).fetchone()
    return int(position)


def last_indexed_position(db: sqlite3.Connection) -> int:
    """Return the last position that a segment covers."""
    (position,) = db.execute("SELECT coalesce(max(high), 0) FROM segment").fetchone()
    return int(position)


def index_segments(db: sqlite3.Connection) -> None:
    """Add a segment to the index of times for each full run of blocks that has none."""
    parts = (f"SELECT high, earliest, latest FROM {tier} WHERE high >= :low" for tier in TIERS)
    add_segment = f"""
        INSERT INTO segment SELECT * FROM (
            SELECT max(high), :low, min(earliest), max(latest)
            FROM ({" UNION ALL ".join(parts)} ORDER BY high LIMIT {SEGMENT_BLOCKS})
            GROUP BY NULL HAVING count(*) = {SEGMENT_BLOCKS})"""
    while True:
        cursor = db.execute(add_segment, {"low": last_indexed_position(db) + 1})
        if not cursor.rowcount:
            return
