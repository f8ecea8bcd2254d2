"""`daq status`: how the daemon is doing. It exits with 1 when something is wrong."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import suppress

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
    try:
        reading = control.call(config.data_dir, "status")
    except control.NotRunningError as error:
        backlog = ""
        with suppress(DaqError), StationHistory(config.data_dir) as history:
            backlog = f"; its store holds {history.backlog():,} unsent readings"
        raise DaqError(f"{error}{backlog}") from None
    health = Health.model_validate(reading["data"])
    if args.json:
        print(json.dumps(reading))
    else:
        print(f"{config.station}: {'NOT WELL' if health.problems else 'all is well'}")
        print(*(f"  {label:10}{text}" for label, text in _lines(health, reading)), sep="\n")
    return 1 if health.problems else 0


def _lines(health: Health, reading: dict[str, str]) -> Iterator[tuple[str, str]]:
    yield from (("problem", problem) for problem in health.problems)
    yield from (("warning", warning) for warning in health.warnings)
    uptime, memory = format_duration(health.uptime_s), format_bytes(health.memory_bytes)
    yield "daemon", f"version {health.version}, up for {uptime}, {memory} of memory"
    yield "clock", f"{reading['time']} ({reading['clock']})"
    yield "store", _store(health.store)
    yield "uplink", _uplink(health.uplink, health.store) if health.uplink else "none is configured"
    yield from (("device", _device(name, each)) for name, each in health.devices.items())


def _store(store: StoreHealth) -> str:
    text = f"{format_bytes(store.size_bytes)} of {format_bytes(store.max_size_bytes)}"
    if store.disk_free_bytes is not None:
        text += f", {format_bytes(store.disk_free_bytes)} free on the disk"
    return f"{text}; stream {store.stream}, last seq {store.last_seq}"


def _uplink(uplink: UplinkHealth, store: StoreHealth) -> str:
    parts = [f"{'connected' if uplink.connected else 'not connected'} to {uplink.broker}"]
    age = f", the oldest {format_duration(store.backlog_age_s)} old" if store.backlog_age_s else ""
    parts.append(f"backlog {store.backlog:,}{age}")
    ack = uplink.last_ack_age_s
    parts.append("no ack yet" if ack is None else f"last ack {format_duration(ack)} ago")
    budget = uplink.daily_budget_bytes
    share = "" if budget is None else f" of {format_bytes(budget)}"
    parts.append(f"{format_bytes(uplink.sent_today_bytes)}{share} sent today")
    return "; ".join(parts)


def _device(name: str, device: DeviceHealth) -> str:
    parts = [f"{name} ({device.plugin}): {device.state} for {format_duration(device.state_age_s)}"]
    parts.append(f"{device.readings:,} readings")
    parts += (f"skipped {count:,} × {reason}" for reason, count in (device.rejected or {}).items())
    if device.last_error and device.state != "down":
        parts.append(f"last error: {device.last_error}")
    return "; ".join(parts)
