"""What one source says about each second, as runs of flags."""

import math
from dataclasses import dataclass, field

# Plain integers, since these are tested for every sample. Of two probes' flags, less is better.
UNKNOWN = 0
POLLED = 1
PROBED = 2
HIGH_DELAY = 4
HIGH_LOSS = 8
LOW_DOWN = 16
RATE_CHECKED = 32
ON_BACKUP = 64
RADIO_DOWN = 128
LOADED = 256
NO_SERVICE = 512
UNAVAILABLE = 1024
AWAITED = 2048
LOW_UP = 4096

LOW_CAPACITY = LOW_DOWN | LOW_UP
KNOWN = POLLED | PROBED
FOREVER = 2**62
MAX_HOLD_S = 86400


def span_of(at: float, interval_s: float) -> tuple[int, int]:
    """The whole seconds that a sample stands for: until the next is due."""
    start = math.floor(at)
    return start, max(start + 1, math.floor(at + min(interval_s, MAX_HOLD_S)))


@dataclass(slots=True)
class Timeline:
    """A sample holds until the next is due, or until it comes if it is only a little late.

    Seconds that no sample holds are unknown.
    """

    runs: list[tuple[int, int, int]] = field(default_factory=list)
    """Start, end and flags."""
    reach: float = 0
    """The latest that the next sample may come, for the last one to hold until then."""

    def sample(self, at: float, interval_s: float, flags: int) -> None:
        start, end = span_of(at, interval_s)
        if self.runs and at <= self.reach:
            first, _, held = self.runs[-1]
            self.runs[-1] = (first, start, held)
        self.put(start, end, flags)
        self.reach = at + 1.5 * interval_s + 0.25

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

    def read(self, second: int) -> tuple[int, int]:
        """The flags of this second, and where they end. Earlier seconds are forgotten."""
        runs = self.runs
        while len(runs) > 1 and runs[0][1] <= second:
            del runs[0]
        if not runs or runs[0][1] <= second:
            return UNKNOWN, FOREVER
        start, end, flags = runs[0]
        return (flags, end) if start <= second else (UNKNOWN, start)
