"""The stations of the soak, and what befalls them and their backend."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from pathlib import Path
from random import Random
from typing import Any, ClassVar

from benchmarks.promise import Witness
from benchmarks.tables import toml
from daq.api.simulation import Scene
from daq.config.registry import Registry
from tests.harness import Mosquitto, Process, Station
from tests.proxy import Proxy
from tests.support import until

Fault = Callable[[Random], Awaitable[None]]

FAST_INTERVALS_S = {"snmp": 0.2, "probe": 0.2, "modem": 0.5}
BROKEN_FILES = ("[devices", "comit_interval = 1", '[devices.new]\nplugin = "snmp"\n')


class FastScene(Scene):
    LAP_S: ClassVar[float] = 100


class Link(Proxy):
    """The way from one station to the broker."""

    def _accept(self) -> None:
        while self._listener.fileno() >= 0:  # also after the broker has been away
            super()._accept()

    async def swallow_traffic(self, chance: Random) -> None:
        self.swallow = True
        await asyncio.sleep(chance.uniform(1, 40))
        self.swallow = False

    async def slow_link(self, chance: Random) -> None:
        self.bytes_per_s = chance.choice([4_000, 20_000, 100_000])
        await asyncio.sleep(chance.uniform(5, 30))
        self.bytes_per_s = None

    async def withhold_an_ack(self, chance: Random) -> None:
        self.withhold_acks = 1


class Backend:
    """The broker and the collector."""

    def __init__(self, broker: Mosquitto, collector: Process) -> None:
        self._broker = broker
        self._collector = collector

    async def stop_broker(self, chance: Random) -> None:
        await asyncio.to_thread(self._broker.stop)
        await _restart(self._broker, chance.uniform(1, 40))

    async def kill_broker(self, chance: Random) -> None:
        """It forgets what it has acknowledged, which only backfill can mend."""
        self._broker.kill()
        await _restart(self._broker, chance.uniform(0, 5))

    async def kill_collector(self, chance: Random) -> None:
        self._collector.kill()
        await _restart(self._collector, chance.uniform(0, 10))


class Site:
    """A station, with its simulated devices and its link. Use it in `async with`."""

    def __init__(
        self, folder: Path, name: str, broker: Mosquitto, plugins: list[str], config: dict[str, Any]
    ) -> None:
        self.name = name
        self.link = Link(broker)
        self.station = Station(folder / name, name=name)
        self.witness = Witness(self.station.data_dir)
        mqtt = {"url": self.link.url, "ack_timeout": 5, "status_interval": 5}
        self._config = config | {"health_interval": 2, "mqtt": mqtt}
        self._folder = folder / name
        self._scene = FastScene(time.time())
        self._plugged = {plugin: AsyncExitStack() for plugin in plugins}
        self._stack = AsyncExitStack()

    async def __aenter__(self) -> "Site":
        async with AsyncExitStack() as stack:
            stack.enter_context(self.link)
            for plugin, plugged in self._plugged.items():
                stack.push_async_exit(plugged)
                await self._plug(plugin)
            self.station.configure(toml(self._config))
            stack.callback(self.station.kill)
            await asyncio.to_thread(self.station.start)
            self._stack = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._stack.aclose()

    async def kill_station(self, chance: Random) -> None:
        self.station.kill()
        if chance.random() < 0.3:  # and again, as it starts
            self.station.spawn()
            await asyncio.sleep(chance.uniform(0.3, 1.5))
            self.station.kill()
        await _restart(self.station, chance.uniform(0, 2))

    async def unplug_device(self, chance: Random) -> None:
        plugin = chance.choice(list(self._plugged))
        before = toml(self._config)
        await self._plugged[plugin].aclose()
        await asyncio.sleep(chance.uniform(0.5, 12))
        await self._plug(plugin)
        if toml(self._config) != before:  # a network device comes back on another port
            await self._reload(toml(self._config), "reloaded")

    async def reload_good_file(self, chance: Random) -> None:
        """One that restarts the counting source, and often the uplink."""
        self._config["devices"]["counter"]["max_rate"] = chance.randrange(5000, 6000)
        self._config["mqtt"] |= {"compress": chance.random() < 0.5, "latest": chance.random() < 0.3}
        await self._reload(toml(self._config), "reloaded")

    async def reload_broken_file(self, chance: Random) -> None:
        await self._reload(chance.choice(BROKEN_FILES), "reload_refused")
        await asyncio.sleep(chance.uniform(0, 3))
        await self._reload(toml(self._config), "reloaded")

    async def stop_measuring(self) -> None:
        await self._reload(toml(self._config | {"devices": {}, "links": {}}), "reloaded")

    async def _plug(self, plugin: str) -> None:
        simulator = Registry.installed().resolve("simulator", plugin)(self._scene, self._folder)
        tables = await self._plugged[plugin].enter_async_context(simulator.serve())
        faster = {"interval": FAST_INTERVALS_S[plugin]} if plugin in FAST_INTERVALS_S else {}
        self._config["devices"] |= {name: table | faster for name, table in tables.items()}

    async def _reload(self, text: str, outcome: str) -> None:
        def logged() -> int:
            return int(self.station.log_text().count(f'"event": "{outcome}"'))

        before = logged()
        self.station.reload(text)
        await until(lambda: logged() > before, f"{self.name} to log {outcome}")


async def _restart(process: Process, after_s: float) -> None:
    await asyncio.sleep(after_s)
    await asyncio.to_thread(process.start)
