"""What goes first, how much may be on its way at once, and how large one message may be."""

import time
from collections import deque

from daq.util.ranges import Range, count_numbers

FRESH_S = 3
LEAST_WINDOW_BYTES = 4 * 1024
MOST_WINDOW_BYTES = 1024 * 1024
QUEUEING_S = 0.7
STRIKES = 2


class Freshness:
    """Tells fresh readings from backlog: they stay fresh for a few seconds after they are due."""

    def __init__(self, high: int, batch_interval_s: float) -> None:
        self._stale = high
        self._span_s = batch_interval_s + FRESH_S
        self._commits: deque[tuple[float, int]] = deque()

    def committed(self, high: int) -> None:
        self._commits.append((time.monotonic(), high))
        self.stale_up_to()

    def stale_up_to(self) -> int:
        """The last position that is backlog."""
        while self._commits and time.monotonic() - self._commits[0][0] > self._span_s:
            _, self._stale = self._commits.popleft()
        return self._stale


class SendWindow:
    """Grows while acknowledgements are prompt, and shrinks as the link queues.

    A fresh reading therefore never waits behind more than a second or two of backlog.
    """

    def __init__(self) -> None:
        self.size = LEAST_WINDOW_BYTES
        self._quickest_s = float("inf")

    def acknowledged(self, length: int, took_s: float, in_flight: int) -> None:
        self._quickest_s = min(self._quickest_s, took_s)
        if took_s > self._quickest_s + QUEUEING_S:
            self.size = max(self.size - length, LEAST_WINDOW_BYTES)
        elif in_flight >= self.size // 2 and took_s < self._quickest_s + QUEUEING_S / 2:
            self.size = min(self.size + length, MOST_WINDOW_BYTES)


class SizeLimit:
    """The largest packet that the broker takes: as announced, or as learnt from its hanging up."""

    def __init__(self) -> None:
        self.announced: float = float("inf")
        self._batch = self._single = float("inf")
        self._proven = 0
        self._batch_strikes = 0
        self._suspects: deque[Range] = deque(maxlen=64)

    @property
    def for_batches(self) -> float:
        return min(self.announced, self._batch)

    def refuses(self, length: int) -> bool:
        """Whether a packet of one reading can never go."""
        return length > min(self.announced, self._single)

    def accepted(self, length: int) -> None:
        if length > self._proven:
            self._proven, self._batch_strikes = length, 0
            self._batch = max(self._batch, length)

    def dropped(self, length: int, spans: list[Range]) -> None:
        """The broker hung up while this was the oldest packet that it had not acknowledged."""
        if length <= self._proven:
            return
        if count_numbers(spans) > 1:
            self._batch_strikes += 1
            if self._batch_strikes >= STRIKES:
                self._batch, self._batch_strikes = max(self._proven, length // 2), 0
            return
        # A reading is given up only if others do go, and it is itself dropped again and again.
        self._suspects.append(spans[0])
        if self._proven and self._suspects.count(spans[0]) >= 2 * STRIKES:
            self._single = length - 1
