"""Stored windows into ledgers. A long pilot is read in slices of time, one to a core."""

import time
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import partial
from itertools import pairwise
from typing import Any

from daq.history import History, Query
from daq.history.recovery import Boots, find_boots, recover_time
from daq.reports.link import episodes
from daq.reports.link.days import DAY_S
from daq.reports.link.episodes import Episode
from daq.reports.link.history import LinkHistory
from daq.reports.link.windows import WindowReading, parse_window
from daq.reports.parallel import run_in_parallel
from daq.util.times import parse_time

STEPS_S = (21600, 7200, 1800, 300, 60)
MAX_SLOTS = 240
"""A plot gets the finest step with which about this many slots will do, or else days."""
SLICE_S = 7 * DAY_S
MAX_SLICES = 200
MAX_FINE_LINKS = 50
"""Further links are kept by the day and merged sooner, to bound the memory."""
DATELESS_BEFORE = parse_time("2020-01-01")
"""An unsynchronised clock that shows less has not even a rough date."""

Key = tuple[str, str, bool]
"""Station, link, and whether these are its windows without a date."""


@dataclass(frozen=True)
class Gathered:
    ledgers: dict[tuple[str, str], LinkHistory]
    """By station and link."""
    episodes: list[Episode]
    """Of all time, since one may begin or end outside the range."""
    other_links: set[str]
    """Those that were not asked for."""


@dataclass
class _Books:
    ledgers: dict[Key, LinkHistory] = field(default_factory=dict)
    strays: list[tuple[int, WindowReading]] = field(default_factory=list)
    """Windows that are not wholly within their slice."""
    other_links: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class _Job:
    open_history: Callable[[], History]
    links: Collection[str]
    zone: tzinfo
    step_s: int
    boots: Boots

    def read(self, query: Query) -> _Books:
        books, (low, high) = _Books(), query.bounds
        with self.open_history() as history:
            for reading in map(parse_window, history.lines(query)):
                window, start = reading.data, self._start_of(reading)
                if self.links and window.link not in self.links:
                    books.other_links.add(window.link)
                elif low <= start <= high - window.duration_s:
                    self.enter(books, start, reading)
                else:
                    books.strays.append((start, reading))
        for ledger in books.ledgers.values():
            ledger.flush()
        return books

    def enter(self, books: _Books, start: int, reading: WindowReading) -> None:
        dateless = start < DATELESS_BEFORE and reading.clock == "unsynced"
        key = reading.station, reading.data.link, dateless
        if (ledger := books.ledgers.get(key)) is None:
            step_s, batch = (
                (self.step_s, 128) if len(books.ledgers) < MAX_FINE_LINKS else (DAY_S, 8)
            )
            ledger = books.ledgers[key] = LinkHistory(self.zone, step_s, batch, (start, start))
        ledger.add(start, reading)

    def _start_of(self, reading: WindowReading) -> int:
        if reading.boot:
            start = recover_time(self.boots, reading.station, reading.boot, reading.since_boot_s)
            if start is not None:
                reading.clock = "recovered"
                return round(start)
        return round(parse_time(reading.time))


def gather(
    open_history: Callable[[], History], query: Query, links: Collection[str], zone: tzinfo
) -> Gathered:
    """The windows that lie wholly within the range."""
    query = replace(query, kinds=["link_qos"])
    looks: list[Callable[[], Any]] = [partial(f, open_history, query) for f in (_plan, _events)]
    (slices, step_s), events = run_in_parallel(looks)
    job = _Job(open_history, links, zone, step_s, find_boots(events))
    books = _joined(run_in_parallel([partial(job.read, each) for each in slices]))
    low, high = query.bounds
    for start, reading in books.strays:
        if low <= start <= high - reading.data.duration_s:
            job.enter(books, start, reading)
    return Gathered(_dated(books.ledgers), episodes.paired(events, job.boots), books.other_links)


def _plan(open_history: Callable[[], History], query: Query) -> tuple[list[Query], int]:
    """The slices to read, and the plots' step."""
    with open_history() as history:
        slices = _slices(history, query)
        return slices, _step_s(history, query, slices) if slices else DAY_S


def _events(open_history: Callable[[], History], query: Query) -> list[dict[str, Any]]:
    with open_history() as history:
        every_event = history.readings(Query(["event"], station=query.station))
        return list(filter(episodes.concerns_links, every_event))


def _first_time(history: History, query: Query) -> float | None:
    reading = next(history.readings(query), None)
    return parse_time(reading["time"]) if reading else None


def _slices(history: History, query: Query) -> list[Query]:
    """The range in weeks, less the empty ones at either end."""
    (low, high), now = query.bounds, int(time.time()) // SLICE_S * SLICE_S
    weeks = range(now - MAX_SLICES * SLICE_S, now + 1, SLICE_S)
    edges = [query.start, *(edge for edge in weeks if low < edge < high), query.end]
    slices = [replace(query, start=start, end=end) for start, end in pairwise(edges)]
    for end in (0, -1):
        while slices and not history.holds(slices[end]):
            del slices[end]
    return slices


def _step_s(history: History, query: Query, slices: list[Query]) -> int:
    start = query.start or _first_time(history, slices[0]) or 0
    reached = max(min(query.end or 0, time.time()), slices[-1].start or 0)
    chosen = DAY_S
    for step_s in STEPS_S:
        reach_s = step_s * MAX_SLOTS
        beyond = replace(query, start=start + reach_s), replace(query, end=start - reach_s)
        if reached > start + reach_s or any(map(history.holds, beyond)):
            break
        chosen = step_s
    return chosen


def _joined(parts: Iterable[_Books]) -> _Books:
    whole = _Books()
    for part in parts:
        whole.strays += part.strays
        whole.other_links |= part.other_links
        for key, ledger in part.ledgers.items():
            if whole.ledgers.setdefault(key, ledger) is not ledger:
                whole.ledgers[key].absorb(ledger)
    return whole


def _dated(ledgers: dict[Key, LinkHistory]) -> dict[tuple[str, str], LinkHistory]:
    """Windows without a date count only for a link that has no others."""
    kept: dict[tuple[str, str], LinkHistory] = {}
    for (station, link, _), ledger in sorted(ledgers.items()):
        ledger.flush()
        if (dated := kept.setdefault((station, link), ledger)) is not ledger:
            dated.counts["dateless"] = ledger.counts["unsynced"]
    return kept
