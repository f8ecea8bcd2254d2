"""The eight measures, each with its target."""

import asyncio
import json
import os
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from statistics import median

from benchmarks import usage
from benchmarks.edge import radios
from benchmarks.edge.contenders import Contenders, Generating, Polling, Table
from benchmarks.edge.rig import Count, Make, Rig, Spent, peak_mib, rigged
from daq.api.simulation import Scene
from daq.api.snmp_agent import SnmpAgent
from daq.config.registry import Registry
from daq.station import control
from daq.util.times import parse_time
from tests.harness import Process
from tests.support import free_port, until

GATEWAY = "thingsboard-gateway"
WARM_UP_S = 12
"""By then the daemon has made its first `health` reading and its first snapshot."""


@dataclass(frozen=True)
class Result:
    """Our figure, or with `other` our figure's ratio to that one, held against a limit."""

    measure: str
    ours: float
    other: tuple[str, float] | None = None
    at_most: float | None = None
    at_least: float | None = None

    @property
    def judged(self) -> float:
        return self.ours / self.other[1] if self.other else self.ours

    @property
    def missed(self) -> bool:
        above = self.at_most is not None and self.judged > self.at_most
        return above or self.judged < (self.at_least or 0)


Results = AsyncIterator[Result]


@dataclass(frozen=True)
class Bench:
    """Each public method is a row. At a `scale` of 1, most measure a minute: one `link_qos`."""

    contenders: Contenders
    scale: float

    async def throughput(self) -> Results:
        # The gateway queues all that it is given in memory, so a longer burst only slows it.
        ours = await self._readings_per_s(self.contenders.daq, 1_000_000)
        theirs = await self._readings_per_s(self.contenders.gateway, 50_000)
        yield Result("readings/s, plugin to broker", ours, (GATEWAY, theirs), at_least=5)

    async def poll(self) -> Results:
        make = self.contenders
        measure = "CPU ms per 100-value poll, 20 radios at 1 Hz"
        async with SnmpAgent(refresh=radios.hundred_values) as agent:
            job = Polling(agent.port, 20, 1)
            # Side by side, since on a shared machine CPU time itself varies by the minute.
            ours, collectd, gateway = await asyncio.gather(
                self._spent(partial(make.daq, job=job), radios.polls_in),
                self._spent(partial(make.collectd, job=job), radios.polls_in),
                self._spent(partial(make.gateway, job=job), radios.polls_in),
            )
        yield Result(measure, ours.cpu_ms_each, ("collectd", collectd.cpu_ms_each), at_most=1.25)
        yield Result(measure, ours.cpu_ms_each, (GATEWAY, gateway.cpu_ms_each), at_most=0.1)
        for peers, name in ((1, "station"), (7, "access point with 7 peers")):
            async with SnmpAgent(refresh=partial(radios.af60, peers)) as agent:
                daq = partial(make.daq, job=Polling(agent.port, 20, 1))
                spent = await self._spent(daq, _occurrences(b'"kind":"radio"'))
            yield Result(f"CPU ms per poll of an airFiber 60 {name}", spent.cpu_ms_each)

    async def memory(self) -> Results:
        async def mib(make: Make) -> float:
            async with self._rig(make, radios.polls_in) as rig:
                peak = await peak_mib(rig.contender, self.scale * 60)
                await rig.next_arrival()  # it is at work
                return peak

        async with SnmpAgent(refresh=radios.hundred_values) as agent, self._devices("gps") as gps:
            job = Polling(agent.port, 1, 10)
            ours, theirs = await asyncio.gather(
                mib(partial(self.contenders.daq, job=job, config=gps)),
                mib(partial(self.contenders.gateway, job=job)),
            )
        yield Result("resident MiB with GPS, SNMP and MQTT", ours, (GATEWAY, theirs), at_most=0.85)

    async def idle(self) -> Results:
        async def cpu_ms_per_s(make: Make) -> float:
            async with self._rig(make, radios.polls_in) as rig:
                await rig.until(lambda: rig.sink.total, "the one poll")
                return (await rig.spends(self.scale * 60, whole_batches=False)).cpu_ms_per_s

        async with SnmpAgent(refresh=radios.hundred_values) as agent:
            job = Polling(agent.port, 1, 3600)
            ours, theirs = await asyncio.gather(
                cpu_ms_per_s(partial(self.contenders.daq, job=job)),
                cpu_ms_per_s(partial(self.contenders.gateway, job=job)),
            )
        yield Result("idle CPU ms/s", ours, (GATEWAY, theirs), at_most=0.1)

    async def backlog(self) -> Results:
        readings = round(self.scale * 10_000_000)
        stores = [await self._store_of(readings), await self._store_of(0)]
        async with SnmpAgent(refresh=radios.hundred_values) as agent, self._devices("gps") as gps:
            job = Polling(agent.port, 1, 10)
            both = [partial(self.contenders.daq, job=job, config=gps | each) for each in stores]
            starts = [[await _start_s(make(free_port())) for make in both] for _ in range(5)]
            waiting = await asyncio.gather(*(self._peak_mib(m, broker=False) for m in both))
            sending = await asyncio.gather(*(self._peak_mib(m, broker=True) for m in both))
        for measure, (full, empty), limit in (
            ("seconds to start", map(median, zip(*starts, strict=True)), 2),
            ("resident MiB, broker away,", waiting, 1.1),
            ("resident MiB, draining,", sending, 1.1),
        ):
            measure += f" with a backlog of {readings:,}"
            yield Result(measure, full, ("an empty store", empty), at_most=limit)

    async def disk(self) -> Results:
        async with self._pilot({}) as make, self._rig(make, _readings_in) as rig:
            await rig.next_arrival()
            written = usage.written_bytes(rig.pid)
            readings = rig.sink.total
            # A stop brings on the checkpoint that these readings would have cost later. It also
            # writes some 50 KB of its own, so the run is long.
            await asyncio.sleep(self.scale * 300)
            rig.contender.process.terminate()
            await asyncio.to_thread(os.waitid, os.P_PID, rig.pid, os.WEXITED | os.WNOWAIT)
            written = usage.written_bytes(rig.pid) - written
            readings = rig.sink.total - readings
        assert written, "no writes were counted: --home must be on a disk, not in memory"
        yield Result("disk bytes a reading, at 10 readings/s", written / readings, at_most=1000)

    async def wire(self) -> Results:
        metered = self._pilot({"mqtt": {"compress": True, "batch_interval": 10}})
        async with metered as make, self._rig(make, _readings_in, proxied=True) as rig:
            assert rig.proxy
            await rig.next_arrival()
            sent = rig.proxy.bytes_up
            readings = rig.sink.total
            await asyncio.sleep(self.scale * 55)
            await rig.next_arrival()
            each = (rig.proxy.bytes_up - sent) / (rig.sink.total - readings)
        yield Result("compressed wire bytes a reading, 10 s batches", each, at_most=50)

    async def fleet(self) -> Results:
        (few, _), (many, missed) = await asyncio.gather(self._fleet(50), self._fleet(500))
        yield Result("missed polls, 500 radios every 10 s", missed, at_most=0)
        other = "50 radios", few.cpu_ms_per_s
        yield Result("CPU ms/s, 500 radios every 10 s", many.cpu_ms_per_s, other, at_most=10)

    def _rig(
        self, make: Make, count: Count, proxied: bool = False
    ) -> AbstractAsyncContextManager[Rig]:
        return rigged(self.contenders.new_folder(), make, count, WARM_UP_S, proxied=proxied)

    async def _spent(self, make: Make, count: Count) -> Spent:
        async with self._rig(make, count) as rig:
            return await rig.spends(self.scale * 60, whole_batches=True)

    async def _readings_per_s(self, make: Callable[[int, Generating], Process], most: int) -> float:
        job = Generating(round(self.scale * most), self.contenders.new_folder() / "go")
        async with self._rig(lambda broker: make(broker, job), _occurrences(b'"serial"')) as rig:
            job.go.touch()
            start = time.monotonic()
            await rig.until(lambda: rig.sink.total >= job.readings, "every reading")
            return job.readings / (rig.sink.last_arrival - start)

    async def _store_of(self, readings: int) -> Table:
        """The setting for a store in which a daemon without a broker has left so many."""
        folder = self.contenders.new_folder()
        store = {"data_dir": str(folder / "data")}
        with self.contenders.daq(free_port(), Generating(readings, folder), store) as daq:
            await until(lambda: daq.log("started"))
            while control.call(folder / "data", "status")["data"]["store"]["backlog"] < readings:
                await asyncio.sleep(1)
            daq.stop()
        return store

    async def _peak_mib(self, make: Make, *, broker: bool) -> float:
        if broker:
            async with rigged(self.contenders.new_folder(), make, _readings_in, 0) as rig:
                return await peak_mib(rig.contender, self.scale * 30 + WARM_UP_S)
        with make(free_port()) as daq:
            return await peak_mib(daq, self.scale * 10 + WARM_UP_S)

    async def _fleet(self, size: int) -> tuple[Spent, int]:
        """Also returns how many polls did not reach the subscriber."""
        polled: dict[str, list[float]] = defaultdict(list)

        def note(payload: bytes) -> float:
            readings = json.loads(payload) if payload.startswith(b"[") else ()
            for reading in readings:
                if reading["kind"] == "radio":
                    polled[reading["device"]].append(parse_time(reading["time"]))
            return radios.polls_in(payload)

        async with SnmpAgent(refresh=radios.hundred_values) as agent:
            job = Polling(agent.port, size, 10)
            async with self._rig(partial(self.contenders.daq, job=job), note) as rig:
                await rig.until(lambda: len(polled) == size, "a first poll of each radio")
                spent = await rig.spends(10 * max(round(self.scale * 6), 1), whole_batches=False)
                end = time.time()
        gaps = (b - a for times in polled.values() for a, b in pairwise([*times, end]))
        return spent, sum(max(round(gap / job.interval_s) - 1, 0) for gap in gaps)

    @asynccontextmanager
    async def _devices(self, *plugins: str) -> AsyncIterator[Table]:
        """These plugins' simulators, as settings."""
        scene = Scene(time.time())
        folder = self.contenders.new_folder()
        devices: Table = {}
        async with AsyncExitStack() as stack:
            for plugin in plugins:
                simulator = Registry.installed().resolve("simulator", plugin)(scene, folder)
                devices |= await stack.enter_async_context(simulator.serve())
            yield {"devices": devices}

    @asynccontextmanager
    async def _pilot(self, config: Table) -> AsyncIterator[Make]:
        """Ten readings a second: a fix, a probe, and four from each of two airFiber 60s."""
        agent = SnmpAgent(refresh=partial(radios.af60, 1))
        async with agent, self._devices("gps", "probe") as devices:
            job = Polling(agent.port, 2, 1)
            yield partial(self.contenders.daq, job=job, config=devices | config)


async def _start_s(daq: Process) -> float:
    began = time.time()
    with daq:
        (line,) = await until(lambda: daq.log("started"))
        daq.stop()
    return parse_time(line["timestamp"]) - began


def _occurrences(text: bytes) -> Count:
    return lambda payload: payload.count(text)


_readings_in = _occurrences(b'"seq":')
