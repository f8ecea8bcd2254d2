"""The built-in plugins pass the conformance check, and plugins with faults do not."""

import asyncio
import io
import re
import threading
import time
from contextlib import asynccontextmanager

import pytest

from daq.api import BlockingSource, LineSource, Unreachable
from daq.api.simulation import Scene
from daq.config.registry import Registry
from daq.testing import (
    ConformanceError,
    FakeClock,
    VirtualPort,
    check_source,
    process,
    read_live,
    replay,
)
from daq.testing.runners import new_source
from tests.devices import Count, Doubler
from tests.support import ROOT, until

EVERY_CHECK = {
    "decoding",
    "reading",
    "garbage",
    "silence",
    "unplugging",
    "cancellation",
    "blocking",
}


@pytest.mark.parametrize(
    ("plugin", "changes"),
    [
        ("gps", {"port": None}),
        ("scanner", {"path": None, "port": "tcp://"}),
        ("modem", {"interval": 0.1, "timeout": 1}),
        ("snmp", {"interval": 0.1, "timeout": 0.2}),
        ("probe", {"interval": 0.1, "wait": 0.2}),
    ],
)
async def test_a_built_in_plugin_conforms(tmp_path, plugin, changes):
    scene = Scene(time.time() - Scene.LAP_S / 2)
    simulator = Registry.installed().extensions("simulator")[plugin](scene, tmp_path)
    (recording,) = simulator.history(scene.now() - 20, scene.now()).values()
    async with simulator.serve() as tables:
        (table,) = tables.values()
        table |= changes | {"plugin": None}
        settings = {key: value for key, value in table.items() if value is not None}
        passed = await check_source(plugin, settings, recording=recording)
    assert set(passed) == EVERY_CHECK | (set() if plugin in ("snmp", "probe") else {"split input"})


class Numbers(LineSource):
    def parse(self, line):
        yield Count(n=int(line))


class Brittle(Numbers):
    def parse(self, line):
        yield Count(n={"123": 123, "456": 456}[line])


class Unframed(Numbers):
    async def read(self):
        return [Count(n=int(part[:1])) for part in (await self.port.read()).split()]


class Spinning(Numbers):
    async def read(self):
        try:
            return await super().read()
        except Unreachable:
            return []


class Blocking(Numbers):
    @asynccontextmanager
    async def connect(self):
        time.sleep(1.1)
        async with super().connect():
            yield


class Leaking(Numbers):
    @asynccontextmanager
    async def connect(self):
        self.task = asyncio.create_task(asyncio.sleep(3600))
        async with super().connect():
            yield


@pytest.mark.parametrize(
    ("source", "finding"),
    [
        (Brittle, "decoding: garbage raised KeyError"),
        (Unframed, "split input: it gave Count"),
        (Spinning, "unplugging: read returns at once"),
        (Blocking, "blocking: the event loop stood still"),
        (Leaking, "cancellation: it left a task running"),
    ],
)
async def test_a_fault_is_found_and_named(source, finding):
    with pytest.raises(ConformanceError, match=finding):
        await check_source(source, recording=b"123\n456\n")


async def test_a_line_that_was_under_way_at_opening_is_not_taken_for_a_number(tmp_path):
    class Late(Numbers):
        async def _skip_line_under_way(self):
            port.write(b"34\n5678\n")
            await super()._skip_line_under_way()

    with VirtualPort(tmp_path / "port") as port:
        (reading,) = await read_live(Late, {"port": str(port.path), "baudrate": 50})
    assert reading.data.n == 5678


async def test_recorded_lines_decode_with_the_times_at_which_they_came(tmp_path):
    source, times = new_source(Numbers, {"port": str(tmp_path / "port")}), iter([1e9, 1e9 + 60])
    source.device.now, source.device.recording = times.__next__, io.BytesIO()
    with VirtualPort(tmp_path / "port") as port:
        async with source.connect():
            for line in (b"1\n", b"2\n"):
                port.write(line)
                await source.read()
    recording = source.device.recording.getvalue()
    assert [(r.at.time, r.data.n) for r in replay(Numbers, recording)] == [(1e9, 1), (1e9 + 60, 2)]


async def test_a_hung_library_keeps_one_thread_and_its_device_comes_back():
    release, threads = threading.Event(), []

    class Vendor(BlockingSource):
        def poll(self):
            threads.append(threading.current_thread())
            release.wait(60)
            yield Count(n=len(threads))

    source = new_source(Vendor, {})
    with pytest.raises(TimeoutError):
        async with source.connect():
            reading = asyncio.ensure_future(source.read())
            await until(lambda: threads)
            await asyncio.wait_for(reading, 0)
    with pytest.raises(Unreachable, match="still not returned"):
        await source.connect().__aenter__()
    release.set()
    await until(lambda: not threads[0].is_alive())
    async with source.connect():
        assert await source.read() == [Count(n=2)]
    assert threading.current_thread() not in threads


def test_the_clock_steps_without_monotonic_time():
    clock = FakeClock("2026-03-01")
    first = clock.reading(Count(n=2))
    clock.advance(10)
    clock.step(-3600)
    before, after = process(Doubler, [first, clock.reading(Count(n=4))])
    assert (after.at.time - before.at.time, after.at.monotonic - before.at.monotonic) == (-3590, 10)


async def test_the_manual_s_binary_source_conforms():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/plugins.md").read_text(), re.DOTALL)
    names = {"__name__": __name__}
    exec(next(block for block in blocks if "class Meter" in block), names)
    frame = bytes.fromhex("aa55 67c2daa0 01e0 83")

    (reading,) = replay(names["Meter"], b"\xff\xfe" + frame)
    assert (reading.at.time, reading.data.rate_mm_h) == (1740823200, 4.8)
    passed = await check_source(names["Meter"], {"pin": "4711"}, recording=frame * 3)
    assert set(passed) == EVERY_CHECK | {"split input"}
