"""One try at each device, each broker and the data directory."""

import asyncio
import os
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from daq.config.mqtt import MqttSettings
from daq.config.setup import Setup
from daq.errors import DaqError
from daq.mqtt.brokers import Brokers
from daq.mqtt.connection import Session
from daq.mqtt.messages import Topics
from daq.readings.probe import Probe, SpeedTest
from daq.readings.station import Event
from daq.runtime.clock import Clock
from daq.runtime.devices import Devices
from daq.runtime.stamping import Batch
from daq.runtime.supervisor import Supervisor

PATIENCE_S = 20


@dataclass(frozen=True)
class Finding:
    """What became of one try, in a technician's words."""

    subject: str
    ok: bool
    text: str


async def try_everything(setup: Setup) -> list[Finding]:
    """Nothing is stored, and no reading is published."""
    config, mqtt = setup.config, setup.config.mqtt
    brokers = [_try_broker(mqtt, url, config.station) for url in mqtt.url] if mqtt else []
    devices, others = await asyncio.gather(_try_devices(setup), asyncio.gather(*brokers))
    return [*devices, *others, _try_folder(config.data_dir)]


async def _try_devices(setup: Setup) -> list[Finding]:
    first: dict[str, Batch] = {}

    async def deliver(batch: Batch) -> None:
        first[batch.device] = batch
        if devices.supervisors[batch.device].vitals.state == "up":
            await asyncio.Future()  # once is enough

    async def watch(name: str, supervisor: Supervisor) -> Finding:
        vitals = supervisor.vitals
        with suppress(TimeoutError):
            async with asyncio.timeout(PATIENCE_S):
                while vitals.state == "starting":
                    await asyncio.sleep(0.05)
        if vitals.state == "starting":
            return Finding(f"device {name}", False, f"nothing from it in {PATIENCE_S} s")
        if vitals.state == "down":
            return Finding(f"device {name}", False, str(vitals.last_error))
        return Finding(f"device {name}", *_judge(first[name]))

    devices = Devices(Clock(), deliver)
    await devices.apply(setup, setup.config.devices)
    try:
        return await asyncio.gather(*(watch(*each) for each in devices.supervisors.items()))
    finally:
        await devices.stop()


def _judge(batch: Batch) -> tuple[bool, str]:
    data = [reading.data for reading in batch.readings]
    for each in data:
        if isinstance(each, Probe) and each.lost:
            return False, f"no reply from {each.target}; check the address, and that it answers"
        if isinstance(each, SpeedTest) and each.reason:
            return False, each.reason
    kinds = Counter(each.kind for each in data if not isinstance(each, Event))
    said = [f"{count} {kind}" for kind, count in kinds.items()]
    said += [each.message for each in data if isinstance(each, Event)]
    return True, f"answers: {', '.join(said)}" if said else "opens, and has nothing to report yet"


async def _try_broker(settings: MqttSettings, url: str, station: str) -> Finding:
    brokers = Brokers(settings.model_copy(update={"url": [url]}))
    topic = Topics(settings.prefix, station).readings(compressed=False)
    try:  # under another client id, so that a running daemon keeps its connection
        async with brokers.connect(Session(f"daq-check-{os.urandom(4).hex()}")) as connection:
            await connection.deliver(topic, b"[]")
            await connection.close()
    except DaqError as error:
        return Finding("broker", False, str(error))
    doubt = "" if connection.version_5 else ", by MQTT 3.1.1, which hides a refusal"
    return Finding("broker", True, f"{url} takes a publish to {topic}{doubt}")


def _try_folder(folder: Path) -> Finding:
    nearest = next(path for path in (folder, *folder.parents) if os.access(path, os.F_OK))
    if nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK):
        return Finding("data_dir", True, f"{folder} can be written to")
    return Finding("data_dir", False, f"this user cannot write to {nearest}")
