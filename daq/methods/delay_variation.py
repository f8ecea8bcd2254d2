"""The two measures of delay variation that compare one packet with another."""

import heapq
from dataclasses import dataclass, field

JITTER_GAIN = 1 / 16


@dataclass(slots=True)
class Ipdv:
    """Delay variation by RFC 3393: each delay less that of the packet sent before it."""

    previous_ms: float | None = None

    def feed(self, delay_ms: float | None) -> float | None:
        """Take the next delay in sending order, or None for a loss, and return its variation.

        The variation is undefined, and so None, next to a loss.
        """
        previous_ms = self.previous_ms
        self.previous_ms = delay_ms
        if previous_ms is None or delay_ms is None:
            return None
        return delay_ms - previous_ms


@dataclass(slots=True)
class InterarrivalJitter:
    """Jitter by RFC 3550, section 6.4.1, which takes packets in the order of their arrival."""

    jitter_ms: float = 0
    previous_ms: float | None = None
    in_flight: list[tuple[float, float]] = field(default_factory=list)
    """A heap of each packet's arrival time in seconds, and its delay in milliseconds."""

    def send(self, sent_s: float, delay_ms: float) -> None:
        """Take the next answered packet, in sending order."""
        arrival_s = sent_s + delay_ms / 1000
        heapq.heappush(self.in_flight, (arrival_s, delay_ms))

    def arrivals(self, until_s: float) -> list[float]:
        """Return the estimate after each arrival up to `until_s`.

        Every packet sent before that time must have been given to `send`.
        """
        estimates = []
        while self.in_flight and self.in_flight[0][0] <= until_s:
            _arrival_s, delay_ms = heapq.heappop(self.in_flight)
            if self.previous_ms is not None:
                difference_ms = abs(delay_ms - self.previous_ms)
                self.jitter_ms += (difference_ms - self.jitter_ms) * JITTER_GAIN
                estimates.append(self.jitter_ms)
            self.previous_ms = delay_ms
        return estimates
