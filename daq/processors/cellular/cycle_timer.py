"""Times how long a scanner takes to come back to each of its channels."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from daq.processors.cellular.band_plan import Tuning
from daq.processors.cellular.intervals import Interval
from daq.util.bounded import remember

MAX_CHANNELS = 512
OVERDUE_CYCLES = 1.5
"""Real scanners keep no steady beat, so a visit is overdue only after this many cycles."""

_RECENT_WAITS = 12
_WAITS_TO_TRUST = 3


@dataclass(slots=True)
class _Channel:
    """When the scanner was on one channel."""

    arrived: float
    last_visit: float
    """The starts of the first and the last interval of its latest unbroken stay."""
    waits_s: deque[float] = field(default_factory=lambda: deque(maxlen=_RECENT_WAITS))

    @property
    def cycle_s(self) -> float:
        """The second longest of its recent waits. The longest may have been a coverage hole."""
        longest = sorted(self.waits_s)[-2:]
        return longest[0] if longest else 0


class CycleTimer:
    """Learns one scanner's cycle from the intervals in which it reports each channel."""

    def __init__(self, longest_stay_s: float) -> None:
        """A scanner is taken to stay on one channel for less than `longest_stay_s`."""
        self.in_first_cycle = True
        """True until an interval brings no new channel."""
        self.pace_s = 0.0
        """The latest measure of the cycle, which follows a slowdown at once. 0 until known."""
        self._longest_stay_s = longest_stay_s
        self._channels: dict[Tuning, _Channel] = {}
        self._latest: float | None = None
        self._interrupted = -math.inf

    def reset(self) -> None:
        """Forget the timing, as when the device's time has stepped back."""
        self._channels = {}
        self.pace_s = 0
        self._latest = None
        self._interrupted = -math.inf

    def interrupt(self, time: float) -> None:
        """Note that visits at this time may be missing. A wait across it is no cycle's length."""
        self._interrupted = max(self._interrupted, time)

    def record_visits(self, tunings: Iterable[Tuning], interval: Interval) -> None:
        """Take in the channels that an interval has rows for."""
        now = interval.start
        if self._latest is not None and now - self._latest > OVERDUE_CYCLES * self.pace_s > 0:
            self.interrupt(self._latest)
        waits_s = []
        repeated = []
        any_new = False
        for tuning in tunings:
            channel = self._channels.get(tuning)
            if channel is None:
                remember(self._channels, tuning, _Channel(now, now), MAX_CHANNELS)
                any_new = any_new or tuning.frequency_mhz is not None
                continue
            if now - channel.last_visit > interval.length_s:
                waits_s.append(now - channel.last_visit)
                if channel.last_visit > self._interrupted:
                    channel.waits_s.append(waits_s[-1])
                channel.arrived = now
            else:
                repeated.append(channel)
            channel.last_visit = now

        # One channel in two intervals running may be a single stay. Several are a whole cycle.
        for channel in repeated:
            if len(repeated) > 1 or now - channel.arrived >= self._longest_stay_s:
                channel.waits_s.append(interval.length_s)
                waits_s.append(interval.length_s)

        if waits_s:
            self.pace_s = min(waits_s)
        elif self.pace_s and self._latest is not None:
            self.pace_s = max(self.pace_s, now - self._latest)
        self._latest = now
        self.in_first_cycle = self.in_first_cycle and any_new

    def overdue_after_s(self, tuning: Tuning | None = None) -> float:
        """How long after one visit to a channel the next is overdue. 0 while that is unknown."""
        if not self.pace_s:
            return 0
        channel = self._channels.get(tuning) if tuning else None
        cycle_s = max(self.pace_s, channel.cycle_s if channel else 0)
        if channel is None or len(channel.waits_s) < _WAITS_TO_TRUST:
            from statistics import median  # here, to spare a rooftop station's memory

            cycles_s = [other.cycle_s for other in self._channels.values() if other.waits_s]
            cycle_s = max(cycle_s, median(cycles_s or [0]))
        return OVERDUE_CYCLES * cycle_s
