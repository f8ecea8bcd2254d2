"""How complete each station's readings are. This reads counts and gaps, never the readings."""

from dataclasses import dataclass, field
from typing import Literal

from daq.history.collector import SILENT_AFTER_S
from daq.storage.database.base import Database
from daq.storage.database.schema import StationRow, StreamRow
from daq.util.times import format_time

StationState = Literal["online", "offline", "silent", "unknown"]


@dataclass
class StationStatus:
    """A station's state, and how many of its readings are received, missing and lost."""

    station: str
    state: StationState
    last_seen: str | None
    received: int = 0
    missing: int = 0
    lost: int = 0
    lost_by_reason: dict[str, int] = field(default_factory=dict)
    unsent: int = 0
    """Readings that are not yet due: the station is online, and has yet to send them."""
    duplicates: int = 0
    conflicts: int = 0
    """Readings that share an identity with a different one. They are not in `received`."""
    refused: int = 0
    last_refusal: str | None = None


def station_state(station: StationRow, now: float) -> StationState:
    """Return the state that a station announced, or `silent` if `online` has gone stale."""
    # A broker that restarts forgets last wills, so `online` is not believed for ever.
    if station.state == "online" and now - (station.last_seen or 0) > SILENT_AFTER_S:
        return "silent"
    return station.state or "unknown"


def read_statuses(db: Database, now: float) -> list[StationStatus]:
    """Read every station's status from one snapshot of the database, sorted by name."""
    with db.transaction():
        stations = [StationRow(*row) for row in db.execute("SELECT * FROM daq_station")]
        streams = [StreamRow(*row) for row in db.execute("SELECT * FROM daq_stream")]
        gap_counts = db.execute(
            "SELECT station, lost, sum(last_seq - first_seq + 1) FROM daq_hole "
            "GROUP BY station, stream, lost"
        )
        last_refusals = db.execute(
            "SELECT station, reason FROM daq_station JOIN daq_refused USING (station) "
            "WHERE number = refused"
        )
    statuses = {row.station: _make_status(row, now) for row in stations}
    for stream in streams:
        status = statuses[stream.station]
        status.received += stream.received
        status.unsent += max(stream.announced_last_seq - stream.last_seq, 0)
    for name, reason, total in gap_counts:
        count = int(total)  # PostgreSQL gives a Decimal
        status = statuses[name]
        if reason:
            status.lost += count
            status.lost_by_reason[reason] = status.lost_by_reason.get(reason, 0) + count
        else:
            status.missing += count
    for name, reason in last_refusals:
        statuses[name].last_refusal = reason
    return [statuses[name] for name in sorted(statuses)]


def _make_status(row: StationRow, now: float) -> StationStatus:
    return StationStatus(
        station=row.station,
        state=station_state(row, now),
        last_seen=None if row.last_seen is None else format_time(row.last_seen),
        duplicates=row.duplicates,
        conflicts=row.conflicts,
        refused=row.refused,
    )
