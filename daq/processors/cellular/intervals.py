"""Cuts one device's readings into intervals, by their own time.

A followed file may lag the station's clock by any amount, so that clock is used only to measure
how long the device has been silent.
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
"""The silence that closes an interval of one second. A longer interval adds its extra length."""
MAX_READINGS = 20_000
"""The most readings that one interval keeps."""


@dataclass(slots=True)
class Interval:
    """The readings that one device gave in a span of time."""

    start: float
    length_s: float
    readings: list[Reading[Any]] = field(default_factory=list)
    late: list[Reading[Any]] = field(default_factory=list)
    """Readings that missed their own interval."""
    stepped_back: bool = False
    """Whether the device's time stepped back just before this interval."""
    overflowed: bool = False
    """Whether readings beyond `MAX_READINGS` were dropped."""

    @property
    def at(self) -> Instant:
        """The interval's start, on the clocks of its readings."""
        first = self.readings[0].at
        monotonic = first.monotonic + self.start - first.time
        return Instant(self.start, monotonic, first.clock, first.boot)

    def reported_speed_mps(self) -> float | None:
        """The last speed that the device itself gave."""
        for reading in reversed(self.readings):
            speed_mps = reading.data.speed_mps
            if speed_mps is not None:
                return float(speed_mps)
        return None

    def middle_placed_reading(self) -> Reading[Any] | None:
        """The middle one of the readings that have a place."""
        placed = [reading for reading in self.readings if reading.lat is not None]
        return placed[len(placed) // 2] if placed else None


class IntervalBuffer:
    """Collects one device's readings in open intervals, and hands each over when it closes."""

    def __init__(self, length_s: int) -> None:
        self.length_s = length_s
        self.closed_until = -math.inf
        """The end of the last interval that was closed."""
        self._open: dict[float, Interval] = {}
        """By start."""
        self._next_close = math.inf
        """The device's time at which the oldest open interval closes."""
        self._late: list[Reading[Any]] = []
        self._stepped_back = False
        self._silent_since: float | None = None

    def add(self, reading: Reading[Any]) -> list[Interval]:
        """Put a reading in its interval, and return the intervals that its time closes."""
        time = reading.at.time
        start = time // self.length_s * self.length_s
        self._silent_since = None
        closed = self.advance_to(time)
        interval = self._open.get(start)
        if interval is None:
            horizon = min(self._open, default=self.closed_until)
            if time < horizon - LATE_S:
                closed = self.flush()
                self.closed_until = -math.inf
                self._stepped_back = True
                self._late = []
            elif start < self.closed_until:
                if len(self._late) < MAX_READINGS:
                    self._late.append(reading)
                return closed
            interval = Interval(start, self.length_s)
            self._open[start] = interval
            self._next_close = min(self._next_close, start + self.length_s + REORDER_S)
        if len(interval.readings) < MAX_READINGS:
            interval.readings.append(reading)
        else:
            interval.overflowed = True
        return closed

    def advance_to(self, time: float) -> list[Interval]:
        """Close and return the intervals that are over once the readings have reached `time`."""
        return self._close_until(time - REORDER_S) if time >= self._next_close else []

    def tick(self, now: Instant) -> list[Interval]:
        """Close and return all open intervals, if the device has been silent for long enough."""
        if self._silent_since is None or now.monotonic < self._silent_since:
            self._silent_since = now.monotonic
        silent_s = now.monotonic - self._silent_since
        return self.flush() if silent_s >= SILENCE_S + self.length_s - 1 else []

    def flush(self) -> list[Interval]:
        """Close and return all open intervals."""
        return self._close_until(math.inf)

    def _close_until(self, time: float) -> list[Interval]:
        closed = []
        for start in sorted(self._open):
            if start + self.length_s <= time:
                closed.append(self._open.pop(start))
        self._next_close = min(self._open, default=math.inf) + self.length_s + REORDER_S
        if closed:
            self.closed_until = closed[-1].start + self.length_s
            closed[0].late = self._late
            closed[0].stepped_back = self._stepped_back
            self._late = []
            self._stepped_back = False
        return closed
