"""What is given up, and in which order, when the store is full."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence

from daq.storage.store import notices, rows, state, streams, unsent
from daq.storage.store.layout import LASTING, SAMPLES
from daq.storage.store.rows import Block, Stream
from daq.storage.store.space import database_bytes
from daq.util.ranges import Range, count_numbers, subtract_ranges

LASTING_SHARE = 0.75
"""Up to this share of the store, lasting history outlives every raw sample."""


class Eviction:
    """One round of making room, within the caller's transaction."""

    def __init__(self, db: sqlite3.Connection, known: Sequence[Stream], high: int) -> None:
        self.lost: dict[str, list[Range]] = defaultdict(list)
        """Ranges of `seq` that a notice must now name, by stream."""
        self.unsent_removed = 0
        self._db = db
        self._streams = known
        self._high = high
        self._lasting_bytes: int = state.get(db, state.LASTING_BYTES) or 0

    def shrink_to(self, target_bytes: int) -> None:
        for row in self._candidates(int(target_bytes * LASTING_SHARE)):
            if row.high != self._high:  # the newest row holds the count
                self._evict(row)
            if database_bytes(self._db)[1] <= target_bytes:
                break
        state.put(self._db, state.LASTING_BYTES, self._lasting_bytes)
        self._db.execute(
            """DELETE FROM segment WHERE high < (SELECT min(high) FROM
            (SELECT min(high) AS high FROM samples UNION ALL SELECT min(high) FROM lasting))"""
        )

    def _candidates(self, share_bytes: int) -> Iterator[Block]:
        def beyond_share(lasting: Iterator[Block]) -> Iterator[Block]:
            while self._lasting_bytes > share_bytes and (row := next(lasting, None)):
                yield row

        yield from beyond_share(self._acknowledged(LASTING))
        yield from self._acknowledged(SAMPLES)
        yield from beyond_share(self._all(LASTING))
        yield from self._all(SAMPLES)
        yield from self._acknowledged(LASTING)
        yield from self._all(LASTING)

    def _all(self, tier: str) -> Iterator[Block]:
        return rows.scan(self._db, (1, self._high), [tier])

    def _acknowledged(self, tier: str) -> Iterator[Block]:
        if not (oldest := next(self._all(tier), None)):
            return
        start = oldest.span[0]
        for low, high in subtract_ranges([(start, self._high)], unsent.ranges(self._db, start)):
            for row in rows.scan(self._db, (low, high), [tier]):
                if low <= row.span[0] and row.high <= high:
                    yield row

    def _evict(self, row: Block) -> None:
        self._db.execute(f"DELETE FROM {row.tier} WHERE high = ?", (row.high,))
        positions = unsent.remove(self._db, row.span)
        self.unsent_removed += count_numbers(positions)
        for stream, seqs in streams.by_stream(self._streams, positions).items():
            self.lost[stream] += seqs
        if row.tier == LASTING:
            self._lasting_bytes -= row.disk_bytes
            if positions:  # what an unsent notice named, its successor must name
                for stream, seq_range in notices.find_named_losses(row.lines()):
                    self.lost[stream].append(seq_range)
