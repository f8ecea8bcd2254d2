"""The demo's 60 GHz drop, as a STAMP probe sees it."""

import asyncio
import math
import random
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from daq.api.simulation import Scene, Simulator
from daq_probe import recording, stamp
from daq_probe.exchange import Exchange

DEVICE = "drop-probe"
INTERVAL_S = 1
WAIT_S = 1
CLEAR_DELAY_S = 0.002
HEAVY_RAIN_DB = 8
"""Beyond this the radio falls back to slower rates and repeats frames."""

_LOSS_PER_DB = 0.015
_DELAY_PER_DB_S = 0.002
_CLEAR_JITTER_S = 0.0003
_HOST = "127.0.0.1"
_TTL = 64


def _round_trip_s(scene: Scene, at: float) -> float | None:
    """Return the delay of a packet that is sent at this time, or None if the drop loses it."""
    rng = random.Random(round((at - scene.start) * 1000))
    excess_db = max(scene.rain_loss_db(at) - HEAVY_RAIN_DB, 0)
    if not scene.drop_up(at) or rng.random() < _LOSS_PER_DB * excess_db:
        return None
    jitter_s = rng.expovariate(1) * _CLEAR_JITTER_S * (1 + excess_db)
    return CLEAR_DELAY_S + _DELAY_PER_DB_S * excess_db + jitter_s


class _DropRelay(asyncio.DatagramProtocol):
    """A relay that holds or drops each packet, with a reflector at its far side."""

    transport: asyncio.DatagramTransport

    def __init__(self, scene: Scene) -> None:
        self._scene = scene

    def datagram_received(self, data: bytes, addr: tuple[str | Any, int]) -> None:
        delay_s = _round_trip_s(self._scene, self._scene.now())
        if delay_s is not None and not stamp.is_reply(data, time.time_ns()):
            arrives_ns = time.time_ns() + round(delay_s * 1e9)
            asyncio.get_running_loop().call_later(delay_s, self._reflect, data, addr, arrives_ns)

    def _reflect(self, data: bytes, sender: tuple[str, int], arrived_ns: int) -> None:
        if not self.transport.is_closing():
            self.transport.sendto(stamp.build_reply(data, arrived_ns, time.time_ns(), _TTL), sender)


class ProbeSimulator(Simulator):
    """A link with a little delay, more delay and some loss in heavy rain, and one outage."""

    @asynccontextmanager
    async def serve(self) -> AsyncIterator[dict[str, dict[str, Any]]]:
        transport, relay = await asyncio.get_running_loop().create_datagram_endpoint(
            lambda: _DropRelay(self.scene), local_addr=(_HOST, 0)
        )
        relay.transport = transport
        table = {
            "plugin": "probe",
            "method": "stamp",
            "host": _HOST,
            "port": transport.get_extra_info("sockname")[1],
            "interval": INTERVAL_S,
            "wait": WAIT_S,
        }
        try:
            yield {DEVICE: table}
        finally:
            transport.close()

    def history(self, start: float, end: float) -> dict[str, bytes]:
        sequences = range(math.ceil((end - start) / INTERVAL_S))
        exchanges = (self._make_exchange(n, start + n * INTERVAL_S) for n in sequences)
        return {DEVICE: b"".join(map(recording.format_line, exchanges))}

    def _make_exchange(self, sequence: int, at: float) -> Exchange:
        sent_ns = round(at * 1e9)
        exchange = Exchange(
            time=at,
            method="stamp",
            target=f"{_HOST}:{stamp.PORT}",
            sequence=sequence,
            interval_s=INTERVAL_S,
            wait_s=WAIT_S,
            request=stamp.build_request(sequence, sent_ns),
        )
        delay_s = _round_trip_s(self.scene, at)
        if delay_s is not None:
            exchange.delay_ns = round(delay_s * 1e9)
            reflected_ns = sent_ns + exchange.delay_ns // 2
            exchange.reply = stamp.build_reply(exchange.request, reflected_ns, reflected_ns, _TTL)
        return exchange
