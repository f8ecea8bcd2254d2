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
from daq_probe.iperf import SpeedTestStep
from daq_probe.resolver import Resolver
from daq_probe.settings import ProbeSettings
from daq_probe.state import ProbeState

COMMIT_S = 2.0
"""Time for the store to commit a test's charge before the test can crash anything."""
REAP_S = 2
"""Time for a killed iperf3 to exit."""
CLOCK_CHECK_S = 5
BUSY_ATTEMPTS = 3
BUSY_PAUSE_S = (10.0, 60.0)
"""The range of the random pause before a busy server is tried again."""

Direction = Literal["down", "up"]
Batches = AsyncGenerator[list[Item], None]

_link_locks: WeakValueDictionary[object, asyncio.Lock] = WeakValueDictionary()
"""Tests that leave the station by the same way take turns, or each would measure half."""


class SpeedTester:
    """Runs rounds of iperf3 tests within a daily budget.

    A test is charged its worst case beforehand, and repaid what it is known not to have used.
    """

    def __init__(self, settings: ProbeSettings, device: Device) -> None:
        self._settings = settings
        self._device = device

    async def run(self) -> Batches:
        """Run the tests, and yield the readings of each step before the next step is taken."""
        settings = self._settings
        if not shutil.which("iperf3"):
            raise DeviceError("iperf3 is not installed; install it, as with `apt install iperf3`")
        self._state = ProbeState.load(self._device)
        self._resolver = Resolver(settings, self._device, self._state)
        directions: list[Direction] = ["down", "up"]
        if settings.direction != "both":
            directions = [settings.direction]
        yield []
        while True:
            await self._wait_for_round()
            self._state.round_at = self._device.now()
            for direction in directions:
                async with aclosing(self._run_test(direction)) as batches:
                    async for items in batches:
                        yield items

    async def _wait_for_round(self) -> None:
        """Sleep until the next round is due by the station's clock.

        That clock may have gone back, so the wait is at most one interval on the loop's.
        """
        if self._state.round_at is None:
            return
        loop = asyncio.get_running_loop()
        due_unix = self._state.round_at + self._settings.interval_s
        due_loop = loop.time() + self._settings.interval_s
        while True:
            left_s = min(due_unix - self._device.now(), due_loop - loop.time())
            if left_s <= 0:
                return
            await asyncio.sleep(min(left_s, CLOCK_CHECK_S))

    async def _run_test(self, direction: Direction) -> Batches:
        """Run one test, and try it again while the server is busy."""
        settings = self._settings
        state = self._state
        link_lock = _link_locks.setdefault((settings.interface, settings.source), asyncio.Lock())
        for attempt in range(BUSY_ATTEMPTS):
            if attempt > 0:
                await asyncio.sleep(min(random.uniform(*BUSY_PAUSE_S), settings.interval_s / 4))
            async with link_lock:
                if failure := await self._prepare():
                    yield self._record_step(self._make_step(direction, failure=failure))
                    return
                state.spent_bytes += settings.worst_case_bytes
                yield [state.to_bookmark()]
                await asyncio.sleep(COMMIT_S)
                announcement = self._make_step(direction, deadline_s=settings.deadline_s + REAP_S)
                yield self._record_step(announcement)
                result = await self._run_iperf(direction)
            used_bytes = result.used_bytes
            if used_bytes is not None:
                state.spent_bytes += used_bytes - settings.worst_case_bytes
            yield self._record_step(result)
            if not result.server_busy:
                return

    async def _prepare(self) -> str | None:
        """Look the server up and check the budget. Return why no test can start now, or None."""
        try:
            await self._resolver.resolve()
        except Unreachable as error:
            return str(error)
        self._resolver.mark_working()
        self._state.roll_over(self._device.now())
        budget_bytes = self._settings.daily_budget or 0
        left_bytes = max(budget_bytes - self._state.spent_bytes, 0)
        needed_bytes = self._settings.worst_case_bytes
        if left_bytes < needed_bytes:
            return (
                f"over the daily budget: {left_bytes / 1e6:,.1f} MB is left, "
                f"and a test may use {needed_bytes / 1e6:,.1f} MB"
            )
        return None

    async def _run_iperf(self, direction: Direction) -> SpeedTestStep:
        deadline_s = self._settings.deadline_s
        options = iperf.build_options(self._settings, self._resolver.address, direction)
        try:
            async with _start_iperf3(options) as process, asyncio.timeout(deadline_s):
                output, _ = await process.communicate()
        except TimeoutError:
            failure = f"no result in {deadline_s:g} s: the server froze, or the link went down"
            return self._make_step(direction, failure=failure)
        except OSError as error:
            return self._make_step(direction, failure=f"cannot run {explain(error)}")
        text = output[: iperf.MAX_REPORT_BYTES].decode(errors="replace")
        return self._make_step(direction, output=text, exit_status=process.returncode)

    def _make_step(self, direction: Direction, **outcome: Any) -> SpeedTestStep:
        settings = self._settings
        return SpeedTestStep(
            time=self._device.now(),
            target=settings.target,
            protocol=settings.protocol,
            direction=direction,
            offered_bps=settings.max_bps,
            loads=settings.loads,
            **outcome,
        )

    def _record_step(self, step: SpeedTestStep) -> list[Item]:
        """Add a step to the recording, and return its reading with the bookmark."""
        recording.save(step, self._device)
        return [step.to_reading(), self._state.to_bookmark()]


@asynccontextmanager
async def _start_iperf3(options: list[str]) -> AsyncIterator[asyncio.subprocess.Process]:
    """Start iperf3, and kill and reap it when the block ends."""
    process = await asyncio.create_subprocess_exec(
        "iperf3",
        *options,
        stdin=asyncio.subprocess.DEVNULL,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
        start_new_session=True,  # so that a Ctrl-C meant for us does not reach it
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        async with asyncio.timeout(REAP_S):
            await process.communicate()
