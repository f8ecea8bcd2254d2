"""Between positions in the store and (`stream`, `seq`) on the wire."""

import os
import sqlite3
from collections.abc import Iterable, Iterator, Sequence

from daq.storage.store.rows import Stream
from daq.storage.store.unsent import END
from daq.util.ranges import Range, clip_ranges


def read(db: sqlite3.Connection) -> list[Stream]:
    """Oldest first. The last is the one that is written to."""
    return [Stream(*values) for values in db.execute("SELECT id, base FROM stream ORDER BY base")]


def begin(db: sqlite3.Connection, after: int) -> None:
    """Draw a new stream for the positions that follow. It replaces one that is still empty."""
    db.execute("INSERT OR REPLACE INTO stream VALUES (?, ?)", (after, os.urandom(6).hex()))


def spans(streams: Sequence[Stream], high: int = END) -> Iterator[tuple[Stream, Range]]:
    """Each stream with its positions, the last up to `high`."""
    ends = [*(stream.base for stream in streams[1:]), high]
    return ((stream, (stream.base + 1, end)) for stream, end in zip(streams, ends, strict=False))


def by_stream(streams: Sequence[Stream], positions: Iterable[Range]) -> dict[str, list[Range]]:
    """Ranges of positions as ranges of `seq`."""
    positions = list(positions)
    found = {
        stream.id: [(a - stream.base, b - stream.base) for a, b in clip_ranges(positions, *span)]
        for stream, span in spans(streams)
    }
    return {stream: seqs for stream, seqs in found.items() if seqs}
