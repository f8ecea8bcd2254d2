"""Starting every part, and then a broker outage that loses readings and is repaired."""

import asyncio
import signal
import time
from contextlib import AsyncExitStack, closing, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from daq.api.ports.loopback import free_port, listening
from daq.api.simulation import Scene
from daq.backend.status import StationStatus, read_statuses
from daq.cli.demo import station
from daq.cli.demo.children import Child, broker_command, daq_command
from daq.cli.demo.ticker import Ticker
from daq.config.collector import CollectorConfig
from daq.config.registry import Registry
from daq.config.web import WebSettings
from daq.storage.database.connect import open_database
from daq.util.errors import DaqError
from daq.util.waiting import make_stop_event

OUTAGE_AFTER_S = 10
OUTAGE_S = 1
SHORTEST_WITH_OUTAGE_S = 8


def say(text: str) -> None:
    print(text, flush=True)


@dataclass
class _System:
    """All that is running."""

    broker: Child
    daemon: Child
    collector: Child
    ticker: Ticker
    database: Path

    def account(self) -> StationStatus:
        """As `daq collect status` has it."""
        config = CollectorConfig.model_validate({"database": str(self.database)})
        with suppress(DaqError), closing(open_database(config)) as db:
            for status in read_statuses(db, time.time()):
                return status
        return StationStatus(station.STATION, "unknown", None)


async def run_demo(folder: Path, scratch: Path, duration_s: float | None) -> None:
    """Until a signal, or for so long once all is running. `scratch` is for the devices' files."""
    stop, task = make_stop_event(), asyncio.create_task(_show(folder, scratch, duration_s))
    task.add_done_callback(lambda _: stop.set())
    await stop.wait()
    task.cancel()
    with suppress(asyncio.CancelledError):
        await task


async def _show(folder: Path, scratch: Path, duration_s: float | None) -> None:
    async with AsyncExitStack() as stack:
        system = await _start(stack, folder, scratch)
        end = time.monotonic() + (duration_s or float("inf"))
        await _more_arrives(system)
        if duration_s is None or duration_s >= SHORTEST_WITH_OUTAGE_S:
            await asyncio.sleep(min(OUTAGE_AFTER_S, (end - time.monotonic()) / 4))
            await _outage(system)
        while time.monotonic() < end:
            for child in (system.broker, system.daemon, system.collector):
                child.check()
            await asyncio.sleep(0.2)
        await _caught_up(system)
        account = system.account()
        say(f"\n{system.ticker.live:,} live simulated readings came back from the broker.")
        say(f"collector: {account.received:,} received with the history, {account.missing} missing")


async def _start(stack: AsyncExitStack, folder: Path, scratch: Path) -> _System:
    registry, scene, port = Registry.installed(), Scene(time.time()), free_port()
    broker, url = Child("broker", broker_command(port), folder), f"mqtt://127.0.0.1:{port}"
    say("radiodaq demo: a van and a 60 GHz rooftop link. ALL DATA IS SIMULATED.")
    simulators = [made(scene, scratch) for made in registry.extensions("simulator").values()]
    devices: dict[str, Any] = {}
    for simulator in simulators:
        devices |= await stack.enter_async_context(simulator.serve())
    web_port = free_port(WebSettings().port) if find_spec("aiohttp") else None
    setup = station.write_station(folder, devices, url, web_port, registry)
    await stack.enter_async_context(broker)
    say(f"  devices      {', '.join(devices)}; first, {station.HISTORY_S / 60:g} min of history...")
    await asyncio.to_thread(station.import_history, setup, simulators, scene)
    await broker.until(lambda: listening(port))

    collecting = daq_command("collect", "-c", station.write_collector(folder, url))
    collector = await stack.enter_async_context(Child("collector", collecting, folder))
    ticker = Ticker(url, station.STATION, since=time.time(), say=say)
    stack.callback(asyncio.create_task(ticker.run()).cancel)
    await broker.until(lambda: ticker.subscribed)
    await collector.until((folder / "collector.db").exists)
    daemon = Child("daemon", daq_command("run", "-c", setup.path), folder)
    await stack.enter_async_context(daemon)
    say(f"  broker       {url}, topics daq/{station.STATION}/#")
    say(f"  try          daq status -c {setup.path}")
    if web := setup.config.web:
        await daemon.until(lambda: listening(web.port))
    say(f"  status page  {web.url if web else 'needs the web extra'}\n")
    return _System(broker, daemon, collector, ticker, folder / "collector.db")


async def _more_arrives(system: _System) -> None:
    before = system.ticker.live
    await system.daemon.until(lambda: system.ticker.live > before)


async def _caught_up(system: _System) -> None:
    """Fresh readings overtake the history, which counts as missing until it has followed."""
    await system.collector.until(lambda: (now := system.account()).received and not now.missing)


async def _outage(system: _System) -> None:
    """A broker that comes back without its subscriptions acknowledges readings and drops them."""
    await _caught_up(system)
    say("\n>>> The broker is killed. The station will be back on it before the collector is.\n")
    system.collector.signal(signal.SIGSTOP)
    system.broker.kill()
    await asyncio.sleep(OUTAGE_S)
    system.broker.start()
    for _ in range(2):  # the first message may only repeat what the collector has
        await _more_arrives(system)
    system.collector.signal(signal.SIGCONT)
    await system.collector.until(lambda: system.account().missing)
    say(f"\n>>> collector: {system.account().missing} missing. It asks the station for them.\n")
    await system.collector.until(lambda: not system.account().missing)
    say("\n>>> collector: 0 missing. Nothing was lost.\n")
