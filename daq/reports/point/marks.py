"""The points that `daq mark` started and ended."""

from dataclasses import dataclass, replace

from daq.history import Query
from daq.readings.station import POINT_EVENT
from daq.reports.drive import Drive
from daq.util.times import parse_time


@dataclass(frozen=True)
class Mark:
    number: int | None
    start: float | None = None
    end: float | None = None
    """None in a mark that was never ended."""
    notes: tuple[str, ...] = ()


def find_marks(drive: Drive) -> list[Mark]:
    """The marks that touch the drive's range, each whole, in the order of time."""
    found: dict[tuple[int, str], Mark] = {}
    for reading in replace(drive, query=Query()).readings("event"):
        event = reading.data
        if event.type != POINT_EVENT or not (event.started and event.details):
            continue
        key = event.details["number"], event.started
        mark = found.get(key) or Mark(key[0], parse_time(event.started))
        if note := event.details.get("note"):
            mark = replace(mark, notes=(*mark.notes, note))
        found[key] = replace(mark, end=parse_time(event.ended)) if event.ended else mark
    low, high = drive.query.bounds
    return [mark for mark in found.values() if _touches(mark, low, high)]


def _touches(mark: Mark, low: float, high: float) -> bool:
    start = mark.start or 0
    return start < high and (start >= low or (mark.end or start) > low)
