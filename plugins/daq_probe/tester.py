"""Speed tests on a schedule, within a budget."""

import asyncio
import random
import shutil
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing, asynccontextmanager, suppress
from typing import Any, Literal
from weakref import WeakValueDictionary

from daq.api import Device, DeviceError, Item, Unreachable, explain
from daq_probe import iperf, recording
from daq_probe.iperf import Transfer
from daq_probe.memory import Memory
from daq_probe.resolver import Resolver
from daq_probe.settings import ProbeSettings

COMMIT_S = 2.0
"""Time for the store to commit a test's charge before the test can crash anything."""
REAP_S = 2
CLOCK_CHECK_S = 5
BUSY_ATTEMPTS = 3
BUSY_PAUSE_S = (10.0, 60.0)

Direction = Literal["down", "up"]
Batches = AsyncGenerator[list[Item], None]

_turns: WeakValueDictionary[object, asyncio.Lock] = WeakValueDictionary()
"""Tests that leave the station by the same way take turns, or each would measure half."""


class Tester:
    """A test is charged its worst case beforehand, and repaid what it is known not to have used."""

    def __init__(self, settings: ProbeSettings, device: Device) -> None:
        self._settings = settings
        self._device = device

    async def batches(self) -> Batches:
        """Every step of every test, each before the next step is taken."""
        settings = self._settings
        if not shutil.which("iperf3"):
            raise DeviceError("iperf3 is not installed; install it, as with `apt install iperf3`")
        self._memory = Memory.of(self._device)
        self._resolver = Resolver(settings, self._device, self._memory)
        directions: list[Direction] = ["down", "up"]
        yield []
        while True:
            await self._round_due()
            self._memory.round_at = self._device.now()
            for direction in (d for d in directions if settings.direction in (d, "both")):
                async with aclosing(self._attempts(direction)) as attempts:
                    async for items in attempts:
                        yield items

    async def _round_due(self) -> None:
        """By the station's clock. If that went back, after one interval of the loop's."""
        if (last := self._memory.round_at) is None:
            return
        loop, interval = asyncio.get_running_loop(), self._settings.interval_s
        latest = loop.time() + interval
        while (left_s := min(last + interval - self._device.now(), latest - loop.time())) > 0:
            await asyncio.sleep(min(left_s, CLOCK_CHECK_S))

    async def _attempts(self, direction: Direction) -> Batches:
        settings, memory = self._settings, self._memory
        turn = _turns.setdefault((settings.interface, settings.source), asyncio.Lock())
        for attempt in range(BUSY_ATTEMPTS):
            if attempt:
                await asyncio.sleep(min(random.uniform(*BUSY_PAUSE_S), settings.interval_s / 4))
            async with turn:
                if obstacle := await self._obstacle():
                    yield self._items(self._step(direction, failure=obstacle))
                    return
                memory.spent_bytes += settings.worst_case_bytes
                yield [memory.bookmark()]
                await asyncio.sleep(COMMIT_S)
                yield self._items(self._step(direction, deadline_s=settings.deadline_s + REAP_S))
                result = await self._run(direction)
            if (used := result.used_bytes) is not None:
                memory.spent_bytes += used - settings.worst_case_bytes
            yield self._items(result)
            if not result.busy:
                return

    async def _obstacle(self) -> str | None:
        """Why no test can start now."""
        try:
            await self._resolver.find()
        except Unreachable as error:
            return str(error)
        self._resolver.remember()
        self._memory.turn_to(self._device.now())
        left = max((self._settings.daily_budget or 0) - self._memory.spent_bytes, 0)
        if left < (needed := self._settings.worst_case_bytes):
            return (
                f"over the daily budget: {left / 1e6:,.1f} MB is left, "
                f"and a test may use {needed / 1e6:,.1f} MB"
            )
        return None

    async def _run(self, direction: Direction) -> Transfer:
        deadline_s = self._settings.deadline_s
        options = iperf.arguments(self._settings, self._resolver.address, direction)
        try:
            async with _iperf3(options) as process, asyncio.timeout(deadline_s):
                output = (await process.communicate())[0][: iperf.MAX_REPORT_BYTES]
        except TimeoutError:
            failure = f"no result in {deadline_s:g} s: the server froze, or the link went down"
            return self._step(direction, failure=failure)
        except OSError as error:
            return self._step(direction, failure=f"cannot run {explain(error)}")
        text = output.decode(errors="replace")
        return self._step(direction, output=text, exit_status=process.returncode)

    def _step(self, direction: Direction, **outcome: Any) -> Transfer:
        settings = self._settings
        return Transfer(
            time=self._device.now(),
            target=settings.target,
            protocol=settings.protocol,
            direction=direction,
            offered_bps=settings.max_bps,
            loads=settings.loads,
            **outcome,
        )

    def _items(self, step: Transfer) -> list[Item]:
        recording.save(step, self._device)
        return [step.reading(), self._memory.bookmark()]


@asynccontextmanager
async def _iperf3(options: list[str]) -> AsyncIterator[asyncio.subprocess.Process]:
    """The program, killed and reaped at the end. A Ctrl-C meant for us does not reach it."""
    process = await asyncio.create_subprocess_exec(
        "iperf3",
        *options,
        stdin=asyncio.subprocess.DEVNULL,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
        start_new_session=True,
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        async with asyncio.timeout(REAP_S):
            await process.communicate()
