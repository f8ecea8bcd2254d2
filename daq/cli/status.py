"""`daq status`: how the daemon is doing. It exits with 1 when something is wrong."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from daq.cli.shared.options import add_config
from daq.config.loading import load
from daq.config.station import Config
from daq.history.station import StationHistory
from daq.readings.station import DeviceHealth, Health, StoreHealth, UplinkHealth
from daq.station import control
from daq.util.errors import DaqError, UsageError
from daq.util.units import format_bytes, format_duration


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--json", action="store_true", help="print it as a health reading")


def run(args: Namespace) -> int:
    try:
        config = load(Config, args.config)
    except UsageError as error:
        raise UsageError(
            f"{error}\nthe daemon was not asked, since this file says where it is; "
            "one that runs keeps its old settings"
        ) from None
    reading = _fetch_health_reading(config.data_dir)
    health = Health.model_validate(reading["data"])
    if args.json:
        print(json.dumps(reading))
    else:
        print(f"{config.station}: {'NOT WELL' if health.problems else 'all is well'}")
        for label, text in _describe_station(health, reading):
            print(f"  {label:10}{text}")
    return 1 if health.problems else 0


def _fetch_health_reading(data_dir: Path) -> dict[str, Any]:
    """Ask the daemon for its health. If none is running, the error tells the store's backlog."""
    try:
        reading: dict[str, Any] = control.call(data_dir, "status")
    except control.NotRunningError as error:
        message = str(error)
        with suppress(DaqError), StationHistory(data_dir) as history:
            message += f"; its store holds {history.backlog():,} unsent readings"
        raise DaqError(message) from None
    return reading


def _describe_station(health: Health, reading: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield the label and the text of each line."""
    for problem in health.problems:
        yield "problem", problem
    for warning in health.warnings:
        yield "warning", warning
    uptime = format_duration(health.uptime_s)
    memory = format_bytes(health.memory_bytes)
    yield "daemon", f"version {health.version}, up for {uptime}, {memory} of memory"
    yield "clock", f"{reading['time']} ({reading['clock']})"
    yield "store", _describe_store(health.store)
    if health.uplink:
        yield "uplink", _describe_uplink(health.uplink, health.store)
    else:
        yield "uplink", "none is configured"
    for name, device in health.devices.items():
        yield "device", _describe_device(name, device)


def _describe_store(store: StoreHealth) -> str:
    text = f"{format_bytes(store.size_bytes)} of {format_bytes(store.max_size_bytes)}"
    if store.disk_free_bytes is not None:
        text += f", {format_bytes(store.disk_free_bytes)} free on the disk"
    return f"{text}; stream {store.stream}, last seq {store.last_seq}"


def _describe_uplink(uplink: UplinkHealth, store: StoreHealth) -> str:
    state = "connected" if uplink.connected else "not connected"

    backlog = f"backlog {store.backlog:,}"
    if store.backlog_age_s:
        backlog += f", the oldest {format_duration(store.backlog_age_s)} old"

    ack = "no ack yet"
    if uplink.last_ack_age_s is not None:
        ack = f"last ack {format_duration(uplink.last_ack_age_s)} ago"

    sent = format_bytes(uplink.sent_today_bytes)
    if uplink.daily_budget_bytes is not None:
        sent += f" of {format_bytes(uplink.daily_budget_bytes)}"
    return f"{state} to {uplink.broker}; {backlog}; {ack}; {sent} sent today"


def _describe_device(name: str, device: DeviceHealth) -> str:
    parts = [
        f"{name} ({device.plugin}): {device.state} for {format_duration(device.state_age_s)}",
        f"{device.readings:,} readings",
    ]
    for reason, count in (device.rejected or {}).items():
        parts.append(f"skipped {count:,} × {reason}")
    if device.last_error and device.state != "down":
        parts.append(f"last error: {device.last_error}")
    return "; ".join(parts)
