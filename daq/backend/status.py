"""How complete each station's readings are. It reads the accounts, never the readings."""

from dataclasses import dataclass, field
from typing import Literal

from daq.storage.database.base import Database
from daq.storage.database.schema import StationRow, StreamRow
from daq.util.times import format_time

SILENT_AFTER_S = 900

State = Literal["online", "offline", "silent", "unknown"]


@dataclass
class StationStatus:
    station: str
    state: State
    last_seen: str | None
    received: int = 0
    missing: int = 0
    lost: int = 0
    lost_by_reason: dict[str, int] = field(default_factory=dict)
    unsent: int = 0
    """Newer than all that is due: the station is online, and has yet to send them."""
    duplicates: int = 0
    conflicts: int = 0
    """Kept besides `received`: they share an identity with a different reading."""
    refused: int = 0
    last_refusal: str | None = None


def state_of(station: StationRow, now: float) -> State:
    """A broker that restarts forgets last wills, so `online` is not believed for ever."""
    if station.state == "online" and now - (station.last_seen or 0) > SILENT_AFTER_S:
        return "silent"
    return station.state or "unknown"


def read_statuses(db: Database, now: float) -> list[StationStatus]:
    """Every station, by name, as of one moment."""
    with db.transaction():
        stations = [StationRow(*row) for row in db.execute("SELECT * FROM daq_station")]
        streams = [StreamRow(*row) for row in db.execute("SELECT * FROM daq_stream")]
        holes = db.execute(
            "SELECT station, lost, sum(last_seq - first_seq + 1) FROM daq_hole "
            "GROUP BY station, stream, lost"
        )
        refusals = db.execute(
            "SELECT station, reason FROM daq_station JOIN daq_refused USING (station) "
            "WHERE number = refused"
        )
    found = {row.station: _begin(row, now) for row in stations}
    for stream in streams:
        found[stream.station].received += stream.received
        found[stream.station].unsent += max(stream.announced_last_seq - stream.last_seq, 0)
    for name, reason, count in holes:
        status = found[name]
        if reason:
            status.lost += int(count)
            status.lost_by_reason[reason] = status.lost_by_reason.get(reason, 0) + int(count)
        else:
            status.missing += int(count)
    for name, reason in refusals:
        found[name].last_refusal = reason
    return [found[name] for name in sorted(found)]


def _begin(row: StationRow, now: float) -> StationStatus:
    return StationStatus(
        row.station,
        state_of(row, now),
        None if row.last_seen is None else format_time(row.last_seen),
        duplicates=row.duplicates,
        conflicts=row.conflicts,
        refused=row.refused,
    )
