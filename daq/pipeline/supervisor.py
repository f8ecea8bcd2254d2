"""One task per device: its schedule, deadlines, limits and retries."""

import asyncio
import json
from collections.abc import Awaitable, Callable, Iterable
from contextlib import AsyncExitStack
from itertools import islice
from typing import Any, TypeVar

from daq.api import Bookmark, Data, Device, Item, Sample, Source
from daq.api.source import MAX_ITEMS_PER_READ
from daq.config.station import DeviceTable
from daq.pipeline.health_tracker import HealthTracker
from daq.pipeline.stamping import Batch, Stamper
from daq.util.backoff import Backoff
from daq.util.errors import NotUnderstood, Unreachable

BURST_S = 40
"""A device may give this many seconds' worth of its `max_rate` at once."""
CLOSE_DEADLINE_S = 5
STEADY_S = 30
"""A connection to a device that is not polled must last this long to reset the backoff."""

T = TypeVar("T")


class Supervisor:
    """Keeps one device running, whatever its plugin does short of blocking the loop."""

    def __init__(
        self,
        device: Device,
        table: DeviceTable,
        make_source: Callable[[Device], Source[Any]],
        stamper: Stamper,
        deliver: Callable[[Batch], Awaitable[None]],
    ) -> None:
        self.device = device
        self.table = table
        self.health_tracker = HealthTracker("device", table.plugin, device.log)
        self.source: Source[Any] | None = None
        self.flooding = False
        """Whether the device gives more than its `max_rate`, and is being slowed down."""
        self._make_source = make_source
        self._stamper = stamper
        self._deliver = deliver
        self._backoff = Backoff(first_s=0.5, cap_s=15)
        self._rate_used_until = -float("inf")
        """When the readings so far would have ended, had they come at `max_rate`."""

    async def run(self, delay_s: float = 0) -> None:
        """Connect and read until cancelled, and try again after each failure."""
        task = asyncio.current_task()
        assert task
        await asyncio.sleep(delay_s)
        while not task.cancelling():
            try:
                source = self.source or self._create_source()
                await self._connect_and_read(source)
            # A plugin's exit() or stray cancellation ends its connection, not the daemon.
            except (Exception, SystemExit, asyncio.CancelledError) as error:
                if task.cancelling():
                    return
                self.health_tracker.failed(_first_cause(error))
            await asyncio.sleep(self._backoff.next())

    def _create_source(self) -> Source[Any]:
        """Make and keep the device's source, and fit the backoff to its interval."""
        source = self._make_source(self.device)
        self.source = source
        if interval := source.interval:
            self._backoff = Backoff(first_s=min(interval, 1), cap_s=min(4 * interval, 30))
        return source

    async def _connect_and_read(self, source: Source[Any]) -> None:
        # Not `async with`, since opening and closing each have a deadline of their own.
        stack = AsyncExitStack()
        try:
            opening = stack.enter_async_context(source.connect())
            await _within(source.deadline, opening, "no connection")
            await self._read_forever(source)
        except BaseException as error:
            async with asyncio.timeout(CLOSE_DEADLINE_S):
                await stack.__aexit__(type(error), error, error.__traceback__)
            raise

    async def _read_forever(self, source: Source[Any]) -> None:
        loop = asyncio.get_running_loop()
        task = asyncio.current_task()
        assert task
        connected_at = loop.time()
        due = connected_at
        doubting_since: float | None = None
        while not task.cancelling():
            interval = source.interval
            self._stamper.interval_s = interval
            deadline = source.deadline
            began = loop.time() if doubting_since is None or interval else doubting_since
            spent_s = loop.time() - began
            batch = self._stamp(await _within(deadline, source.read(), "no reading", spent_s))
            # Doubts are delivered, but the deadline runs on until a measurement comes.
            doubting_since = began if batch.has_only_doubts() else None
            # An empty read is a success only for a source that is polled, or may stay silent.
            answered = batch.readings or batch.fixes or interval or deadline is None
            if answered and doubting_since is None:
                self.health_tracker.succeeded(batch.count_measurements())
            if interval or loop.time() - connected_at > STEADY_S:
                self._backoff.reset()
            await self._deliver(batch)

            now = loop.time()
            pause_s = self._throttle(max(len(batch.readings), 1), now)
            if interval:
                missed = int((now - due) // interval) if now > due else 0
                self.health_tracker.missed_polls += missed
                due += (missed + 1) * interval
                pause_s = max(pause_s, due - now)
            await asyncio.sleep(pause_s)

    def _stamp(self, items: Iterable[Item]) -> Batch:
        """Check what a read returned, and make a batch of it."""
        if items is None or isinstance(items, Data | Sample):
            raise TypeError("read returns a list, even of one item or of none")
        items = list(islice(items, MAX_ITEMS_PER_READ + 1))
        if len(items) > MAX_ITEMS_PER_READ:
            raise NotUnderstood(f"one read gave over {MAX_ITEMS_PER_READ:,} items, the limit")
        batch = self._stamper.stamp(items)
        if batch.bookmark:
            json.dumps(batch.bookmark.value)  # fails here, as the plugin's error, if it cannot
            self.device.bookmark = batch.bookmark.value
            # Under the plugin's name, in case the device's is later given to another plugin.
            batch.bookmark = Bookmark({self.table.plugin: batch.bookmark.value})
        return batch

    def _throttle(self, readings: int, now: float) -> float:
        """Count readings against `max_rate`, by a token bucket, and return the seconds to pause."""
        cost_s = readings / self.table.max_rate
        self._rate_used_until = max(self._rate_used_until, now - BURST_S) + cost_s
        if self._rate_used_until > now and not self.flooding:
            self.flooding = True
            self.device.log.warning("device_floods", max_rate=self.table.max_rate)
        elif self._rate_used_until < now - BURST_S / 2:
            self.flooding = False
        return max(self._rate_used_until - now, 0)


async def _within(
    deadline_s: float | None, work: Awaitable[T], symptom: str, spent_s: float = 0
) -> T:
    """Await `work`. At the deadline raise Unreachable, whose message begins with `symptom`.

    `spent_s` is the part of the deadline that has already passed.
    """
    left_s = None if deadline_s is None else deadline_s - spent_s
    try:
        async with asyncio.timeout(left_s) as timeout:
            return await work
    except TimeoutError:
        if not timeout.expired():  # the plugin's own timeout
            raise
        raise Unreachable(
            f"{symptom} in {deadline_s:g} s; check the device's power, cable and settings"
        ) from None


def _first_cause(error: BaseException) -> BaseException:
    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    return error
