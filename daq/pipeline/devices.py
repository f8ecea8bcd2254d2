"""The running devices of a station."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Mapping
from typing import Any, BinaryIO

from daq.api import Device
from daq.config.setup import Setup
from daq.pipeline.clock import Clock
from daq.pipeline.stamping import Batch, Stamper
from daq.pipeline.supervisor import CLOSE_DEADLINE_S, Supervisor
from daq.util.errors import DaqError

# Starting in groups spreads the polls of hundreds of radios over their interval.
START_GROUP_SIZE = 25
START_GROUP_DELAY_S = 0.25


class Devices:
    """Starts and stops one supervised task per device."""

    def __init__(
        self,
        clock: Clock,
        deliver: Callable[[Batch], Awaitable[None]],
        bookmarks: Mapping[str, Any] | None = None,
        recordings: Mapping[str, BinaryIO] | None = None,
    ) -> None:
        """`bookmarks` are by device, then by plugin. `recordings` take the devices' traffic."""
        self.supervisors: dict[str, Supervisor] = {}
        self._clock = clock
        self._deliver = deliver
        self._bookmarks = dict(bookmarks or {})
        self._recordings = recordings or {}
        self._tasks: dict[str, asyncio.Task[None]] = {}

    async def apply(self, setup: Setup, names: Iterable[str]) -> None:
        """Run the named devices and no others. One whose settings are the same is left running."""
        names = list(names)
        outdated = [
            name for name in self.supervisors if name not in names or self._has_changed(name, setup)
        ]
        await self._stop(outdated)
        not_running = (name for name in names if name not in self.supervisors)
        for index, name in enumerate(not_running):
            group = index // START_GROUP_SIZE
            self._start(name, setup, delay_s=group * START_GROUP_DELAY_S)

    async def stop(self) -> None:
        """Stop every device, and wait a few seconds at most for them to close."""
        await self._stop(list(self.supervisors))

    def _start(self, name: str, setup: Setup, delay_s: float) -> None:
        table = setup.config.devices[name]
        device = self._make_device(name, setup)
        stamper = Stamper(device, self._clock, simulated=table.simulated or setup.config.simulated)
        supervisor = Supervisor(device, table, setup.make_source, stamper, self._deliver)
        self.supervisors[name] = supervisor
        self._tasks[name] = asyncio.create_task(supervisor.run(delay_s), name=f"device {name}")

    def _make_device(self, name: str, setup: Setup) -> Device:
        plugin = setup.config.devices[name].plugin
        return Device(
            name,
            now=lambda: self._clock.now().time,
            extensions=setup.registry.extensions,
            bookmark=self._bookmarks.get(name, {}).get(plugin),
            recording=self._recordings.get(name),
        )

    def _has_changed(self, name: str, setup: Setup) -> bool:
        running = self.supervisors[name]
        if running.source is None or running.table != setup.config.devices[name]:
            return True
        # The same table may name a secret's file that has changed.
        try:
            source = setup.make_source(self._make_device(name, setup))
            return bool(source.settings != running.source.settings)
        except DaqError:
            return True

    async def _stop(self, names: list[str]) -> None:
        tasks = {name: self._tasks[name] for name in names}
        for task in tasks.values():
            task.cancel()
        if tasks:
            await asyncio.wait(tasks.values(), timeout=CLOSE_DEADLINE_S + 1)
        # Forget them only now, since the wait may be cancelled and the stop begun again.
        for name, task in tasks.items():
            del self._tasks[name]
            supervisor = self.supervisors.pop(name)
            device = supervisor.device
            self._bookmarks[name] = {supervisor.table.plugin: device.bookmark}
            if not task.done():
                device.log.error("device_will_not_stop", hint="its plugin ignores cancellation")
