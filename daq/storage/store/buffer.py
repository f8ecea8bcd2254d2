"""The store for the event loop: group commit, on a thread of its own."""

import asyncio
import sqlite3
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from daq.readings import Instant
from daq.readings.station import Event, StoreHealth
from daq.storage.store.log import Commit, Log, entries_for
from daq.storage.store.rows import PendingReading
from daq.storage.store.store import Store
from daq.util.errors import DaqError, explain
from daq.util.logs import get_logger
from daq.util.ranges import Range, count_numbers, merge_ranges, subtract_ranges
from daq.util.times import format_time

MAX_WAITING_BYTES = 8 * 1024 * 1024
"""While the disk cannot be written, this much of the newest JSON waits in memory."""
LONE_ACK_DELAY_S = 2

DISK_TROUBLE = (sqlite3.Error, OSError, DaqError)
"""What the store raises when it cannot work for now."""

T = TypeVar("T")


@dataclass(slots=True)
class _Group:
    """Readings and the state that accounts for them, which are committed together."""

    entries: Sequence[PendingReading]
    state: Mapping[str, str]
    size: int


@dataclass
class _Dropped:
    count: int = 0
    earliest: float = float("inf")
    latest: float = -float("inf")


class Buffer:
    """The only hand-over between measuring and sending."""

    def __init__(self, store: Store, now: Callable[[], Instant]) -> None:
        self.store = store
        self.error: str | None = None
        self.acknowledged: list[Range] = []
        """Acknowledged by the broker, and not yet known to the store."""
        self.crowded = asyncio.Event()
        """Set when so much waits that it should be committed early."""
        self.on_commit: Callable[[], None] = lambda: None
        self._now = now
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="store")
        self._waiting: deque[_Group] = deque()
        self._waiting_bytes = 0
        self._room = asyncio.Event()
        self._dropped, self._dropped_in_all = _Dropped(), 0
        self._orphaned_state: dict[str, str] = {}
        self._last_commit = time.monotonic()

    @property
    def log(self) -> Log:
        """For its counters. Anything that reads the database goes through `use`."""
        return self.store.log

    @property
    def backlog(self) -> int:
        """Committed readings that no broker has acknowledged."""
        return max(self.log.backlog - count_numbers(self.acknowledged), 0)

    def add(
        self, entries: Sequence[PendingReading], state: Mapping[str, str] | None = None
    ) -> None:
        """Queue for the next commit. It never waits."""
        length, most = sum(len(entry.members) for entry in entries), self.store.space.commit_bytes
        if length > most and len(entries) > 1:
            self.add(entries[: len(entries) // 2])
            self.add(entries[len(entries) // 2 :], state)
            return
        if entries or state:
            length += sum(map(len, (state or {}).values()))
            self._waiting.append(_Group(entries, state or {}, length))
            self._waiting_bytes += length
        if self.error:
            self._shed()
        elif self._waiting_bytes >= most // 4:
            self.crowded.set()

    def add_events(self, events: Sequence[Event]) -> None:
        """Queue the station's own events."""
        self.add(entries_for(events, self._now()))

    def acknowledge(self, spans: Sequence[Range]) -> None:
        self.acknowledged = merge_ranges([*self.acknowledged, *spans])

    async def room(self) -> None:
        """Wait while readings come faster than a working disk takes them."""
        while self._waiting_bytes > self.store.space.commit_bytes and not self.error:
            self._room.clear()
            await self._room.wait()

    async def commit(self, *, final: bool = False) -> None:
        """Write all that waits. After a failure it goes on waiting, and `error` says why."""
        self.crowded.clear()
        lone_acks_due = time.monotonic() - self._last_commit >= LONE_ACK_DELAY_S
        if not (self._waiting or lone_acks_due or final):
            return
        left = len(self._waiting)
        while written := await self._commit_once():
            left = len(self._waiting) if final else left - written
            if left <= 0:
                return

    async def use(self, work: Callable[[Log], T]) -> T:
        """`Store.use`, off the loop, in the order of the calls."""
        return await self.run(lambda: self.store.use(work))

    async def run(self, work: Callable[[], T]) -> T:
        """Anything else that must not overlap the store's own work."""
        return await asyncio.get_running_loop().run_in_executor(self._thread, work)

    async def health(self) -> StoreHealth:
        oldest = free = None
        space, used = self.store.space, 0
        if not self.store.repairing:
            with suppress(*DISK_TROUBLE):
                used, free = await self.run(lambda: (space.used(), space.disk_free()))
                oldest = await self.use(Log.oldest_unsent_time)
        log, backlog = self.log, self.backlog
        return StoreHealth(
            stream=log.streams[-1].id,
            last_seq=log.high - log.streams[-1].base,
            size_bytes=used,
            max_size_bytes=space.cap,
            disk_free_bytes=free,
            backlog=backlog,
            backlog_age_s=round(self._now().time - oldest, 1) if backlog and oldest else None,
            lost=self.store.evicted_unsent + self._dropped_in_all,
            error="it is being repaired" if self.store.repairing else self.error,
        )

    async def close(self) -> None:
        """Commit what waits, and let go of the data directory."""
        await self.commit(final=True)
        await self.run(self.store.close)
        self._thread.shutdown()
        if unwritten := sum(len(group.entries) for group in self._waiting) + self._dropped.count:
            raise DaqError(f"{unwritten} readings could not be stored: {self.error}")

    async def _commit_once(self) -> int:
        """Returns how many groups it wrote."""
        groups, commit = self._take()
        if not commit:
            return 0
        try:
            await self.run(lambda: self.store.commit(commit))
        except DISK_TROUBLE as error:
            self._waiting.extendleft(reversed(groups))
            self._waiting_bytes += sum(group.size for group in groups)
            self._failed(error)
            return 0
        finally:
            self._room.set()
        self._last_commit = time.monotonic()
        self.acknowledged = list(subtract_ranges(self.acknowledged, commit.acknowledged))
        if self.error:
            await self._recovered()
        self.on_commit()
        return len(groups)

    def _take(self) -> tuple[list[_Group], Commit]:
        groups = [_Group([], self._orphaned_state, 0)] if self._orphaned_state else []
        self._orphaned_state, room = {}, self.store.space.commit_bytes
        while self._waiting and (self._waiting[0].size <= room or not groups):
            groups.append(self._waiting.popleft())
            room -= groups[-1].size
            self._waiting_bytes -= groups[-1].size
        commit = Commit(acknowledged=self.acknowledged)
        for group in groups:
            commit.entries += group.entries
            commit.state.update(group.state)
        return groups, commit

    def _shed(self) -> None:
        dropped = self._dropped
        while self._waiting_bytes > MAX_WAITING_BYTES:
            group = self._waiting.popleft()
            self._waiting_bytes -= group.size
            self._orphaned_state.update(group.state)
            self._dropped_in_all += len(group.entries)
            for entry in group.entries:
                dropped.count += 1
                dropped.earliest = min(dropped.earliest, entry.time)
                dropped.latest = max(dropped.latest, entry.time)

    def _failed(self, error: Exception) -> None:
        cause = str(error) if isinstance(error, sqlite3.Error) else explain(error)
        message = f"cannot write to {self.store.space.folder}: {cause}"
        if message != self.error:
            get_logger().error("store_down", error=message)
        self.error = message
        self._shed()

    async def _recovered(self) -> None:
        dropped, self._dropped = self._dropped, _Dropped()
        get_logger().info("store_back", dropped=dropped.count)
        cause, self.error = self.error, None
        if dropped.count:
            event = Event(
                type="readings_dropped",
                message=f"{dropped.count} readings were dropped before they had a seq; {cause}",
                started=format_time(dropped.earliest),
                ended=format_time(dropped.latest),
                details={"count": dropped.count},
            )
            self.add_events([event])
        with suppress(OSError):
            await self.run(self.store.space.hold_reserve)
