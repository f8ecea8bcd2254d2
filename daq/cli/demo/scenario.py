"""The demo's course: every part starts, and then a broker outage loses readings for a while."""

import asyncio
import math
import signal
import time
from contextlib import AsyncExitStack, closing, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from daq.api.ports.loopback import find_free_port, is_listening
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


def _print(text: str) -> None:
    print(text, flush=True)


@dataclass
class _System:
    """The running parts of the demo."""

    broker: Child
    daemon: Child
    collector: Child
    ticker: Ticker
    database: Path

    def read_status(self) -> StationStatus:
        """Read the station's status at the collector, as `daq collect status` does."""
        config = CollectorConfig.model_validate({"database": str(self.database)})
        with suppress(DaqError), closing(open_database(config)) as db:
            statuses = read_statuses(db, time.time())
            if statuses:
                return statuses[0]
        return StationStatus(station.STATION, state="unknown", last_seen=None)

    async def wait_for_reading(self) -> None:
        """Wait until another live reading comes back from the broker."""
        before = self.ticker.live_count
        await self.daemon.wait_until(lambda: self.ticker.live_count > before)

    async def wait_for_history(self) -> None:
        """Wait until the collector misses nothing.

        Fresh readings overtake the history, which counts as missing until it has followed.
        """

        def has_caught_up() -> bool:
            status = self.read_status()
            return status.received > 0 and not status.missing

        await self.collector.wait_until(has_caught_up)


async def run_demo(folder: Path, scratch: Path, duration_s: float | None) -> None:
    """Run the demo until a signal comes, or for `duration_s` after all has started.

    `folder` gets the store, logs and configuration, and `scratch` the devices' files.
    """
    stop = make_stop_event()
    task = asyncio.create_task(_play(folder, scratch, duration_s))
    task.add_done_callback(lambda _: stop.set())
    await stop.wait()
    task.cancel()
    with suppress(asyncio.CancelledError):
        await task


async def _play(folder: Path, scratch: Path, duration_s: float | None) -> None:
    async with AsyncExitStack() as stack:
        system = await _start_system(stack, folder, scratch)
        end = time.monotonic() + (duration_s or math.inf)
        await system.wait_for_reading()

        if duration_s is None or duration_s >= SHORTEST_WITH_OUTAGE_S:
            remaining_s = end - time.monotonic()
            await asyncio.sleep(min(OUTAGE_AFTER_S, remaining_s / 4))
            await _play_outage(system)

        while time.monotonic() < end:
            for child in (system.broker, system.daemon, system.collector):
                child.check_running()
            await asyncio.sleep(0.2)

        await system.wait_for_history()
        status = system.read_status()
        _print(f"\n{system.ticker.live_count:,} live simulated readings came back from the broker.")
        _print(
            f"collector: {status.received:,} received with the history, {status.missing} missing"
        )


async def _start_system(stack: AsyncExitStack, folder: Path, scratch: Path) -> _System:
    """Start every part, and leave it to `stack` to stop them."""
    registry = Registry.installed()
    scene = Scene(time.time())
    port = find_free_port()
    url = f"mqtt://127.0.0.1:{port}"
    broker = Child("broker", broker_command(port), folder)
    _print("radiodaq demo: a van and a 60 GHz rooftop link. ALL DATA IS SIMULATED.")

    simulator_classes = registry.extensions("simulator").values()
    simulators = [simulator_class(scene, scratch) for simulator_class in simulator_classes]
    devices: dict[str, Any] = {}
    for simulator in simulators:
        devices |= await stack.enter_async_context(simulator.serve())
    web_port = find_free_port(WebSettings().port) if find_spec("aiohttp") else None
    setup = station.write_station(folder, devices, url, web_port, registry)

    await stack.enter_async_context(broker)
    history_min = station.HISTORY_S / 60
    _print(f"  devices      {', '.join(devices)}; first, {history_min:g} min of history...")
    await asyncio.to_thread(station.import_history, setup, simulators, scene)
    await broker.wait_until(lambda: is_listening(port))

    database = folder / "collector.db"
    collector_config = station.write_collector(folder, url)
    collector = Child("collector", daq_command("collect", "-c", collector_config), folder)
    await stack.enter_async_context(collector)
    ticker = Ticker(url, station.STATION, since=time.time(), show=_print)
    ticker_task = asyncio.create_task(ticker.run())
    stack.callback(ticker_task.cancel)
    await broker.wait_until(lambda: ticker.subscribed)
    await collector.wait_until(database.exists)

    daemon = Child("daemon", daq_command("run", "-c", setup.path), folder)
    await stack.enter_async_context(daemon)
    _print(f"  broker       {url}, topics daq/{station.STATION}/#")
    _print(f"  try          daq status -c {setup.path}")
    web = setup.config.web
    if web:
        await daemon.wait_until(lambda: is_listening(web.port))
    _print(f"  status page  {web.url if web else 'needs the web extra'}\n")
    return _System(broker, daemon, collector, ticker, database)


async def _play_outage(system: _System) -> None:
    """Lose readings in a restart of the broker, and wait for backfill to fetch them.

    A broker that comes back without its subscriptions acknowledges readings and drops them.
    """
    await system.wait_for_history()
    _print("\n>>> The broker is killed. The station will be back on it before the collector is.\n")
    system.collector.send_signal(signal.SIGSTOP)
    system.broker.kill()
    await asyncio.sleep(OUTAGE_S)
    system.broker.start()
    for _ in range(2):  # the first message may only repeat what the collector has
        await system.wait_for_reading()

    system.collector.send_signal(signal.SIGCONT)
    await system.collector.wait_until(lambda: system.read_status().missing)
    missing = system.read_status().missing
    _print(f"\n>>> collector: {missing} missing. It asks the station for them.\n")
    await system.collector.wait_until(lambda: not system.read_status().missing)
    _print("\n>>> collector: 0 missing. Nothing was lost.\n")
