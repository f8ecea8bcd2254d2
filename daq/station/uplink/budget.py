"""The bytes sent today, and what a daily budget still allows."""

from dataclasses import dataclass

from daq.readings import Instant

DAY_S = 86400


@dataclass
class DailyBudget:
    """Counts by UTC day. `day` and `spent` are kept across restarts."""

    limit: int | None = None
    day: int = 0
    spent: int = 0
    _counting_since: float | None = None

    def for_live(self, now: Instant) -> float:
        """Bytes left for fresh readings: all that is left."""
        self.roll(now)
        return float("inf") if self.limit is None else self.limit - self.spent

    def for_backlog(self, now: Instant) -> float:
        """Bytes left for old readings, which must leave the rest of the day its share."""
        self.roll(now)
        if self.limit is None:
            return float("inf")
        return self.limit * (0.05 + 0.9 * (now.time % DAY_S) / DAY_S) - self.spent

    def roll(self, now: Instant) -> None:
        """Start a new day if it is one. An unsynced clock that falls back does not make one."""
        day = int(now.time // DAY_S)
        if self._counting_since is None:
            self._counting_since = now.monotonic
        a_day_has_passed = now.monotonic - self._counting_since >= DAY_S
        if day > self.day or (day < self.day and (now.clock != "unsynced" or a_day_has_passed)):
            self.day, self.spent, self._counting_since = day, 0, now.monotonic
