"""What counts as a problem, and what only as a warning."""

from collections.abc import Iterator, Mapping
from importlib.metadata import version

from daq.config.registry import DISTRIBUTION
from daq.config.station import Config
from daq.pipeline.supervisor import Supervisor
from daq.readings import Instant
from daq.readings.station import DeviceHealth, Health, StoreHealth, UplinkHealth
from daq.station.memory import resident_bytes
from daq.util.times import EARLIEST_TIME

ACK_OVERDUE_S = 300
_VERSION = version(DISTRIBUTION)


def assess(
    config: Config,
    now: Instant,
    uptime_s: float,
    supervisors: Mapping[str, Supervisor],
    processors: dict[str, DeviceHealth],
    store: StoreHealth,
    uplink: UplinkHealth | None,
) -> Health:
    """Put the parts together."""
    devices = {name: s.vitals.health(s.device.rejected) for name, s in supervisors.items()}
    problems = [
        *_down("device", devices),
        *_down("processor", processors),
        *(
            f"device {name} gives more than max_rate = {s.table.max_rate:g}, and is slowed down"
            for name, s in supervisors.items()
            if s.flooding
        ),
        *_store_problems(store),
        *(_uplink_problems(config, uplink, store, uptime_s) if uplink else ()),
    ]
    warnings = []
    if late := {name: each.missed_polls for name, each in devices.items() if each.missed_polls}:
        who = ", ".join(late) if len(late) <= 3 else f"{len(late)} devices"
        warnings.append(f"{sum(late.values())} polls were missed, by {who}")
    if now.time < EARLIEST_TIME:
        problems.append("the clock is wrong; give the station NTP or a GPS receiver")
    elif now.clock == "unsynced":
        warnings.append("the clock has neither NTP nor GNSS time, so readings say 'unsynced'")
    if store.lost:
        warnings.append(f"{store.lost} unsent readings have been given up; see the events")
    return Health(
        problems=problems,
        warnings=warnings,
        version=_VERSION,
        uptime_s=round(uptime_s, 1),
        memory_bytes=resident_bytes(),
        devices=devices,
        processors=processors,
        store=store,
        uplink=uplink,
    )


def _down(subject: str, parts: Mapping[str, DeviceHealth]) -> Iterator[str]:
    for name, part in parts.items():
        if part.state == "down":
            yield f"{subject} {name} is down: {part.last_error}"


def _store_problems(store: StoreHealth) -> Iterator[str]:
    if store.error:
        yield f"the store is not taking readings: {store.error}"
    free = store.disk_free_bytes
    if free is not None and free < min(store.max_size_bytes - store.size_bytes, 16_000_000):
        yield "the disk is full before the store has reached max_store_size; make room"


def _uplink_problems(
    config: Config, uplink: UplinkHealth, store: StoreHealth, uptime_s: float
) -> Iterator[str]:
    assert config.mqtt
    overdue_s = ACK_OVERDUE_S + config.mqtt.batch_interval
    silent_s = uptime_s if uplink.last_ack_age_s is None else uplink.last_ack_age_s
    budget = uplink.daily_budget_bytes
    if not uplink.connected:
        if uplink.last_error:
            yield f"the uplink is down: {uplink.last_error}"
    elif store.backlog and budget is not None and uplink.sent_today_bytes >= 0.98 * budget:
        yield "today's daily_budget is spent; readings wait in the store"
    elif min(silent_s, store.backlog_age_s or 0) > overdue_s:
        yield f"the broker has acknowledged nothing for {silent_s:.0f} s"
