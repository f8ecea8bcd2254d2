"""One link over the period asked for: by slot, day and month, and under each declaration."""

import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any

from daq.history import Query
from daq.methods.qos import Window, merge_windows
from daq.reports.link.days import DAY_S, Span, slot_at, slots
from daq.reports.link.episodes import Episode
from daq.reports.link.history import Declaration, LinkHistory, declaration
from daq.util.errors import UsageError

MAX_YEARS = 60


@dataclass(frozen=True)
class Period:
    """A stretch of the calendar, and the merged windows within it, if it has any."""

    start: int
    end: int
    length_s: int
    window: Window

    @property
    def known_s(self) -> int:
        return int(self.window.get("duration_s", 0) - self.window.get("unknown_s", 0))

    @property
    def unknown_s(self) -> int:
        """Time with no window at all is unknown too."""
        return self.length_s - self.known_s

    @property
    def measured_percent(self) -> float | None:
        return 100 * self.known_s / self.length_s if self.length_s else None


def joined(periods: Sequence[Period]) -> Period:
    window = _merged([each.window for each in periods if each.window])
    return Period(periods[0].start, periods[-1].end, sum(p.length_s for p in periods), window)


def _merged(windows: list[Window]) -> Window:
    return windows[0] if len(windows) == 1 else merge_windows(windows)


@dataclass(frozen=True)
class DeclarationPeriod:
    """All the time under one declaration, which may have been in force more than once."""

    spans: list[Span]
    declared: dict[str, float]
    period: Period


@dataclass(frozen=True)
class Pilot:
    station: str
    link: str
    ledger: LinkHistory
    span: Span
    episodes: list[Episode]
    """Those that touch the span."""

    @classmethod
    def of(
        cls, names: tuple[str, str], ledger: LinkHistory, query: Query, episodes: Iterable[Episode]
    ) -> "Pilot":
        """An end of the range that is not given is the link's own. The future is no part of it."""
        (station, link), (start, end) = names, ledger.span
        start = start if query.start is None else int(query.start)
        end = end if query.end is None else int(min(query.end, max(end, time.time())))
        if end - start > MAX_YEARS * 366 * DAY_S:
            raise UsageError(f"the period is over {MAX_YEARS} years long; check --from and --to")
        its_own = [
            each
            for each in episodes
            if each.station == station
            and (each.link == link if each.link else each.device in ledger.devices)
            and each.start < end
            and (each.until > start or each.start >= start)
        ]
        return cls(station, link, ledger, (start, end), its_own)

    @property
    def name(self) -> str:
        return f"{self.link} at {self.station}"

    def local(self, second: float) -> datetime:
        return datetime.fromtimestamp(second, self.ledger.zone)

    @cached_property
    def slots(self) -> list[Period]:
        """As fine as the ledger has them."""
        return self._periods(self.ledger.step_s)

    @cached_property
    def days(self) -> list[Period]:
        return self.slots if self.ledger.step_s == DAY_S else self._periods(DAY_S)

    @cached_property
    def months(self) -> list[Period]:
        by_month = groupby(self.days, lambda day: self.local(day.start).month)
        return [joined(list(days)) for _, days in by_month]

    @cached_property
    def whole(self) -> Period:
        return joined(self.months)

    @cached_property
    def terms(self) -> list[DeclarationPeriod]:
        """A declaration holds from its first window to the next declaration's."""
        starts = self.ledger.tested | {run.start: run.declared for run in self.ledger.runs}
        changes = [next(same) for _, same in groupby(sorted(starts), starts.get)]
        edges = [self.span[0], *changes[1:], self.span[1]]
        spans: defaultdict[Declaration, list[Span]] = defaultdict(list)
        for start, span in zip(changes, pairwise(edges), strict=False):
            spans[declaration(starts[start])].append(span)
        return [self._term(key, its_spans) for key, its_spans in spans.items()]

    def gaps(self) -> list[Span]:
        """The stretches without a measured window. Further unknown time lies within windows."""
        edges = [edge for run in self.ledger.runs for edge in (run.start, run.end)]
        edges = [self.span[0], *edges, self.span[1]]
        return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]

    def _term(self, key: Declaration, spans: list[Span]) -> DeclarationPeriod:
        windows = [window for (_, of), window in sorted(self.ledger.slots.items()) if of == key]
        length_s = sum(end - start for start, end in spans)
        return DeclarationPeriod(
            spans, dict(key), Period(spans[0][0], spans[-1][1], length_s, _merged(windows))
        )

    def _periods(self, step_s: int) -> list[Period]:
        """A window that hangs over a period's end lengthens that period, and shortens the next."""
        zone, (first, last) = self.ledger.zone, self.span
        windows: defaultdict[int, list[Any]] = defaultdict(list)
        for (start, _), window in sorted(self.ledger.slots.items()):
            windows[slot_at(start, step_s, zone)[0]].append(window)
        overhangs = sorted(self.ledger.overhangs.items(), reverse=True)
        periods, reached = [], first
        for start, end in slots(self.span, step_s, zone):
            before, reached = reached, max(reached, min(end, last))
            while overhangs and overhangs[-1][0] <= end:
                reached = max(reached, overhangs.pop()[1])
            merged = _merged(windows[start]) if start in windows else {}
            periods.append(Period(max(start, first), min(end, last), reached - before, merged))
        return periods
