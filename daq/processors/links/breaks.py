"""Outages that lie between two polls, and that only an uptime or a connection time reveals."""

import math
from dataclasses import dataclass, field

from daq.methods.counters import rebooted
from daq.processors.links.radios import Paths, RadioPoll
from daq.processors.links.timeline import BREAK, NEAR_BREAK, Timeline

SLACK_S = 5
"""How far a radio's counts of seconds may be out."""
MAX_MOVED_S = 60
"""The most of a break that is counted later than it happened."""


@dataclass(slots=True)
class BreakWatch:
    """Compares each poll of a connected peer with the one before."""

    polled_at: float | None = None
    """The time of the last poll, if that found the peer connected."""
    interval_s: float = 0
    connected_s: float | None = None
    timeline: Timeline = field(default_factory=Timeline)
    since: int = 0
    """The last poll before the latest break."""
    probes_out_until: int = 0
    """The end of the latest outage that probes saw by themselves."""

    def take_poll(self, poll: RadioPoll, paths: Paths, counted_until: int) -> None:
        """Look for a break before this poll. Seconds before `counted_until` cannot be changed."""
        connected_s = paths.connected_s
        if self.polled_at is not None:
            outage = self._find_outage(poll, self.polled_at, connected_s)
            if outage:
                _, outage_end = outage
                doubt_end = math.floor(poll.at) if connected_s is None else outage_end
                self._mark(math.floor(self.polled_at), outage, doubt_end, counted_until)
        self.polled_at = round(poll.at, 1) if paths.main or paths.backup else None
        self.interval_s = poll.interval_s
        self.connected_s = connected_s

    def _find_outage(
        self, poll: RadioPoll, polled_at: float, connected_s: float | None
    ) -> tuple[int, int] | None:
        """The seconds since the last poll in which the link was surely down: at least one."""
        elapsed_s = poll.at - polled_at
        if connected_s is None:
            if poll.booted_at is None:
                return None
            booted = math.floor(poll.booted_at)
            return booted, booted + 1
        # An older connection outlived whatever reset the uptime, such as the agent's restart.
        if not 0 <= connected_s <= elapsed_s + SLACK_S:
            return None
        connected = math.floor(poll.at - connected_s)
        if poll.booted_at is not None:
            down_s = math.floor(round(poll.at - connected_s - poll.booted_at, 3))
            return connected - max(down_s, 1), connected
        before_s = self.connected_s
        if before_s is None or before_s == connected_s:  # some radios always say 0
            return None
        if rebooted(before_s, connected_s, elapsed_s):
            return connected - 1, connected
        return None

    def _mark(
        self, polled: int, outage: tuple[int, int], doubt_end: int, counted_until: int
    ) -> None:
        """Flag an outage, and the seconds around it for which the last poll no longer speaks.

        Seconds that have been counted already are made up for with the next that have not.
        """
        self.since = polled
        first = polled + 1
        start, end = outage
        moved_s = min(max(counted_until - first, 0), math.floor(self.interval_s), MAX_MOVED_S)
        moved_start = max(start + moved_s, first, counted_until)
        length_s = min(end - start, max(end - moved_start, MAX_MOVED_S))
        moved_end = moved_start + length_s
        self.timeline.put(min(first + moved_s, moved_start), moved_start, NEAR_BREAK)
        self.timeline.put(moved_start, moved_end, BREAK)
        if moved_end < doubt_end + moved_s:
            self.timeline.put(moved_end, doubt_end + moved_s, NEAR_BREAK)
