"""Building a store anew: from nothing, or from what can be read of a damaged one."""

import json
import os
import sqlite3
import zlib
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from daq.readings.kinds import LASTING_KINDS
from daq.readings.station import Event
from daq.storage.store import layout, notices, rows, state, streams, unsent
from daq.storage.store.layout import LASTING, SAMPLES
from daq.storage.store.lock import DirectoryLock, HighWater
from daq.storage.store.rows import ENVELOPE, Block, Stream
from daq.storage.store.salvage import PageScanner
from daq.storage.store.space import Space
from daq.util.errors import DaqError
from daq.util.ranges import Range, merge_ranges, subtract_ranges
from daq.util.times import parse_time

MAX_NAMED_RANGES = 2500
"""The newest holes are named at once. A collector learns of older ones when it asks for them."""


@dataclass
class _Remains:
    """What SQLite can still tell about the old store. With nothing, all counts as unsent."""

    unsent: list[Range] = field(default_factory=list)
    high: int = 0
    state: dict[str, Any] = field(default_factory=dict)
    lasting_kinds: set[str] = field(default_factory=lambda: set(LASTING_KINDS))

    @classmethod
    def of(cls, path: Path) -> "_Remains":
        remains, unreadable = cls(), suppress(sqlite3.Error, DaqError, ValueError, AttributeError)
        with unreadable, closing(layout.connect(path, read_only=True)) as db:
            with unreadable:
                remains.state = state.read(db, "")
            with unreadable:
                remains.unsent, remains.high = merge_ranges(unsent.ranges(db)), rows.highest(db)
            for (kinds,) in db.execute("SELECT DISTINCT kinds FROM lasting"):
                remains.lasting_kinds.update(kinds.split())
        return remains


def build(space: Space, guard: DirectoryLock, station: str, wal: bytes) -> list[Event]:
    """Put a sound database in place, with a new stream. Returns the notices of what is lost.

    The old file is not touched until the new one is whole, so a crash here costs nothing.
    """
    old, new = space.folder / layout.DATABASE, space.folder / f"{layout.DATABASE}.new"
    old.touch(mode=0o600)
    remains, mark = _Remains.of(old), guard.read()
    with closing(layout.create(new)) as db, old.open("rb") as file:
        db.execute("BEGIN")
        carver = PageScanner(file, wal)
        found = [(stream.base, stream.id) for stream in _streams(carver, mark)]
        db.executemany("INSERT INTO stream VALUES (?, ?)", found)
        _salvage(db, carver, remains.lasting_kinds, room=space.disk_free() - space.wal_bytes)
        high = max(rows.highest(db), mark.high if mark else 0)
        lost = _account(db, remains, high)
        streams.begin(db, high)
        events = list(
            notices.make_loss_notices("store_damaged", streams.by_stream(streams.read(db), lost))
        )
        rows.index_segments(db)
        state.write(db, {key: json.dumps(value) for key, value in remains.state.items()})
        state.put(db, state.STATION, station)
        state.put(db, state.BIRTHMARK, guard.birthmark)
        lasting = rows.scan(db, (1, high), [LASTING])
        state.put(db, state.LASTING_BYTES, sum(row.disk_bytes for row in lasting))
        db.execute("COMMIT")
    _swap(old, new, space)
    return events


def _streams(carver: PageScanner, mark: HighWater | None) -> list[Stream]:
    """Each stream, at the base that most of its rows agree on, since a row id has no checksum."""
    votes: Counter[Stream] = Counter()
    for high, count, body in carver.rows():
        with suppress(zlib.error):
            if head := ENVELOPE.match(zlib.decompressobj().decompress(body, 512)):
                votes[Stream(head["stream"].decode(), high - count + 1 - int(head["seq"]))] += 1
    by_id = {stream.id: stream for stream, _ in reversed(votes.most_common()) if stream.base >= 0}
    by_base = {stream.base: stream for stream in by_id.values()}
    if mark:
        by_base = {base: s for base, s in by_base.items() if s.id != mark.stream.id}
        by_base[mark.stream.base] = mark.stream
    return [by_base[base] for base in sorted(by_base)]


def _salvage(
    db: sqlite3.Connection, carver: PageScanner, lasting_kinds: set[str], room: int
) -> None:
    spans = {stream.id: span for stream, span in streams.spans(streams.read(db))}
    for _, _, body in carver.rows():
        row = _rebuild_row(body, spans, lasting_kinds)
        if row and row.disk_bytes <= room and not any(rows.scan(db, row.span)):
            rows.insert(db, row)
            room -= row.disk_bytes


def _rebuild_row(body: bytes, spans: dict[str, Range], lasting_kinds: set[str]) -> Block | None:
    try:
        heads = ENVELOPE.findall(zlib.decompress(body))
        ids, seqs, times, _, kind_names = zip(*heads, strict=True)
        first, last = spans[ids[0].decode()]
    except (zlib.error, ValueError, KeyError):
        return None
    high, kinds = first - 1 + int(seqs[-1]), {name.decode() for name in set(kind_names)}
    tier = LASTING if kinds <= lasting_kinds else SAMPLES
    earliest, latest = parse_time(min(times).decode()), parse_time(max(times).decode())
    row = Block(tier, high, len(seqs), earliest, latest, " ".join(sorted(kinds)), body)
    return row if high <= last else None


def _account(db: sqlite3.Connection, remains: _Remains, high: int) -> list[Range]:
    """HighWater what has yet to be sent, and return the positions that are gone."""
    doubtful = merge_ranges([*remains.unsent, (min(remains.high, high) + 1, unsent.END)])
    sent = list(subtract_ranges([(1, high)], doubtful))
    for span in subtract_ranges(_held(db), sent):
        unsent.append(db, span)
    # Acknowledged readings from before the oldest sample were evicted in the usual way.
    oldest = next(rows.scan(db, (1, high), [SAMPLES]), None)
    start = min(doubtful[0][0], oldest.span[0] if oldest else 1)
    return list(deque(subtract_ranges([(start, high)], _held(db)), maxlen=MAX_NAMED_RANGES))


def _held(db: sqlite3.Connection) -> Iterator[Range]:
    return (row.span for row in rows.scan(db, (1, unsent.END)))


def _swap(old: Path, new: Path, space: Space) -> None:
    aside = space.folder / layout.SET_ASIDE
    if old.stat().st_size:
        aside.unlink(missing_ok=True)
        with suppress(OSError):  # some file systems have no links
            aside.hardlink_to(old)
    for name in (layout.WAL, layout.SHARED_MEMORY):
        (space.folder / name).unlink(missing_ok=True)
    new.replace(old)
    if aside.exists() and aside.stat().st_size > space.set_aside_bytes:
        os.truncate(aside, space.set_aside_bytes)
    folder = os.open(space.folder, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
