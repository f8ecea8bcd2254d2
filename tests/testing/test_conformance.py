"""The built-in plugins pass the conformance check, and plugins with faults do not."""

import asyncio
import re
import time
from contextlib import asynccontextmanager

import pytest

from daq.api import LineSource, NotUnderstood, Source, SourceSettings, Unreachable
from daq.api.simulation import Scene
from daq.config.registry import Registry
from daq.testing import (
    ConformanceError,
    check_source,
    replay,
)
from tests.devices import Count
from tests.support import ROOT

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


async def test_the_manual_s_binary_source_conforms():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/plugins.md").read_text(), re.DOTALL)
    names = {"__name__": __name__}
    exec(next(block for block in blocks if "class Meter" in block), names)
    frame = bytes.fromhex("aa55 67c2daa0 01e0 83")

    (reading,) = replay(names["Meter"], b"\xff\xfe" + frame)
    assert (reading.at.time, reading.data.rate_mm_h) == (1740823200, 4.8)
    passed = await check_source(names["Meter"], {"pin": "4711"}, recording=frame * 3)
    assert set(passed) == EVERY_CHECK | {"split input"}


class TcpSettings(SourceSettings):
    host: str
    port: int
    interval: float = 0.05


class TcpPoll(Source):
    """One connection for each poll, as an HTTP client makes."""

    settings_model = TcpSettings
    mistake = ValueError

    async def read(self):
        reader, writer = await asyncio.open_connection(self.settings.host, self.settings.port)
        try:
            return [Count(n=int(await reader.readline()))]
        except self.mistake:
            raise NotUnderstood("not a number") from None
        finally:
            writer.close()


class BrittleTcpPoll(TcpPoll):
    mistake = KeyError


async def test_a_source_with_a_host_and_a_tcp_port_meets_every_fault():
    def answer(reader, writer):
        writer.write(b"123456789012\n")
        writer.close()

    async with await asyncio.start_server(answer, "127.0.0.1", 0) as server:
        settings = {"host": "127.0.0.1", "port": server.sockets[0].getsockname()[1]}
        passed = await check_source(TcpPoll, settings)
        assert set(passed) == EVERY_CHECK - {"decoding"} | {"split input"}
        with pytest.raises(ConformanceError, match="it raised ValueError"):
            await check_source(BrittleTcpPoll, settings)


class HexRecorded(Numbers):
    def decode(self, recording):
        for line in recording:
            if re.fullmatch(rb"time 3\d0a\n", line):
                yield Count(n=int(bytes.fromhex(line[5:].decode())))


async def test_a_recording_that_is_not_the_device_s_bytes_is_named_as_the_cause():
    with pytest.raises(ConformanceError, match="this recording cannot stand in for the device"):
        await check_source(HexRecorded, recording=b"time 370a\n", timeout=0.5)
