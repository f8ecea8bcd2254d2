"""Cuts one device's readings into intervals, by their own time.

A followed file may lag the station's clock by any amount, so that clock only ever tells how long
the device has been silent.
"""

import math
from dataclasses import dataclass, field
from typing import Any

from daq.readings import Instant, Reading

REORDER_S = 2
"""An interval stays open until the device's time is this far past its end."""
LATE_S = 10
"""A reading from further behind the closed intervals means that time stepped back."""
SILENCE_S = 5
MAX_READINGS = 20_000

Readings = list[Reading[Any]]


@dataclass(slots=True)
class Interval:
    """What one device gave in a span of time."""

    start: float
    length: float
    readings: Readings = field(default_factory=list)
    late: Readings = field(default_factory=list)
    """Readings that missed their own interval."""
    stepped_back: bool = False
    overflowed: bool = False

    @property
    def at(self) -> Instant:
        """Its start, on the clocks of its readings."""
        at = self.readings[0].at
        return Instant(self.start, at.monotonic + self.start - at.time, at.clock, at.boot)

    def reported_speed(self) -> float | None:
        """The last that the device itself gave."""
        for reading in reversed(self.readings):
            if (speed := reading.data.speed_mps) is not None:
                return float(speed)
        return None

    def placed(self) -> Reading[Any] | None:
        """The middle one of the readings that have a place."""
        placed = [reading for reading in self.readings if reading.lat is not None]
        return placed[len(placed) // 2] if placed else None


class Intervals:
    """The intervals of one device that are still open."""

    def __init__(self, length: int) -> None:
        self.length = length
        self.closed_until = -math.inf
        self._open: dict[float, Interval] = {}
        self._due = math.inf
        self._late: Readings = []
        self._stepped_back = False
        self._quiet_since: float | None = None

    def add(self, reading: Reading[Any]) -> list[Interval]:
        """Take a reading, and give the intervals that are over now."""
        time = reading.at.time
        start = time // self.length * self.length
        self._quiet_since = None
        over = self.reach(time)
        if (interval := self._open.get(start)) is None:
            if time < self._horizon() - LATE_S:
                over = self.flush()
                self.closed_until, self._stepped_back, self._late = -math.inf, True, []
            elif start < self.closed_until:
                if len(self._late) < MAX_READINGS:
                    self._late.append(reading)
                return over
            interval = self._open[start] = Interval(start, self.length)
            self._due = min(self._due, start + self.length + REORDER_S)
        if len(interval.readings) < MAX_READINGS:
            interval.readings.append(reading)
        else:
            interval.overflowed = True
        return over

    def reach(self, time: float) -> list[Interval]:
        """Those that are over once the readings have reached this time."""
        return self._close(time - REORDER_S) if time >= self._due else []

    def tick(self, now: Instant) -> list[Interval]:
        """All that is open, once the device has been silent for a whole interval and more."""
        if self._quiet_since is None or now.monotonic < self._quiet_since:
            self._quiet_since = now.monotonic
        silent = now.monotonic - self._quiet_since >= SILENCE_S + self.length - 1
        return self.flush() if silent else []

    def flush(self) -> list[Interval]:
        return self._close(math.inf)

    def _horizon(self) -> float:
        return min(self._open, default=self.closed_until)

    def _close(self, until: float) -> list[Interval]:
        over = [self._open.pop(s) for s in sorted(self._open) if s + self.length <= until]
        self._due = min(self._open, default=math.inf) + self.length + REORDER_S
        if over:
            self.closed_until = over[-1].start + self.length
            over[0].late, self._late = self._late, []
            over[0].stepped_back, self._stepped_back = self._stepped_back, False
        return over
