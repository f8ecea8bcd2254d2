"""Where the station was at a given moment."""

import math
from bisect import bisect_left
from dataclasses import dataclass

from daq.methods.geo import Place
from daq.readings import Reading
from daq.readings.position import Position

MAX_FIXES = 3600
MAX_DRIFT_M = 50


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
        self._fixes: list[_Fix] = []
        self._device = ""

    def add(self, reading: Reading[Position]) -> None:
        at, data = reading.at.monotonic, reading.data
        since = at - self._fixes[-1].monotonic if self._fixes else float("inf")
        if reading.device != self._device and since <= self.max_age_s:
            return
        if since < -self.max_age_s:  # a recording that starts over
            self._fixes.clear()
        elif since <= 0:
            return
        self._device, self.simulated = reading.device, reading.simulated
        self._fixes.append(_Fix(at, data.lat, data.lon, data.speed_mps or 0))
        if len(self._fixes) > MAX_FIXES:
            del self._fixes[: MAX_FIXES // 10]

    def expects_fix_after(self, monotonic: float) -> bool:
        """Whether the receiver has a fix, but has yet to report past this moment."""
        return bool(self._fixes) and 0 < monotonic - self._fixes[-1].monotonic <= self.max_age_s

    def place(self, monotonic: float) -> Place | None:
        """Between two close fixes, on the line joining them; else at a fresh one; else None."""
        index = bisect_left(self._fixes, monotonic, key=lambda fix: fix.monotonic)
        around = self._fixes[max(index - 1, 0) : index + 1]
        if len(around) == 2 and around[1].monotonic - around[0].monotonic <= 2 * self.max_age_s:
            return _between(around[0], around[1], monotonic)
        for fix in sorted(around, key=lambda fix: abs(fix.monotonic - monotonic)):
            age_s = abs(fix.monotonic - monotonic)
            if age_s <= self.max_age_s and age_s * fix.speed_mps <= MAX_DRIFT_M:
                return fix.lat, fix.lon
        return None


def _between(before: _Fix, after: _Fix, monotonic: float) -> Place:
    share = (monotonic - before.monotonic) / (after.monotonic - before.monotonic)
    lon = before.lon + share * math.remainder(after.lon - before.lon, 360)
    return before.lat + share * (after.lat - before.lat), math.remainder(lon, 360)
