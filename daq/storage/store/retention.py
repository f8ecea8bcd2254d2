"""What is evicted, and in which order, when the store is full."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence

from daq.storage.store import blocks, notices, state, streams, unsent
from daq.storage.store.blocks import Block, Stream
from daq.storage.store.layout import LASTING, SAMPLES
from daq.storage.store.space import measure_database
from daq.util.ranges import Range, count_numbers, subtract_ranges

LASTING_SHARE = 0.75
"""Up to this share of the store, lasting history outlives every raw sample."""


class Eviction:
    """One round of making room, within the caller's transaction."""

    def __init__(self, db: sqlite3.Connection, known_streams: Sequence[Stream], high: int) -> None:
        self.lost: dict[str, list[Range]] = defaultdict(list)
        """Ranges of `seq` that a notice must now name, by stream."""
        self.unsent_removed = 0
        self._db = db
        self._streams = known_streams
        self._high = high
        self._lasting_bytes: int = state.get(db, state.LASTING_BYTES) or 0

    def shrink_to(self, target_bytes: int) -> None:
        """Evict blocks until the database uses no more than the target, or none is left."""
        for block in self._candidates(share_bytes=int(target_bytes * LASTING_SHARE)):
            if block.high != self._high:  # the newest block records the last position given out
                self._evict(block)
            if measure_database(self._db).used_bytes <= target_bytes:
                break
        state.put(self._db, state.LASTING_BYTES, self._lasting_bytes)
        self._db.execute(
            """DELETE FROM segment WHERE high < (SELECT min(high) FROM
            (SELECT min(high) AS high FROM samples UNION ALL SELECT min(high) FROM lasting))"""
        )

    def _candidates(self, share_bytes: int) -> Iterator[Block]:
        """Yield blocks in the order of eviction. Each step sees what the earlier ones have left."""

        def while_over_share(lasting_blocks: Iterator[Block]) -> Iterator[Block]:
            while self._lasting_bytes > share_bytes:
                block = next(lasting_blocks, None)
                if block is None:
                    return
                yield block

        yield from while_over_share(self._sent_blocks(LASTING))
        yield from self._sent_blocks(SAMPLES)
        yield from while_over_share(self._all_blocks(LASTING))
        yield from self._all_blocks(SAMPLES)
        yield from self._sent_blocks(LASTING)
        yield from self._all_blocks(LASTING)

    def _all_blocks(self, tier: str) -> Iterator[Block]:
        return blocks.scan(self._db, (1, self._high), [tier])

    def _sent_blocks(self, tier: str) -> Iterator[Block]:
        """Yield a tier's blocks in which every reading has been acknowledged, oldest first."""
        oldest = blocks.find_first(self._db, (1, self._high), [tier])
        if oldest is None:
            return
        sent = subtract_ranges([(oldest.low, self._high)], unsent.ranges(self._db, oldest.low))
        for low, high in sent:
            for block in blocks.scan(self._db, (low, high), [tier]):
                if low <= block.low and block.high <= high:
                    yield block

    def _evict(self, block: Block) -> None:
        self._db.execute(f"DELETE FROM {block.tier} WHERE high = ?", (block.high,))
        unsent_positions = unsent.remove(self._db, block.span)
        self.unsent_removed += count_numbers(unsent_positions)
        for stream_id, seqs in streams.to_seq_ranges(self._streams, unsent_positions).items():
            self.lost[stream_id] += seqs
        if block.tier == LASTING:
            self._lasting_bytes -= block.disk_bytes
            if unsent_positions:  # what an unsent notice named, its successor must name
                for stream_id, seq_range in notices.find_named_losses(block.lines()):
                    self.lost[stream_id].append(seq_range)
