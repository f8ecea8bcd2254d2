"""One count of seconds that runs on through clock steps, restarts and reboots."""

import math
from dataclasses import dataclass, replace

from daq.readings import ClockSource, Instant
from daq.util.times import format_time

STEP_S = 2
REWIND_S = 300
"""A recording that starts this long before the saved state is taken for a new boot."""

_ROUNDING_S = 1e-5  # keeps a whole second from falling just short of itself


@dataclass(slots=True)
class Timebase:
    """Links measure in this count. `shift` turns it into UTC, and takes up the clock's steps."""

    boot: str | None
    origin: float
    """The count when the monotonic clock was at 0."""
    now: float
    clock: ClockSource
    window_s: int
    shift: int = 0
    sampled_until: int = 0
    trusted_shift: int | None = None
    """The shift when the clock was last synchronised."""
    blind_since: int | None = None
    """The count at a reboot that took a time which is not known yet."""

    @classmethod
    def starting(cls, at: Instant, window_s: int) -> "Timebase":
        return cls(at.boot, at.time - at.monotonic, at.time, at.clock, window_s)

    @property
    def next_second(self) -> int:
        """Where a cut falls: after the seconds that are over or have a sample."""
        return max(math.floor(self.now), self.sampled_until)

    def count(self, at: Instant) -> float:
        """The count at a moment of this boot."""
        return at.monotonic + self.origin + _ROUNDING_S

    def place(self, at: Instant) -> float:
        """The count of a sample."""
        count = self.count(at)
        self.sampled_until = max(self.sampled_until, math.floor(min(count, self.now)) + 1)
        return count

    def instant(self, count: float) -> Instant:
        return Instant(count + self.shift, count - self.origin, self.clock, self.boot)

    def label(self, count: int) -> str:
        return format_time(count + self.shift)

    def window_end(self, second: int) -> int:
        """The end of the window that holds this second."""
        return second + self.window_s - (second + self.shift) % self.window_s

    def continues(self, at: Instant) -> bool:
        """Whether the moment is on the same monotonic clock."""
        return at.boot == self.boot and self.count(at) > self.now - REWIND_S

    def keeps_time(self, at: Instant) -> bool:
        """Whether the moment also has the label that this count gives it."""
        return self.continues(at) and abs(at.time - self.count(at) - self.shift) <= STEP_S

    def following(self, at: Instant) -> "Timebase":
        """The timebase after a step of the clock, or in a new boot."""
        if self.continues(at):
            return replace(self, shift=round(at.time - self.count(at)))
        if self._can_measure_downtime(at):
            return replace(self, boot=at.boot, origin=at.time - self.shift - at.monotonic)
        resumed = self.next_second
        shift = math.floor(at.time) - resumed
        owed = self.blind_since is None and self.trusted_shift is not None
        return replace(
            self,
            boot=at.boot,
            origin=at.time - shift - at.monotonic,
            shift=shift,
            blind_since=resumed if owed else self.blind_since,
        )

    def advance(self, at: Instant) -> tuple[int, int] | None:
        """Move on to a moment that `keeps_time`.

        Once a trusted clock tells how long a blind reboot took, returns the count at which it
        happened, and the seconds by which it is missing from the count.
        """
        self.now = max(self.now, self.count(at))
        self.clock = at.clock
        if at.clock == "unsynced":
            return None
        since = self.blind_since
        before = self.trusted_shift
        self.blind_since = None
        self.trusted_shift = self.shift
        if since is None or before is None or self.shift <= before:
            return None
        return since, self.shift - before

    def _can_measure_downtime(self, at: Instant) -> bool:
        """Two trusted clocks can be compared, and so can two untrusted ones for want of better."""
        if at.clock == "unsynced":
            comparable = self.trusted_shift is None
        else:
            comparable = self.trusted_shift == self.shift and self.blind_since is None
        return comparable and at.time - self.shift > self.now - STEP_S
