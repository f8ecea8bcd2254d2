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

START_TOGETHER = 25
START_GAP_S = 0.25


class Devices:
    """Starts and stops one supervised task per device."""

    def __init__(
        self,
        clock: Clock,
        deliver: Callable[[Batch], Awaitable[None]],
        bookmarks: Mapping[str, Any] | None = None,
        recordings: Mapping[str, BinaryIO] | None = None,
    ) -> None:
        self.supervisors: dict[str, Supervisor] = {}
        self._clock = clock
        self._deliver = deliver
        self._bookmarks = dict(bookmarks or {})
        self._recordings = recordings or {}
        self._tasks: dict[str, asyncio.Task[None]] = {}

    async def apply(self, setup: Setup, names: Iterable[str]) -> None:
        """Run just these devices. One whose settings have not changed is left running."""
        names = list(names)
        await self._stop([n for n in self.supervisors if n not in names or self._changed(n, setup)])
        for index, name in enumerate(n for n in names if n not in self.supervisors):
            # Starting in groups spreads the polls of hundreds of radios over their interval.
            self._start(name, setup, delay_s=index // START_TOGETHER * START_GAP_S)

    async def stop(self) -> None:
        await self._stop(list(self.supervisors))

    def _start(self, name: str, setup: Setup, delay_s: float) -> None:
        table, device = setup.config.devices[name], self._device(name, setup)
        stamper = Stamper(device, self._clock, simulated=table.simulated or setup.config.simulated)
        supervisor = Supervisor(device, table, setup.source, stamper, self._deliver)
        self.supervisors[name] = supervisor
        self._tasks[name] = asyncio.create_task(supervisor.run(delay_s), name=f"device {name}")

    def _device(self, name: str, setup: Setup) -> Device:
        return Device(
            name,
            now=lambda: self._clock.now().time,
            extensions=setup.registry.extensions,
            bookmark=self._bookmarks.get(name, {}).get(setup.config.devices[name].plugin),
            recording=self._recordings.get(name),
        )

    def _changed(self, name: str, setup: Setup) -> bool:
        running = self.supervisors[name]
        if running.source is None or running.table != setup.config.devices[name]:
            return True
        try:  # the same table may name a secret's file that has changed
            return bool(setup.source(self._device(name, setup)).settings != running.source.settings)
        except DaqError:
            return True

    async def _stop(self, names: list[str]) -> None:
        tasks = {name: self._tasks[name] for name in names}
        for task in tasks.values():
            task.cancel()
        if tasks:
            await asyncio.wait(tasks.values(), timeout=CLOSE_DEADLINE_S + 1)
        for name, task in tasks.items():
            del self._tasks[name]  # only now, since this may be cancelled and begun again
            supervisor = self.supervisors.pop(name)
            device = supervisor.device
            self._bookmarks[name] = {supervisor.table.plugin: device.bookmark}
            if not task.done():
                device.log.error("device_will_not_stop", hint="its plugin ignores cancellation")
