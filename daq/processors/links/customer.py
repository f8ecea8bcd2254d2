"""The customer's traffic, by the radio's counters, and the samples that wait to be told of it.

A rate comes only with the poll that ends its interval, so probes and tests wait for that poll.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from daq.processors.links.timeline import FOREVER, reach_of
from daq.readings.probe import Probe, SpeedTest

FULL_SHARE = 0.9
"""Traffic fills the link from this share of its declared rate, or of its capacity if lower."""
MAX_INTERVAL_S = 120
"""Rates over a longer time say too little of one moment to be waited for."""
KEPT_S = 30
"""Rates are kept for this long, and for as long as a speed test may need them."""
MAX_WAITING_PROBES = 3000
TEST_OVERHEAD = 1.1
"""The bytes that a radio counts for each byte of a test's data, with all headers."""


class Flow(NamedTuple):
    """The mean rates between two polls."""

    start: float
    end: float
    down_bps: float | None
    up_bps: float | None
    full: bool


@dataclass(slots=True)
class CustomerTraffic:
    """The latest rates of one link."""

    flows: list[Flow] = field(default_factory=list)
    wait_until: float = 0
    """The latest that the next rate may come."""
    probes: list[tuple[float, str, Probe]] = field(default_factory=list)
    """Each waiting probe, after its time and the name of its stream."""
    tests: list[tuple[float, SpeedTest]] = field(default_factory=list)
    """Each waiting test, after the time of its end."""

    def add(self, flow: Flow, needed_since: float) -> None:
        """Add the newest rate, and forget those that ended before they can be needed."""
        interval_s = flow.end - flow.start
        if interval_s > MAX_INTERVAL_S:
            return
        starts = [at - (test.duration_s or 0) for at, test in self.tests]
        oldest = min(needed_since, flow.start, *starts) - KEPT_S
        self.flows = [kept for kept in self.flows if kept.end > oldest]
        self.flows.append(flow)
        self.wait_until = reach_of(flow.end, interval_s)

    def known_until(self, now: float) -> float:
        """The time before which no further rate can change anything."""
        if not self.flows or now > self.wait_until or len(self.probes) > MAX_WAITING_PROBES:
            return math.inf
        return math.floor(self.flows[-1].end)  # the rest of that second belongs to the next

    def read(self, at: float) -> tuple[bool, int]:
        """Whether traffic filled the link in the second of this moment, and until when."""
        second = math.floor(at)
        for flow in self.flows:
            if flow.full and second < math.ceil(flow.end):
                if second < math.floor(flow.start):
                    return False, math.floor(flow.start)
                return True, math.ceil(flow.end)
        return False, FOREVER

    def estimate_other_bps(self, test: SpeedTest, ended: float, direction: str) -> float | None:
        """The most that others can have carried during a test. None if they carried nothing."""
        if not test.duration_s or test.throughput_bps is None:
            return None
        started = ended - test.duration_s
        bits = 0.0
        for flow in self.flows:
            rate_bps = flow.down_bps if direction == "down" else flow.up_bps
            if flow.start < ended and flow.end > started:
                bits += (rate_bps or 0) * (flow.end - flow.start)
        own_bits = max(test.throughput_bps * test.duration_s, 8 * (test.transferred_bytes or 0))
        if bits <= TEST_OVERHEAD * own_bits:
            return None
        return (bits - own_bits) / test.duration_s
