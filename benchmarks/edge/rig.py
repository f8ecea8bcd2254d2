"""One contender at work, with a broker of its own and a subscriber that counts."""

import asyncio
import json
import time
import zlib
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from paho.mqtt.client import MQTTMessage

from benchmarks import usage
from tests.harness import Mosquitto, Process, Subscriber
from tests.proxy import Proxy
from tests.support import until

Count = Callable[[bytes], float]
"""How much of what is being counted a payload holds."""
Make = Callable[[int], Process]
"""A contender for the broker on this port."""

_SESSION_LIMITS = json.dumps(
    {"rateLimits": {}, "gatewayRateLimits": {}, "maxInflightMessages": 100, "maxPayloadSize": 65536}
)


class Sink(Subscriber):
    """Counts what arrives, and keeps none of it."""

    def __init__(self, broker: Mosquitto, count: Count) -> None:
        super().__init__(broker, "#")
        self.total = 0.0
        self.last_arrival = 0.0
        self.heard = False
        self._count = count

    def _received(self, client: Any, userdata: Any, message: MQTTMessage) -> None:
        topic = message.topic
        payload = bytes(message.payload)
        self.heard = True
        if "/rpc/request/" in topic:  # the gateway sends nothing until it is told its limits
            client.publish(topic.replace("request", "response"), _SESSION_LIMITS, 1)
            return
        if "/zlib" in topic:
            payload = zlib.decompress(payload)
        counted = self._count(payload)
        if counted:
            self.last_arrival = time.monotonic()
            self.total += counted


@dataclass(frozen=True)
class Spent:
    """Over some stretch of time."""

    seconds: float
    cpu_s: float
    counted: float

    @property
    def cpu_ms_each(self) -> float:
        return 1000 * self.cpu_s / self.counted

    @property
    def cpu_ms_per_s(self) -> float:
        return 1000 * self.cpu_s / self.seconds


@dataclass(frozen=True)
class Rig:
    contender: Process
    sink: Sink
    proxy: Proxy | None

    @property
    def pid(self) -> int:
        return int(self.contender.process.pid)

    async def until(self, holds: Callable[[], object], what: str) -> None:
        def ended() -> bool:
            return self.contender.process.poll() is not None

        await until(lambda: holds() or ended(), f"{what}; see {self.contender.log_path}", 300)
        assert not ended(), self.contender.log_text()

    async def next_arrival(self) -> None:
        before = self.sink.total
        await self.until(lambda: self.sink.total > before, "readings")

    async def spends(self, seconds: float, *, whole_batches: bool) -> Spent:
        """With `whole_batches`, from one arrival to another: none is counted without its cost."""
        if whole_batches:
            await self.next_arrival()
        start = time.monotonic()
        cpu_s = usage.cpu_s(self.pid)
        total = self.sink.total
        await asyncio.sleep(seconds)
        if whole_batches:
            await self.next_arrival()
        cpu_s = usage.cpu_s(self.pid) - cpu_s
        total = self.sink.total - total
        return Spent(time.monotonic() - start, cpu_s, total)


@asynccontextmanager
async def rigged(
    folder: Path, make: Make, count: Count, warm_up_s: float, *, proxied: bool = False
) -> AsyncIterator[Rig]:
    """The block begins `warm_up_s` after the contender's first message."""
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(folder))
        sink = stack.enter_context(Sink(broker, count))
        proxy = stack.enter_context(Proxy(broker)) if proxied else None
        port = int(proxy.url.rpartition(":")[2]) if proxy else broker.port
        rig = Rig(stack.enter_context(make(port)), sink, proxy)
        await rig.until(lambda: sink.heard, "a first message")
        await asyncio.sleep(warm_up_s)
        yield rig


async def peak_mib(contender: Process, seconds: float) -> float:
    """The most resident memory that is seen in this time."""
    peak = 0.0
    for _ in range(round(4 * seconds)):
        await asyncio.sleep(0.25)
        peak = max(peak, usage.resident_mib(contender.process.pid))
    return peak
