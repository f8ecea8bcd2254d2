"""The two measures of delay variation that compare one packet with another."""

import heapq
from dataclasses import dataclass, field

JITTER_GAIN = 1 / 16


@dataclass(slots=True)
class Ipdv:
    """RFC 3393: each delay less that of the packet sent before it."""

    previous_ms: float | None = None

    def feed(self, delay_ms: float | None) -> float | None:
        """Take packets in sending order, None for a lost one. Undefined next to a loss."""
        before, self.previous_ms = self.previous_ms, delay_ms
        return None if before is None or delay_ms is None else delay_ms - before


@dataclass(slots=True)
class InterarrivalJitter:
    """RFC 3550, section 6.4.1, which takes packets in the order of their arrival."""

    jitter_ms: float = 0
    previous_ms: float | None = None
    in_flight: list[tuple[float, float]] = field(default_factory=list)

    def send(self, sent_s: float, delay_ms: float) -> None:
        """Take answered packets in sending order."""
        heapq.heappush(self.in_flight, (sent_s + delay_ms / 1000, delay_ms))

    def arrivals(self, until_s: float) -> list[float]:
        """The estimate after each arrival. Every packet sent before `until_s` must be known."""
        estimates = []
        while self.in_flight and self.in_flight[0][0] <= until_s:
            _, delay_ms = heapq.heappop(self.in_flight)
            if self.previous_ms is not None:
                self.jitter_ms += (abs(delay_ms - self.previous_ms) - self.jitter_ms) * JITTER_GAIN
                estimates.append(self.jitter_ms)
            self.previous_ms = delay_ms
        return estimates
