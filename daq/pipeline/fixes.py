"""Where the station was at a given time, from its recent GNSS fixes."""

import math
from bisect import bisect_left
from dataclasses import dataclass

from daq.methods.geo import Place
from daq.readings import Reading
from daq.readings.position import Position

MAX_FIXES = 3600
MAX_DRIFT_M = 50
"""A single fix gives no place once the station may have moved further than this from it."""
MAX_HDOP = 10
"""A fix with a higher dilution of precision may be 50 m out, and places nothing."""


@dataclass(frozen=True, slots=True)
class _Fix:
    monotonic: float
    lat: float
    lon: float
    speed_mps: float


class FixHistory:
    """The latest fixes of one receiver. Another takes over only when that one falls silent."""

    def __init__(self, max_age_s: float) -> None:
        self.max_age_s = max_age_s
        self.simulated = False
        """Whether the latest fix is simulated."""
        self._fixes: list[_Fix] = []
        self._device = ""

    def add(self, reading: Reading[Position]) -> None:
        """Keep a fix, unless it is poor or out of order, or another receiver is in use."""
        if (reading.data.hdop or 0) > MAX_HDOP:
            return
        monotonic = reading.at.monotonic
        since_last_s = monotonic - self._fixes[-1].monotonic if self._fixes else math.inf
        if reading.device != self._device and since_last_s <= self.max_age_s:
            return
        if since_last_s < -self.max_age_s:  # a recording that starts over
            self._fixes.clear()
        elif since_last_s <= 0:
            return

        self._device = reading.device
        self.simulated = reading.simulated
        position = reading.data
        self._fixes.append(_Fix(monotonic, position.lat, position.lon, position.speed_mps or 0))
        if len(self._fixes) > MAX_FIXES:
            del self._fixes[: MAX_FIXES // 10]

    def expects_fix_after(self, monotonic: float) -> bool:
        """Return whether the receiver has a fresh fix, but has yet to report past this time."""
        if not self._fixes:
            return False
        return 0 < monotonic - self._fixes[-1].monotonic <= self.max_age_s

    def locate(self, monotonic: float) -> Place | None:
        """Return the place at this time, or None if it is unknown.

        Between two close fixes it is interpolated. Otherwise it is that of the nearest fresh fix.
        """
        index = bisect_left(self._fixes, monotonic, key=lambda fix: fix.monotonic)
        neighbours = self._fixes[max(index - 1, 0) : index + 1]
        if len(neighbours) == 2:
            before, after = neighbours
            if after.monotonic - before.monotonic <= 2 * self.max_age_s:
                return _interpolate(before, after, monotonic)
        for fix in sorted(neighbours, key=lambda fix: abs(fix.monotonic - monotonic)):
            age_s = abs(fix.monotonic - monotonic)
            if age_s <= self.max_age_s and age_s * fix.speed_mps <= MAX_DRIFT_M:
                return fix.lat, fix.lon
        return None


def _interpolate(before: _Fix, after: _Fix, monotonic: float) -> Place:
    fraction = (monotonic - before.monotonic) / (after.monotonic - before.monotonic)
    lat = before.lat + fraction * (after.lat - before.lat)
    # The remainders take the short way across the antimeridian.
    lon = before.lon + fraction * math.remainder(after.lon - before.lon, 360)
    return lat, math.remainder(lon, 360)
