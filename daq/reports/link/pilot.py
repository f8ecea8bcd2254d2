"""One link over the period asked for: by slot, day and month, and under each declaration."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import groupby, pairwise

from daq.history import Query, Undelivered
from daq.methods.qos import Window, merge_windows
from daq.reports.link.days import DAY_S, Span, SpanSet, slot_at, slots_in
from daq.reports.link.episodes import OUTAGE, Episode
from daq.reports.link.gather import MAX_SLOTS, STEPS_S, STORED_WITHIN_S, Gathered
from daq.reports.link.history import DeclarationKey, LinkHistory, declaration_key
from daq.util.errors import UsageError

MAX_YEARS = 60
_MAX_PERIOD_S = MAX_YEARS * 366 * DAY_S
_UNKNOWN_START = -(2**40)


@dataclass(frozen=True)
class Period:
    """A stretch of the calendar, and the windows within it."""

    start: int
    end: int
    length_s: int
    """The time to account for. A window that hangs over an end makes it differ from the span."""
    window: Window
    """The period's windows, merged. Empty if it has none."""

    @property
    def known_s(self) -> int:
        return int(self.window.get("duration_s", 0) - self.window.get("unknown_s", 0))

    @property
    def unknown_s(self) -> int:
        """The time that was not measured, including the time with no window at all."""
        return self.length_s - self.known_s

    @property
    def measured_percent(self) -> float | None:
        return 100 * self.known_s / self.length_s if self.length_s else None


@dataclass(frozen=True)
class DeclarationPeriod:
    """All the time under one declaration, which may have been in force more than once."""

    spans: list[Span]
    declared: dict[str, float]
    period: Period


@dataclass(frozen=True)
class Pilot:
    """One link's history and episodes, over the span that is reported."""

    station: str
    link: str
    history: LinkHistory
    span: Span
    episodes: list[Episode]
    """The link's episodes that touch the span."""
    maintenance: SpanSet
    """The times that were given to the report as maintenance."""
    undelivered: list[Undelivered]
    """The station's readings that a collector lacks."""
    undelivered_time: SpanSet
    """The time whose windows may be among those readings."""
    silent_since: float | None
    """When the station was last heard, if it went off within the span with no clean stop."""
    open_start: bool
    open_end: bool
    """The link may have been measured before, or after, and no option bounds the span there."""

    @classmethod
    def of(cls, station: str, link: str, gathered: Gathered, query: Query) -> "Pilot":
        """Make a link's pilot over a query's range. Raises UsageError if that is too long.

        Where the range has no start or no end, the link's own windows give it, together with
        any that a collector may lack next to them.
        """
        history = gathered.histories[station, link]
        undelivered, last_contact = gathered.deliveries.get(station, ([], None))
        first, last = history.span
        present = max(last, int(time.time()))  # the future is no part of the period
        lacking = [_window_times(found, history, present) for found in undelivered]
        silent_since = None if history.stopped_at == last else last_contact

        start = first
        end = present if silent_since is not None else last
        open_start = False
        for lacking_start, lacking_end in lacking:
            if lacking_start == _UNKNOWN_START:
                open_start |= query.start is None and first <= lacking_end
            elif lacking_start < first <= lacking_end:
                start = min(start, lacking_start)
            if lacking_start <= last < lacking_end:
                end = max(end, min(lacking_end, present))
        if query.start is not None:
            start = int(query.start)
        if query.end is not None:
            end = int(min(query.end, present))
        if end - start > _MAX_PERIOD_S:
            raise UsageError(f"the period is over {MAX_YEARS} years long; check --from and --to")
        if query.end is not None and end <= max(last, silent_since or 0):
            silent_since = None

        episodes = [
            episode
            for episode in gathered.episodes
            if episode.concerns(station, link, history.devices) and episode.touches(start, end)
        ]
        return cls(
            station=station,
            link=link,
            history=history,
            span=(start, end),
            episodes=episodes,
            maintenance=gathered.maintenance,
            undelivered=undelivered,
            undelivered_time=SpanSet(lacking),
            silent_since=silent_since,
            open_start=open_start,
            open_end=query.end is None and silent_since is not None,
        )

    @cached_property
    def outages(self) -> list[Episode]:
        """The outages, without those that lie wholly within maintenance."""
        return [
            episode
            for episode in self.episodes
            if episode.type == OUTAGE and self.maintenance.outside(episode.span)
        ]

    @property
    def name(self) -> str:
        return f"{self.short_name} at {self.station}"

    @property
    def short_name(self) -> str:
        """The link's name. One that is made of a peer's address gets that peer's own name."""
        device, slash, _ = self.link.partition("/")
        peer_names = self.whole.window.get("setup", {}).get("peer_name")
        return f"{device}/{peer_names[-1]}" if slash and peer_names else self.link

    def local_time(self, second: float) -> datetime:
        """A Unix time, in the report's zone."""
        return datetime.fromtimestamp(second, self.history.zone)

    @cached_property
    def step_s(self) -> int:
        """The length of a slot. A station's silence can make the span far outlast its windows."""
        start, end = self.span
        least_s = max(self.history.step_s, (end - start) / (2 * MAX_SLOTS))
        return min((step_s for step_s in STEPS_S if step_s >= least_s), default=DAY_S)

    @cached_property
    def slots(self) -> list[Period]:
        """The periods of the plots."""
        return self._divide(self.step_s)

    @cached_property
    def days(self) -> list[Period]:
        return self.slots if self.step_s == DAY_S else self._divide(DAY_S)

    @cached_property
    def months(self) -> list[Period]:
        by_month = groupby(self.days, key=lambda day: self.local_time(day.start).month)
        return [_join_periods(list(days)) for _, days in by_month]

    @cached_property
    def whole(self) -> Period:
        """The whole span as one period."""
        return _join_periods(self.months)

    @cached_property
    def declarations(self) -> list[DeclarationPeriod]:
        """The time under each declaration, which holds from its first window to the next one's."""
        declared_at = dict(self.history.test_only_windows)
        for run in self.history.runs:
            declared_at[run.start] = run.declared
        changes: list[int] = []
        for second in sorted(declared_at):
            if not changes or declared_at[second] != declared_at[changes[-1]]:
                changes.append(second)

        start, end = self.span
        edges = [start, *changes[1:], end]
        spans_by_key: defaultdict[DeclarationKey, list[Span]] = defaultdict(list)
        for change, span in zip(changes, pairwise(edges), strict=False):
            spans_by_key[declaration_key(declared_at[change])].append(span)
        return [self._declaration_period(key, spans) for key, spans in spans_by_key.items()]

    def gaps(self) -> list[Span]:
        """The stretches without a measured window. Further unknown time lies within windows."""
        reached, end = self.span
        gaps = []
        for run in self.history.runs:
            if reached < run.start:
                gaps.append((reached, run.start))
            reached = run.end
        if reached < end:
            gaps.append((reached, end))
        return gaps

    def _declaration_period(self, key: DeclarationKey, spans: list[Span]) -> DeclarationPeriod:
        slots = sorted(self.history.slots.items())
        windows = [window for (_, slot_key), window in slots if slot_key == key]
        first, _ = spans[0]
        _, last = spans[-1]
        length_s = sum(end - start for start, end in spans)
        return DeclarationPeriod(spans, dict(key), Period(first, last, length_s, _merge(windows)))

    def _divide(self, step_s: int) -> list[Period]:
        """Divide the span into periods of one step.

        A window that hangs over a period's end lengthens that period, and shortens the next.
        """
        zone = self.history.zone
        windows_by_start: defaultdict[int, list[Window]] = defaultdict(list)
        for (slot_start, _), window in sorted(self.history.slots.items()):
            start, _ = slot_at(slot_start, step_s, zone)
            windows_by_start[start].append(window)
        overhung_ends = sorted(self.history.overhangs, reverse=True)

        first, last = self.span
        periods = []
        reached = first
        for start, end in slots_in(self.span, step_s, zone):
            reached_before = reached
            reached = max(reached, min(end, last))
            while overhung_ends and overhung_ends[-1] <= end:
                reached = max(reached, self.history.overhangs[overhung_ends.pop()])
            period = Period(
                start=max(start, first),
                end=min(end, last),
                length_s=reached - reached_before,
                window=_merge(windows_by_start[start]) if start in windows_by_start else {},
            )
            periods.append(period)
        return periods


def _window_times(found: Undelivered, history: LinkHistory, present: int) -> Span:
    """The time whose windows may be among some undelivered readings.

    A window is stored after its end, so it lies among readings that are later than itself.
    """
    start = _UNKNOWN_START
    if found.start is not None:
        start = int(found.start) - history.longest_s - STORED_WITHIN_S
    end = present if found.end is None else int(found.end) + history.longest_s
    return start, end


def _join_periods(periods: Sequence[Period]) -> Period:
    """Join periods that follow each other into one."""
    return Period(
        start=periods[0].start,
        end=periods[-1].end,
        length_s=sum(period.length_s for period in periods),
        window=_merge([period.window for period in periods if period.window]),
    )


def _merge(windows: list[Window]) -> Window:
    """Merge windows that are themselves merged, so that a single one needs no more work."""
    return windows[0] if len(windows) == 1 else merge_windows(windows)
