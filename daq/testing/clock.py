"""Time that passes only when a test says so."""

from dataclasses import replace
from typing import TypeVar

from daq.readings import Data, Instant, Reading
from daq.util.times import parse_time

D = TypeVar("D", bound=Data)


class FakeClock:
    """Gives the `Instant`s and readings that a processor takes, so a month passes at once."""

    def __init__(self, start: str = "2026-01-01T00:00:00Z") -> None:
        self._now = Instant(time=parse_time(start), monotonic=0, clock="ntp", boot="test")

    def now(self) -> Instant:
        return self._now

    def advance(self, seconds: float) -> Instant:
        """Move both clocks forwards, and return the new instant."""
        self._now = self._now.shifted(seconds)
        return self._now

    def step(self, seconds: float) -> Instant:
        """Set the wall clock forwards or back. The monotonic one does not move."""
        self._now = replace(self._now, time=self._now.time + seconds)
        return self._now

    def reading(self, data: D, device: str = "device") -> Reading[D]:
        """Return a reading of this data, measured now."""
        return Reading(device, data, self._now)
