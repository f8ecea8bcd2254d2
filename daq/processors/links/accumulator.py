"""Gives each of a link's seconds its verdict, and puts it in exactly one reading."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime

from daq.methods.availability import Run, TenSecondRule
from daq.processors.links.timebase import Timebase
from daq.processors.links.timeline import FOREVER, KNOWN, NO_SERVICE, UNAVAILABLE, UNKNOWN
from daq.processors.links.window import Window

HOUR_S = 3600
DAY_S = 86400

Closed = tuple[int, int, Window]
"""The start, the end and the tallies of a reading."""


@dataclass(slots=True)
class WindowAccumulator:
    """Seconds before `closed` are in readings, and those before `counted` have their verdict."""

    closed: int
    counted: int
    rule: TenSecondRule = field(default_factory=TenSecondRule)
    windows: dict[int, Window] = field(default_factory=dict)
    """Those that hold anything, by their end."""
    silent: bool = False
    """The last reading was of unknown time alone."""

    @property
    def taken(self) -> int:
        """The next second to `take`."""
        return self.counted + sum(seconds for seconds, _ in self.rule.undecided)

    def window(self, at: float, time: Timebase) -> Window:
        """The window for a sample: its own, or the earliest open one if it comes too late."""
        end = time.window_end(max(int(at), self.counted))
        if end not in self.windows:
            self.windows[end] = Window()
        return self.windows[end]

    def take(self, run: Run, time: Timebase) -> Iterator[Closed]:
        """Take the next seconds with their flags, and close the windows that they complete."""
        _, run_flags = run
        if run_flags & KNOWN:
            decided = self.rule.feed(run, bad=bool(run_flags & NO_SERVICE))
        else:
            decided = [*self.rule.interrupt(), run]
        for seconds, flags in decided:
            yield from self._count(seconds, flags, time)

    def report_silence(self, time: Timebase) -> Iterator[Closed]:
        """Close the first window in which nothing was heard, and after it one reading an hour."""
        end = time.window_end(self.counted) - time.window_s
        if self.silent:
            end -= (end + time.shift) % max(HOUR_S, time.window_s)
        return self._close_gap(end, time)

    def cut(self, time: Timebase) -> Iterator[Closed]:
        """Close all that was taken, though its window is not over."""
        for seconds, flags in self.rule.interrupt():
            yield from self._count(seconds, flags, time)
        if self.closed < self.counted and time.window_end(self.counted - 1) in self.windows:
            yield from self._close(time)
        yield from self._close_gap(self.counted, time)

    def without_tallies(self) -> "WindowAccumulator":
        """A copy to which all that is not closed is unknown."""
        rule = TenSecondRule(self.rule.unavailable)
        return WindowAccumulator(self.closed, self.closed, rule, silent=self.silent)

    def _count(self, seconds: int, flags: int, time: Timebase) -> Iterator[Closed]:
        if flags & KNOWN and self.rule.unavailable:
            flags |= UNAVAILABLE
        end = self.counted + seconds
        while self.counted < end:
            edge = time.window_end(self.counted)
            if flags == UNKNOWN and edge not in self.windows:
                next_open = min(self.windows, default=FOREVER) - time.window_s
                self.counted = min(end, max(next_open, edge))
                continue
            tally = self.window(self.counted, time).seconds
            step = min(end, edge) - self.counted
            tally[flags] = tally.get(flags, 0) + step
            self.counted += step
            if self.counted == edge:
                yield from self._close(time)

    def _close(self, time: Timebase) -> Iterator[Closed]:
        edge = time.window_end(self.counted - 1)
        yield from self._close_gap(edge - time.window_s, time)
        start = self.closed
        self.closed = self.counted
        self.silent = False
        yield start, self.closed, self.windows.pop(edge)

    def _close_gap(self, end: int, time: Timebase) -> Iterator[Closed]:
        if self.closed < end:
            start = self.closed
            self.closed = end
            self.silent = True
            yield from unknown_time(start, end, time)


def unknown_time(start: int, end: int, time: Timebase) -> Iterator[Closed]:
    """A gap of any length in a few readings: each is part of a day, days of a month, or a year."""
    while start < end:
        day = datetime.fromtimestamp((start + time.shift) // DAY_S * DAY_S, UTC)
        midnight = int(day.timestamp()) - time.shift
        stop = midnight + DAY_S
        if start == midnight and stop <= end:
            year_end = day.replace(year=day.year + 1, month=1, day=1)
            month_end = year_end if day.month == 12 else day.replace(month=day.month + 1, day=1)
            whole_year = (day.month, day.day) == (1, 1) and year_end.timestamp() - time.shift <= end
            boundary = int((year_end if whole_year else month_end).timestamp()) - time.shift
            stop = min(boundary, end - (end - midnight) % DAY_S)
        yield start, min(stop, end), Window()
        start = stop
