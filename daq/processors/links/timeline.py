"""What one source says about each second, as runs of flags."""

import math
from dataclasses import dataclass, field

# These are plain integers, since they are tested for every sample. Saved state holds their values.
# Of two probes' flags, the lower is the better.
UNKNOWN = 0
POLLED = 1
PROBED = 2
HIGH_DELAY = 4
LOW_DOWN = 16
RATE_CHECKED = 32
ON_BACKUP = 64
RADIO_DOWN = 128
LOADED = 256
"""The station's own speed test ran."""
NO_SERVICE = 512
UNAVAILABLE = 1024
AWAITED = 2048
"""A stop may have kept this second's probes from being heard."""
LOW_UP = 4096
PORT_DOWN = 1 << 13
FRESH = 1 << 14
"""The poll was made in this very second."""
BREAK = 1 << 15
"""A later poll proved that the link was down."""
NEAR_BREAK = 1 << 16
"""The second may have been part of such a break."""
PACKET_LOSS = 1 << 17
"""The second was without service, but its lost probes make no outage."""
STOPPED = 1 << 18
FRUITLESS = 1 << 19
"""The speed test that ran gave no figure or broke off, so it may not have loaded the link."""
NO_LOAD = 1 << 20
"""The speed test that ran moved nothing."""
UNPROBED = 1 << 21
"""The radio speaks for this second, since the link's probes did not run."""
UNPOLLED = 1 << 27
"""Probes speak for this second, and the link's radio did not answer."""
WAS_TIMELY = 1 << 28
"""This target's probes were lost, and its last reply, a short time ago, was not late."""
# Each of these makes a second unknown, and says why.
CONTRADICTED = 1 << 22
MAINTENANCE = 1 << 23
OWN_LOAD = 1 << 24
FEW_PROBES = 1 << 25
UNANSWERED = 1 << 26

LOW_CAPACITY = LOW_DOWN | LOW_UP
DISCONNECTED = RADIO_DOWN | PORT_DOWN
KNOWN = POLLED | PROBED
FOREVER = 2**62
MAX_HOLD_S = 86400

_LATE_INTERVALS = 1.5
_LATE_S = 0.25


def span_of(at: float, interval_s: float) -> tuple[int, int]:
    """The whole seconds that a sample stands for: until the next is due."""
    start = math.floor(at)
    return start, max(start + 1, math.floor(at + min(interval_s, MAX_HOLD_S)))


def reach_of(at: float, interval_s: float) -> float:
    """The latest that the next sample may come, and still follow this one without a pause."""
    return at + _LATE_INTERVALS * interval_s + _LATE_S


@dataclass(slots=True)
class Timeline:
    """A sample holds until the next is due, or until it comes if it is only a little late.

    Seconds that no sample holds are unknown.
    """

    runs: list[tuple[int, int, int]] = field(default_factory=list)
    """Each run's start, end and flags."""
    reach: float = 0
    """The latest that the next sample may come, for the last one to hold until then."""

    def sample(self, at: float, interval_s: float, flags: int) -> None:
        """Add a sample, which must be later than all before it."""
        start, end = span_of(at, interval_s)
        if self.runs and at <= self.reach:
            first, _, held = self.runs[-1]
            self.runs[-1] = (first, start, held)
        self.put(start, end, flags)
        self.reach = reach_of(at, interval_s)

    def put(self, start: int, end: int, flags: int) -> None:
        """Replace all that was said from `start` on."""
        runs = self.runs
        while runs and runs[-1][0] >= start:
            runs.pop()
        if runs and runs[-1][1] >= start:
            first, _, held = runs.pop()
            if held == flags:
                start = first
            else:
                runs.append((first, start, held))
        runs.append((start, end, flags))

    def final_until(self, complete: float) -> int:
        """The second before which nothing can change, once all samples to `complete` are in."""
        if self.runs and complete < self.reach:
            return min(math.floor(complete), self.runs[-1][1])
        return math.floor(complete)

    def flags_at(self, at: float) -> int:
        """The flags at a moment. Unlike `read`, this forgets nothing."""
        for start, end, flags in reversed(self.runs):
            if start <= at:
                return flags if at < end else UNKNOWN
        return UNKNOWN

    def read(self, second: int) -> tuple[int, int]:
        """The flags of this second, and where they end. Earlier seconds are forgotten."""
        runs = self.runs
        while len(runs) > 1 and runs[0][1] <= second:
            del runs[0]
        if not runs or runs[0][1] <= second:
            return UNKNOWN, FOREVER
        start, end, flags = runs[0]
        if start > second:
            return UNKNOWN, start
        return flags, end
