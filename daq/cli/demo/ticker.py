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

_FIELDS_SHOWN = {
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

    def __init__(self, url: str, station: str, since: float, show: Callable[[str], None]) -> None:
        self.live_count = 0
        """How many readings have arrived, apart from history."""
        self.subscribed = False
        self._brokers = Brokers(BrokerSettings.model_validate({"url": url, "protocol": "3.1.1"}))
        self._topic = Topics("daq", station).readings(compressed=False)
        self._since = format_time(since)
        self._show = show
        self._shown_at: dict[str, float] = {}
        self._shown_event_seqs: set[int] = set()

    async def run(self) -> None:
        """Show readings until cancelled, and reconnect whenever the broker goes."""
        while True:
            with suppress(BrokerError):
                await self._listen()
            await asyncio.sleep(0.1)

    async def _listen(self) -> None:
        async with self._brokers.connect(Session("demo", max_incoming=1000)) as connection:
            self.subscribed = await connection.listen(self._topic)
            while not connection.ended.done():
                await wait_at_most(connection.has_messages, 0.2)
                for message in connection.take():
                    self._handle_readings(json.loads(message.payload))

    def _handle_readings(self, readings: list[dict[str, Any]]) -> None:
        for reading in readings:
            if reading["time"] >= self._since:
                self.live_count += 1
                if self._claim_turn(reading):
                    self._show(_format_reading(reading))

    def _claim_turn(self, reading: dict[str, Any]) -> bool:
        """Return whether a reading is due to be shown, and note it as shown if so."""
        kind = reading["kind"]
        if kind == "event":
            is_new = reading["seq"] not in self._shown_event_seqs
            self._shown_event_seqs.add(reading["seq"])
            return is_new
        if kind not in _FIELDS_SHOWN:
            return False
        key = f"{kind} {reading['device']}"
        now = time.monotonic()
        if key in self._shown_at and now < self._shown_at[key] + SHOW_EVERY_S:
            return False
        self._shown_at[key] = now
        return True


def _format_reading(reading: dict[str, Any]) -> str:
    kind = reading["kind"]
    data = reading["data"]
    values = {name: data[name] for name in _FIELDS_SHOWN[kind] if name in data}
    text = values.get("message")
    if not text:
        text = " ".join(f"{name}={_format_value(value)}" for name, value in values.items())
    time_of_day = reading["time"][11:19]
    mark = "simulated" if reading.get("simulated") else ""
    return f"{time_of_day} {mark}  {reading['device']:10} {kind:19} {text}"


def _format_value(value: object) -> str:
    if isinstance(value, float):
        return f"{value / 1e6:.0f}M" if value >= 1e6 else f"{value:.6g}"
    return str(value).lower()
