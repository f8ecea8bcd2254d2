"""One try at each device, each broker and the data directory."""

import asyncio
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from daq.config.links import LinkSettings
from daq.config.mqtt import MqttSettings
from daq.config.setup import Setup
from daq.mqtt.brokers import Brokers
from daq.mqtt.connection import Session
from daq.mqtt.messages import Topics
from daq.pipeline.clock import Clock
from daq.pipeline.devices import Devices
from daq.pipeline.stamping import Batch
from daq.pipeline.supervisor import Supervisor
from daq.readings.probe import Probe, SpeedTest
from daq.readings.station import Event
from daq.util.errors import DaqError

PATIENCE_S = 20
_KINDS_FOR = {"radio": {"radio", "radio_link"}, "probes": {"probe"}, "speed_tests": {"speed_test"}}

CheckStatus = Literal["ok", "FAIL", "?"]
"""`?` is for what the try neither proved nor disproved."""


@dataclass(frozen=True)
class CheckResult:
    """What became of one try, in a technician's words."""

    subject: str
    verdict: CheckStatus
    text: str


async def check_connections(setup: Setup) -> list[CheckResult]:
    """Nothing is stored, and no reading is published."""
    config, mqtt = setup.config, setup.config.mqtt
    brokers = [_try_broker(mqtt, url, config.station) for url in mqtt.url] if mqtt else []
    devices, others = await asyncio.gather(_try_devices(setup), asyncio.gather(*brokers))
    return [*devices, *others, _try_folder(config.data_dir)]


async def _try_devices(setup: Setup) -> list[CheckResult]:
    first: dict[str, Batch] = {}

    async def deliver(batch: Batch) -> None:
        first[batch.device] = batch
        if devices.supervisors[batch.device].vitals.state == "up":
            await asyncio.Future()  # once is enough

    async def watch(name: str, supervisor: Supervisor) -> CheckResult:
        vitals = supervisor.vitals
        with suppress(TimeoutError):
            async with asyncio.timeout(PATIENCE_S):
                while vitals.state == "starting":
                    await asyncio.sleep(0.05)
        if vitals.state == "starting":
            return CheckResult(f"device {name}", "FAIL", f"nothing from it in {PATIENCE_S} s")
        if vitals.state == "down":
            return CheckResult(f"device {name}", "FAIL", str(vitals.last_error))
        return CheckResult(f"device {name}", *_judge(first[name]))

    devices = Devices(Clock(), deliver)
    await devices.apply(setup, setup.config.devices)
    try:
        findings = await asyncio.gather(*(watch(*each) for each in devices.supervisors.items()))
    finally:
        await devices.stop()
    return [*findings, *_misplaced(setup.config.links, first)]


def _misplaced(
    links: Mapping[str, LinkSettings], first: Mapping[str, Batch]
) -> Iterator[CheckResult]:
    """A link ignores a device of the wrong sort, and so would go unmeasured without a word."""
    given = {device: _kinds(batch).keys() for device, batch in first.items()}
    for name, link in links.items():
        for key, devices in link.devices().items():
            for device in devices:
                if (kinds := given.get(device)) and kinds.isdisjoint(_KINDS_FOR[key]):
                    text = f"{key} cannot use '{device}', which gives {', '.join(kinds)} readings"
                    yield CheckResult(f"link {name}", "FAIL", text)


def _kinds(batch: Batch) -> Counter[str]:
    return Counter(each.data.kind for each in batch.readings if not isinstance(each.data, Event))


def _judge(batch: Batch) -> tuple[CheckStatus, str]:
    data = [reading.data for reading in batch.readings]
    for each in data:
        if isinstance(each, Probe) and each.lost:
            return "FAIL", f"no reply from {each.target}; check the address, and that it answers"
        if isinstance(each, SpeedTest) and each.reason:
            return "FAIL", each.reason
    said = [f"{count} {kind}" for kind, count in _kinds(batch).items()]
    said += [each.message for each in data if isinstance(each, Event)]
    if not said:  # such as a speed test, which is too costly to run unasked
        return "?", f"starts, but is untried; try it with `daq read --device {batch.device}`"
    return "ok", f"answers: {', '.join(said)}"


async def _try_broker(settings: MqttSettings, url: str, station: str) -> CheckResult:
    brokers = Brokers(settings.model_copy(update={"url": [url]}))
    topic = Topics(settings.prefix, station).readings(compressed=False)
    try:  # under another client id, so that a running daemon keeps its connection
        async with brokers.connect(Session(f"daq-check-{os.urandom(4).hex()}")) as connection:
            await connection.deliver(topic, b"[]")
            await connection.close()
    except DaqError as error:
        return CheckResult("broker", "FAIL", str(error))
    doubt = "" if connection.version_5 else ", by MQTT 3.1.1, which hides a refusal"
    return CheckResult("broker", "ok", f"{url} takes a publish to {topic}{doubt}")


def _try_folder(folder: Path) -> CheckResult:
    nearest = next(path for path in (folder, *folder.parents) if os.access(path, os.F_OK))
    if nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK):
        return CheckResult("data_dir", "ok", f"{folder} can be written to")
    advice = "" if nearest == folder else f"; make {folder}, and give it to this user"
    return CheckResult("data_dir", "FAIL", f"this user cannot write to {nearest}{advice}")
