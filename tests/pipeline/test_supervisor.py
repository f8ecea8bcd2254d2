"""A supervisor that runs for long holds no more than at its start."""

import asyncio
import gc
import os
import sys
from contextlib import suppress

import pytest
from structlog.testing import capture_logs

from daq.api import Device, Doubt, Source, SourceSettings, Unreachable
from daq.config.station import DeviceTable
from daq.pipeline.clock import Clock
from daq.pipeline.stamping import Stamper
from daq.pipeline.supervisor import Supervisor
from daq.util import logs
from tests.devices import Count
from tests.support import LONG, until


class Hurried(asyncio.SelectorEventLoop):
    """Its clock leaps a minute at every look, so that no wait takes any time."""

    _now = 0

    def time(self):
        self._now += 60
        return self._now

    _clock_resolution = property(lambda self: 1, lambda self, value: None)


@pytest.mark.timeout(900)
def test_a_million_mostly_failing_polls_leave_everything_flat():
    polls = 1_000_000 if LONG else 20_000
    measures = []

    class Flaky(Source):
        interval = 10
        deadline = None
        n = 0

        async def read(self):
            self.n += 1
            if self.n in (polls // 10, polls):
                gc.collect()
                descriptors = len(os.listdir("/proc/self/fd"))  # noqa: PTH208
                measures.append((sys.getallocatedblocks(), descriptors, len(asyncio.all_tasks())))
            if self.n > polls:
                asyncio.current_task().cancel()
            self.device.reject(f"reason {self.n}")
            if self.n % 10:
                raise Unreachable(f"poll {self.n} failed")
            return [Count(n=self.n)]

    async def deliver(batch):
        pass

    logs.configure()
    with capture_logs() as lines, asyncio.Runner(loop_factory=Hurried) as runner:
        device = Device("d", lambda: 0, lambda point: {})
        source = Flaky(SourceSettings(), device)
        stamper = Stamper(device, Clock())
        supervisor = Supervisor(device, DeviceTable(plugin="x"), lambda _: source, stamper, deliver)
        with suppress(asyncio.CancelledError):
            runner.run(supervisor.run())

    (blocks_early, *early), (blocks_late, *late) = measures
    assert supervisor.health_tracker.health().readings == polls // 10
    assert (late, blocks_late - blocks_early < 500) == (early, True)
    assert len(lines) < 100


async def test_doubts_are_delivered_but_do_not_keep_a_device_up():
    class Garbled(Source):
        deadline = 0.2

        async def read(self):
            await asyncio.sleep(0.01)
            return [Doubt(reason="unreadable", detail="row cut short")]

    states = []

    async def deliver(batch):
        states.append(supervisor.health_tracker.state)

    device = Device("d", lambda: 0, lambda point: {})
    source = Garbled(SourceSettings(), device)
    stamper = Stamper(device, Clock())
    supervisor = Supervisor(device, DeviceTable(plugin="x"), lambda _: source, stamper, deliver)
    task = asyncio.create_task(supervisor.run())
    await until(lambda: "down" in states)
    task.cancel()
    health = supervisor.health_tracker.health()
    assert "up" not in states
    assert health.readings == 0
    assert health.last_error.startswith("no reading in 0.2 s")
