"""Detects outages: a receiver sends messages, but has no fix. Times are monotonic seconds."""

from collections.abc import Callable

from daq.api import Event, format_time

STEADY_S = 3
"""How long fixes must come without a break for an outage to be over."""
MIN_ACTIVE_SECONDS = 4
"""How many seconds with messages but no fix an outage needs.

One burst fills fewer, so a receiver that merely reports seldom has no outages.
"""


class NoFixTracker:
    """Gives the `no_fix` events at the start and the end of each outage.

    An outage is slow to start and slow to end, so that a street of tall houses gives only one.
    """

    def __init__(self, after_s: float, unix_time: Callable[[], float]) -> None:
        self._after_s = after_s
        self._unix_time = unix_time
        self._no_fix_since = 0.0
        """The time of the last fix or connection. In an outage, the outage's beginning."""
        self._outage_started: str | None = None
        """The `started` of the open outage's events."""
        self._steady_since: float | None = None
        """When the present run of fixes began."""
        self._active_seconds = 0
        """How many seconds have brought messages since the last fix."""
        self._last_active = -float("inf")

    def on_connect(self, now: float) -> None:
        """Start counting afresh. Time without a connection is downtime, and starts no outage."""
        self._active_seconds = 0
        self._steady_since = None
        if not self._outage_started:
            self._no_fix_since = now

    def on_message(self, now: float) -> list[Event]:
        """Note a message, with or without a fix. Return the start of an outage, if one is due."""
        if now - self._last_active >= 1:
            self._active_seconds += 1
            self._last_active = now
        if self._active_seconds < MIN_ACTIVE_SECONDS:
            return []
        self._steady_since = None
        if self._outage_started or now - self._no_fix_since < self._after_s:
            return []
        self._outage_started = self._format_time(self._no_fix_since, now)
        message = "the receiver has no fix; check its antenna and its view of the sky"
        return [Event(type="no_fix", phase="start", message=message, started=self._outage_started)]

    def on_epoch(self, now: float, *, has_fix: bool) -> list[Event]:
        """Note a closed epoch. Return the end of the outage, if fixes are steady again."""
        if not has_fix:
            self._steady_since = None
            return []
        self._active_seconds = 0
        if self._steady_since is None:
            self._steady_since = now

        events = []
        if self._outage_started:
            if now - self._steady_since < STEADY_S:
                return []
            events.append(self._end_event(self._steady_since, now))
            self._outage_started = None
        self._no_fix_since = now
        return events

    def _end_event(self, ended: float, now: float) -> Event:
        return Event(
            type="no_fix",
            phase="end",
            message="the receiver has a fix",
            started=self._outage_started,
            ended=self._format_time(ended, now),
            duration_s=round(ended - self._no_fix_since, 1),
        )

    def _format_time(self, at: float, now: float) -> str:
        """Format a monotonic time as the date and time that it stands for."""
        age_s = now - at
        return format_time(self._unix_time() - age_s)
