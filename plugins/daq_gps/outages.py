"""Tells when a receiver that talks has no fix. Time is passed in, as monotonic seconds."""

from collections.abc import Callable

from daq.api import Event, format_time

STEADY_S = 3
"""How long fixes must come without a break for an outage to be over."""
SECONDS_OF_TALK = 4
"""More than one burst fills, so that a receiver that merely reports seldom has no outages."""


class OutageWatch:
    """Slow to start an outage and slow to end one: a street of tall houses gives one event."""

    def __init__(self, after_s: float, unix_time: Callable[[], float]) -> None:
        self._after_s = after_s
        self._unix_time = unix_time
        self._since = 0.0
        """The last fix or connection. In an outage, its beginning."""
        self._started: str | None = None
        self._steady_since: float | None = None
        self._seconds_of_talk = 0
        self._last_talk = -float("inf")

    def connected(self, now: float) -> None:
        """Time without a connection is the device's being down, and no outage of this kind."""
        self._seconds_of_talk, self._steady_since = 0, None
        if not self._started:
            self._since = now

    def talked(self, now: float) -> list[Event]:
        """The receiver sent something, with or without a fix."""
        if now - self._last_talk >= 1:
            self._seconds_of_talk, self._last_talk = self._seconds_of_talk + 1, now
        if self._seconds_of_talk < SECONDS_OF_TALK:
            return []
        self._steady_since = None
        if self._started or now - self._since < self._after_s:
            return []
        self._started = self._label(self._since, now)
        message = "the receiver has no fix; check its antenna and its view of the sky"
        return [Event(type="no_fix", phase="start", message=message, started=self._started)]

    def epoch(self, now: float, *, has_fix: bool) -> list[Event]:
        """An epoch is over."""
        if not has_fix:
            self._steady_since = None
            return []
        self._seconds_of_talk = 0
        if self._steady_since is None:
            self._steady_since = now
        if self._started and now - self._steady_since < STEADY_S:
            return []
        events = [self._end(self._steady_since, now)] if self._started else []
        self._started, self._since = None, now
        return events

    def _end(self, ended: float, now: float) -> Event:
        return Event(
            type="no_fix",
            phase="end",
            message="the receiver has a fix",
            started=self._started,
            ended=self._label(ended, now),
            duration_s=round(ended - self._since, 1),
        )

    def _label(self, moment: float, now: float) -> str:
        return format_time(self._unix_time() - (now - moment))
