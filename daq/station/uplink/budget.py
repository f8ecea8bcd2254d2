"""The bytes sent today, and what a daily budget still allows."""

from dataclasses import dataclass

from daq.readings import Instant

DAY_S = 86400

# The fraction of the budget that the backlog may use: so much at midnight, and so much more by
# the end of the day.
BACKLOG_FRACTION_AT_START = 0.05
BACKLOG_FRACTION_OVER_DAY = 0.9


@dataclass
class DailyBudget:
    """Counts the bytes sent in a UTC day. `day` and `spent` are kept across restarts."""

    limit: int | None = None
    day: int = 0
    """Days since 1970."""
    spent: int = 0
    _counting_since: float | None = None

    def for_live(self, now: Instant) -> float:
        """Return the bytes that fresh readings may still use: all that is left."""
        self.roll_over(now)
        return float("inf") if self.limit is None else self.limit - self.spent

    def for_backlog(self, now: Instant) -> float:
        """Return the bytes that old readings may use, leaving the rest of the day its share."""
        self.roll_over(now)
        if self.limit is None:
            return float("inf")
        elapsed_s = now.time % DAY_S
        fraction = BACKLOG_FRACTION_AT_START + BACKLOG_FRACTION_OVER_DAY * elapsed_s / DAY_S
        return self.limit * fraction - self.spent

    def roll_over(self, now: Instant) -> None:
        """Reset the count if a new day has begun.

        An unsynced clock that falls back, as at a boot in 1970, begins none until a day has passed.
        """
        day = int(now.time // DAY_S)
        if self._counting_since is None:
            self._counting_since = now.monotonic
        a_day_has_passed = now.monotonic - self._counting_since >= DAY_S
        may_go_back = now.clock != "unsynced" or a_day_has_passed
        if day > self.day or (day < self.day and may_go_back):
            self.day = day
            self.spent = 0
            self._counting_since = now.monotonic
