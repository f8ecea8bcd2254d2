"""The daemon: devices into the store, and the store out to the broker."""

import asyncio
import json
import time
from collections.abc import Callable, Coroutine, Mapping
from contextlib import AsyncExitStack, suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from daq.config.setup import Setup
from daq.pipeline.chain import make_processors
from daq.pipeline.clock import Clock
from daq.pipeline.devices import Devices
from daq.pipeline.live import make_live_pipeline
from daq.pipeline.stamping import Batch
from daq.readings import Data, Instant, Reading
from daq.readings.station import STATION_DEVICE, Event, Health
from daq.station import control, memory
from daq.station.health import assess
from daq.station.link_warnings import LinkWarnings
from daq.station.marks import Marks
from daq.station.stalls import StallWatch
from daq.station.uplink.budget import DailyBudget
from daq.storage.store.buffer import DISK_TROUBLE, Buffer
from daq.storage.store.rows import PendingReading
from daq.storage.store.store import Store
from daq.util import logs, systemd
from daq.util.errors import UsageError, explain
from daq.util.waiting import wait_at_most

if TYPE_CHECKING:
    from daq.station.uplink.uplink import Uplink

SNAPSHOT_EVERY_S = 10
FIRST_HEALTH_S = 5
NEED_RESTART = ("station", "data_dir", "web")

_BOOKMARK, _PROCESSOR, _BUDGET, _MARKS = "bookmark/", "processor/", "budget", "marks"

Page = Callable[[], Coroutine[Any, Any, None]]
"""Serves the status page until it is cancelled."""


class Daemon:
    """Owns every task of a running station. Making one opens, and locks, its store."""

    def __init__(self, setup: Setup, clock: Clock | None = None) -> None:
        config = setup.config
        self.setup = setup
        self.clock = clock or Clock()
        self._lookout = LinkWarnings()
        self.watchers: list[Callable[[Batch], None]] = [self._lookout.watch]
        """Each is shown every batch on its way to the store. It must be quick."""
        store = Store(config.data_dir, config.station, config.max_store_size, self.clock.now)
        saved = store.use(lambda log: log.saved(""))
        self._buffer = Buffer(store, self.clock.now)
        self._pipeline = make_live_pipeline(setup, self._store, _under(_PROCESSOR, saved))
        self._devices = Devices(self.clock, self._deliver, _under(_BOOKMARK, saved))
        self._budget = DailyBudget(None, *saved.get(_BUDGET, ()))
        self._marks = Marks(**saved.get(_MARKS, {}))
        self._uplink: Uplink | None = None
        self._stopping = False
        self._reload_wanted = asyncio.Event()
        self._reload_error: str | None = None
        self._started = self._last_commit = time.monotonic()

    async def run(self, stop: asyncio.Event, page: Page | None = None) -> None:
        """Measure until `stop` is set. A clean stop loses nothing."""
        async with AsyncExitStack() as stack:
            stack.push_async_callback(self._close_store)
            calls: dict[str, control.Handler] = {"status": self._status, "mark": self._mark}
            await stack.enter_async_context(control.serving(self.setup.config.data_dir, calls))
            await self._apply()
            async with asyncio.TaskGroup() as group:
                group.create_task(self._keep_committing(), name="commits")
                chores = [
                    group.create_task(self._keep_time(), name="ticks"),
                    group.create_task(self._keep_reporting(), name="health"),
                    group.create_task(self._keep_reloading(), name="reload"),
                    group.create_task(memory.keep_tidy(), name="memory"),
                ]
                if page:
                    chores.append(group.create_task(page(), name="web"))
                systemd.notify("READY=1")
                logs.get_logger().info("started", station=self.setup.config.station)
                await stop.wait()
                systemd.notify("STOPPING=1")
                for chore in chores:
                    chore.cancel()
                await self._devices.stop()
                self._pipeline.flush(self.clock.now())
                self._stopping = True
                self._buffer.crowded.set()
        logs.get_logger().info("stopped")

    def reload(self) -> None:
        """Read the configuration again, soon. A broken one is refused, and the old one stays."""
        self._reload_wanted.set()

    async def health(self) -> Health:
        """How it is doing now."""
        store = await self._buffer.health()
        health = assess(
            self.setup.config,
            self.clock.now(),
            time.monotonic() - self._started,
            self._devices.supervisors,
            self._pipeline.chain.health(),
            store,
            self._uplink.health() if self._uplink else None,
        )
        health.problems += [self._reload_error] if self._reload_error else []
        health.warnings += self._pipeline.chain.warnings()
        health.warnings += self._lookout.warnings()
        return health

    async def _deliver(self, batch: Batch) -> None:
        self._pipeline.accept(batch, self.clock.now())
        await self._buffer.room()

    def _store(self, batch: Batch) -> None:
        if self.setup.config.simulated:
            for reading in batch.readings:
                reading.simulated = True
        mark = batch.bookmark
        state = {_BOOKMARK + batch.device: json.dumps(mark.value)} if mark else None
        self._buffer.add([PendingReading.of(reading) for reading in batch.readings], state)
        for watcher in self.watchers:
            watcher(batch)

    def _report(self, data: Data, now: Instant | None = None) -> None:
        now = now or self.clock.now()
        self._pipeline.accept(Batch(STATION_DEVICE, [Reading(STATION_DEVICE, data, now)]), now)

    def _save_state(self, *, everything: bool) -> None:
        snapshots = self._pipeline.chain.snapshots(every=everything)
        state = {_PROCESSOR + name: text for name, text in snapshots.items()}
        if everything and self._uplink:
            state[_BUDGET] = json.dumps([self._budget.day, self._budget.spent])
        self._buffer.add([], state)

    async def _keep_committing(self) -> None:
        began = saved_all = time.monotonic()
        while not self._stopping:
            wait_s = began + self.setup.config.commit_interval - time.monotonic()
            await wait_at_most(self._buffer.crowded, wait_s)
            began = time.monotonic()
            if everything := began - saved_all >= SNAPSHOT_EVERY_S:
                saved_all = began
            self._save_state(everything=everything)
            await self._buffer.commit()
            self._last_commit = time.monotonic()

    async def _keep_time(self) -> None:
        with StallWatch() as watch:
            while True:
                watch.beat()
                if change := self.clock.detect_change():
                    logs.get_logger().info(change.type, message=change.message)
                    self._report(change)
                self._pipeline.tick(self.clock.now())
                # A disk that refuses is progress, since a restart would lose what waits in
                # memory. One that hangs is not.
                overdue_s = time.monotonic() - self._last_commit - self.setup.config.commit_interval
                if overdue_s < 5 or self._buffer.store.repairing:
                    systemd.notify("WATCHDOG=1")
                await asyncio.sleep(1)

    async def _keep_reporting(self) -> None:
        await asyncio.sleep(min(FIRST_HEALTH_S, self.setup.config.health_interval))
        while True:
            health = await self.health()
            self._report(health)
            systemd.notify(f"STATUS={' '.join(next(iter(health.problems), 'all is well').split())}")
            await asyncio.sleep(self.setup.config.health_interval)

    async def _keep_reloading(self) -> None:
        while await self._reload_wanted.wait():
            self._reload_wanted.clear()
            try:
                setup = self._reread()
                processors = make_processors(setup)
            except Exception as error:
                cause = logs.scrub(explain(error))
                self._reload_error = f"a new configuration was refused, and the old stays: {cause}"
                logs.get_logger().error("reload_refused", error=cause)
                self._report(Event(type="reload_refused", message=self._reload_error))
                continue
            self.setup, self._reload_error = setup, None
            config, now, pipeline = setup.config, self.clock.now(), self._pipeline
            logs.configure(config.log_level)
            self._lookout.clear()
            pipeline.emit_derived(pipeline.chain.replace(processors, now), now)
            pipeline.fixed_place, pipeline.fixes.max_age_s = config.fixed_place, config.fix_max_age
            await self._apply()
            logs.get_logger().info("reloaded")
            self._report(Event(type="reloaded", message="a new configuration is in use"))

    def _reread(self) -> Setup:
        setup = Setup.load(self.setup.path)
        setup.check()
        for key in NEED_RESTART:
            if getattr(setup.config, key) != getattr(self.setup.config, key):
                raise UsageError(f"{setup.path}: {key}: changing this takes a restart")
        return setup

    async def _apply(self) -> None:
        config, store = self.setup.config, self._buffer.store
        if config.max_store_size != store.space.cap:
            with suppress(*DISK_TROUBLE):  # the next commit meets it too, and reports it
                await self._buffer.run(lambda: store.set_cap(config.max_store_size))
        await self._devices.apply(self.setup, config.devices)
        if self._uplink and self._uplink.settings != config.mqtt:
            await self._uplink.stop()
            self._uplink = None
        if config.mqtt and not self._uplink:
            from daq.station.uplink.uplink import Uplink

            now = self.clock.now
            self._uplink = Uplink(config.mqtt, config.station, self._buffer, self._budget, now)
            self._uplink.start()

    async def _close_store(self) -> None:
        try:
            await self._devices.stop()
            self._save_state(everything=True)
            await self._buffer.commit(final=True)
            if self._uplink:
                await self._uplink.stop()
                self._save_state(everything=True)
        finally:
            await self._buffer.close()

    async def _status(self) -> Any:
        reading = Reading(STATION_DEVICE, await self.health(), self.clock.now())
        return json.loads(reading.to_json())

    async def _mark(self, action: str, number: int | None, note: str | None) -> str:
        now, marks = self.clock.now(), self._marks
        event = marks.start(now, number, note) if action == "start" else marks.end(now, note)
        self._report(event, now)
        self._buffer.add([], {_MARKS: json.dumps(asdict(marks))})
        return event.message


def _under(prefix: str, saved: Mapping[str, Any]) -> dict[str, Any]:
    return {key.removeprefix(prefix): saved[key] for key in saved if key.startswith(prefix)}
