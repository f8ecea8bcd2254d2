"""Readings as they come back from the broker, thinned to what a person can follow."""

import asyncio
import json
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from daq.config.mqtt import BrokerSettings
from daq.mqtt.brokers import Brokers
from daq.mqtt.connection import BrokerError, Session
from daq.mqtt.messages import Topics
from daq.util.times import format_time
from daq.util.waiting import wait_at_most

SHOW_EVERY_S = 5

_SHOWN = {
    "position": ("lat", "lon", "speed_mps", "satellites"),
    "cell": ("plmn", "rat", "band", "rsrp_dbm", "sinr_db"),
    "no_service": ("plmn",),
    "throughput_estimate": ("plmn", "method", "throughput_mbps"),
    "coverage": ("plmn", "verdict"),
    "radio_link": ("up", "rx_signal_dbm", "snr_db", "rx_capacity_bps"),
    "traffic": ("rx_bps", "tx_bps"),
    "probe": ("lost", "rtt_ms"),
    "link_qos": ("up_percent", "rtt_p50_ms", "excess_loss_db", "inferred_rain_mm_h"),
    "event": ("message",),
}


class Ticker:
    """Shows every event, and each other kind once in a few seconds."""

    def __init__(self, url: str, station: str, since: float, say: Callable[[str], None]) -> None:
        self.live = 0
        """Readings that have arrived, apart from history."""
        self.subscribed = False
        self._brokers = Brokers(BrokerSettings.model_validate({"url": url, "protocol": "3.1.1"}))
        self._topic = Topics("daq", station).readings(compressed=False)
        self._since = format_time(since)
        self._say = say
        self._shown_at: dict[str, float] = {}
        self._events: set[int] = set()

    async def run(self) -> None:
        """Until cancelled."""
        while True:
            with suppress(BrokerError):
                async with self._brokers.connect(Session("demo", max_incoming=1000)) as connection:
                    self.subscribed = await connection.listen(self._topic)
                    while not connection.ended.done():
                        await wait_at_most(connection.has_mail, 0.2)
                        for message in connection.take():
                            self._arrived(json.loads(message.payload))
            await asyncio.sleep(0.1)

    def _arrived(self, readings: list[dict[str, Any]]) -> None:
        for reading in readings:
            if reading["time"] >= self._since:
                self.live += 1
                if self._is_due(reading):
                    self._say(_line(reading))

    def _is_due(self, reading: dict[str, Any]) -> bool:
        kind, now = reading["kind"], time.monotonic()
        if kind == "event":
            new = reading["seq"] not in self._events
            self._events.add(reading["seq"])
            return new
        key = f"{kind} {reading['device']}"
        if kind not in _SHOWN or now < self._shown_at.get(key, -SHOW_EVERY_S) + SHOW_EVERY_S:
            return False
        self._shown_at[key] = now
        return True


def _line(reading: dict[str, Any]) -> str:
    data, kind = reading["data"], reading["kind"]
    values = {name: data[name] for name in _SHOWN[kind] if name in data}
    text = values.get("message") or " ".join(f"{name}={_short(v)}" for name, v in values.items())
    mark = "simulated" if reading.get("simulated") else ""
    return f"{reading['time'][11:19]} {mark}  {reading['device']:10} {kind:19} {text}"


def _short(value: object) -> str:
    if isinstance(value, float):
        return f"{value / 1e6:.0f}M" if value >= 1e6 else f"{value:.6g}"
    return str(value).lower()
