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
ACK_SHARE = 0.05
"""The most that a test sends back, for each byte of its data."""
KEPT_TESTS = 4


class Flow(NamedTuple):
    """The mean rates between two polls."""

    start: float
    end: float
    down_bps: float | None
    up_bps: float | None
    full: bool
    burst_s: float = 0
    """The longest that this much traffic can have filled the link."""


class OwnTest(NamedTuple):
    """A speed test of the station, by the link's directions."""

    start: float
    end: float
    direction: str
    rate_bps: float | None
    """Until the result comes, the cap. None if there is no bound."""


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
    own_tests: list[OwnTest] = field(default_factory=list)
    """The latest, whose traffic is not the customer's."""

    def note_test(self, test: SpeedTest, at: float, direction: str) -> None:
        """Remember a test that begins or ends now. A result replaces its announcement."""
        if test.status == "running":
            own = OwnTest(at, at + (test.deadline_s or 1), direction, test.offered_bps)
        else:
            own = OwnTest(at - (test.duration_s or 0), at, direction, test.throughput_bps or 0)
        others = [kept for kept in self.own_tests if kept.direction != direction or kept.end < at]
        self.own_tests = [*others, own][-KEPT_TESTS:]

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

    def find_flow(self, at: float) -> Flow | None:
        """The rates of a moment, if they are known."""
        for flow in reversed(self.flows):
            if flow.start <= at:
                return flow if at < flow.end else None
        return None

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

    def may_have_filled(self, test: SpeedTest, ended: float, back: str, limit_bps: float) -> bool:
        """Whether others may have filled the direction `back` for half of a test against it.

        That delays the test's acknowledgements, and takes its share of a half-duplex radio's time.
        """
        if not test.duration_s or not test.throughput_bps:
            return False
        started = ended - test.duration_s
        flows = [flow for flow in self.flows if flow.start < ended and flow.end > started]
        if not flows:
            return False
        bits = -ACK_SHARE * test.throughput_bps * test.duration_s
        for flow in flows:
            rate_bps = flow.down_bps if back == "down" else flow.up_bps
            bits += (rate_bps or 0) * (flow.end - flow.start)
        for own in self.own_tests:
            # A test's data may have moved a little before the time that its duration gives.
            overlaps = own.start - 1 < flows[-1].end and own.end > flows[0].start
            if own.direction == back and overlaps:
                if own.rate_bps is None:
                    return False
                own_s = min(own.end, flows[-1].end + 1) - max(own.start, flows[0].start)
                bits -= TEST_OVERHEAD * own.rate_bps * own_s
        return 2 * bits >= limit_bps * test.duration_s
