"""What goes first, how much may be on its way at once, and how large one message may be."""

import time
from collections import deque

from daq.util.ranges import Range, count_numbers

FRESH_S = 3
MIN_WINDOW_BYTES = 4 * 1024
MAX_WINDOW_BYTES = 1024 * 1024
QUEUEING_S = 0.7
"""An acknowledgement that is this much slower than the quickest shows that the link queues."""
DROPS_TO_SHRINK_BATCHES = 2
DROPS_TO_GIVE_UP_READING = 4
MAX_REMEMBERED_DROPS = 64


class Freshness:
    """Tells fresh readings from backlog: they stay fresh for a few seconds after they are due."""

    def __init__(self, high: int, batch_interval_s: float) -> None:
        """`high` is the store's last position. All that it holds so far is backlog."""
        self._last_stale = high
        self._fresh_for_s = batch_interval_s + FRESH_S
        self._fresh_commits: deque[tuple[float, int]] = deque()
        """The time and the last position of each."""

    def committed(self, high: int) -> None:
        """Note a commit that reached this position."""
        self._fresh_commits.append((time.monotonic(), high))
        self._expire_commits()

    def stale_up_to(self) -> int:
        """Return the last position that is backlog."""
        self._expire_commits()
        return self._last_stale

    def _expire_commits(self) -> None:
        while self._fresh_commits:
            committed_at, high = self._fresh_commits[0]
            if time.monotonic() - committed_at <= self._fresh_for_s:
                break
            self._fresh_commits.popleft()
            self._last_stale = high


class SendWindow:
    """The bytes that may be in flight: more while acknowledgements are prompt, fewer if they lag.

    A fresh reading therefore never waits behind more than a second or two of backlog.
    """

    def __init__(self) -> None:
        self.size = MIN_WINDOW_BYTES
        self._quickest_s = float("inf")

    def acknowledged(self, length: int, took_s: float, bytes_in_flight: int) -> None:
        """Adjust the window to how long a packet of this length took to be acknowledged."""
        self._quickest_s = min(self._quickest_s, took_s)
        queued = took_s > self._quickest_s + QUEUEING_S
        prompt = took_s < self._quickest_s + QUEUEING_S / 2
        well_used = bytes_in_flight >= self.size // 2
        if queued:
            self.size = max(self.size - length, MIN_WINDOW_BYTES)
        elif prompt and well_used:
            self.size = min(self.size + length, MAX_WINDOW_BYTES)


class SizeLimit:
    """The largest packet that the broker takes: as announced, or as learnt from its hanging up."""

    def __init__(self) -> None:
        self.announced: float = float("inf")
        self._batch_limit = float("inf")
        self._single_limit = float("inf")
        self._largest_accepted = 0
        self._batch_drops = 0
        self._dropped_singles: deque[Range] = deque(maxlen=MAX_REMEMBERED_DROPS)

    @property
    def for_batches(self) -> float:
        """The limit for a packet of several readings."""
        return min(self.announced, self._batch_limit)

    def refuses(self, length: int) -> bool:
        """Return whether a packet of one reading, of this length, can never be sent."""
        return length > min(self.announced, self._single_limit)

    def accepted(self, length: int) -> None:
        """Note that the broker acknowledged a packet of this length."""
        if length > self._largest_accepted:
            self._largest_accepted = length
            self._batch_drops = 0
            self._batch_limit = max(self._batch_limit, length)

    def dropped(self, length: int, spans: list[Range]) -> None:
        """Note that the broker hung up while this was the oldest unacknowledged packet."""
        if length <= self._largest_accepted:
            return  # so its size was not the cause
        if count_numbers(spans) > 1:
            self._batch_drops += 1
            if self._batch_drops >= DROPS_TO_SHRINK_BATCHES:
                self._batch_limit = max(self._largest_accepted, length // 2)
                self._batch_drops = 0
            return
        # A reading is given up only if others do go, and it is itself dropped again and again.
        span = spans[0]
        self._dropped_singles.append(span)
        if self._largest_accepted and self._dropped_singles.count(span) >= DROPS_TO_GIVE_UP_READING:
            self._single_limit = length - 1
