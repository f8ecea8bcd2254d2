"""A recording in the order of time, whatever order its rows are in and however many they are."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import Any

from daq.pipeline.stamping import Batch
from daq.readings import ClockSource, Data, Instant, Reading
from daq.readings.envelope import data_json
from daq.readings.position import Position
from daq.util.errors import DaqError

IN_MEMORY = 5000

_Shape = tuple[str, type[Data], ClockSource, bool, bool]
"""What many samples share: device, model, clock, whether simulated and whether kept."""


def time_of(batch: Batch) -> Instant:
    """When a recording's batch, which holds one sample, was measured."""
    return (batch.readings or batch.fixes)[0].at


def by_time(batches: Iterable[Batch]) -> Iterator[Batch]:
    """A stable sort. A long recording goes through a temporary file, so memory stays flat."""
    batches = iter(batches)
    first = list(islice(batches, IN_MEMORY))
    if len(first) < IN_MEMORY:
        yield from sorted(first, key=lambda batch: time_of(batch).time)
        return
    shapes: dict[_Shape, int] = {}
    rows = sort_on_disk((_pack(batch, shapes) for batch in chain(first, batches)), columns=5)
    known: list[_Shape] = []
    at = None
    for time, shape, lat, lon, text in rows:
        known = known or list(shapes)
        device, model, clock, simulated, kept = known[shape]
        if not at or at.time != time or at.clock != clock:
            at = Instant(time, time, clock)
        data = model.__pydantic_validator__.validate_json(text)
        batch = Batch(device, [Reading(device, data, at, lat, lon, simulated)] if kept else [])
        if model.kind == Position.kind:
            batch.fixes.append(Reading(device, data, at, simulated=simulated))
        yield batch


def sort_on_disk(rows: Iterable[tuple[Any, ...]], columns: int) -> Iterator[tuple[Any, ...]]:
    """A stable sort by the first column, through a temporary file."""
    try:
        with closing(sqlite3.connect("")) as db:
            db.execute(f"CREATE TABLE row ({', '.join(f'c{n}' for n in range(columns))})")
            db.executemany(f"INSERT INTO row VALUES ({', '.join('?' * columns)})", rows)
            db.execute("CREATE INDEX ordered ON row (c0)")
            yield from db.execute("SELECT * FROM row ORDER BY c0, rowid")
    except sqlite3.OperationalError as error:
        raise DaqError(
            f"cannot sort in a temporary file: {error}; set TMPDIR to a folder with room"
        ) from None


def _pack(batch: Batch, shapes: dict[_Shape, int]) -> tuple[Any, ...]:
    reading = (batch.readings or batch.fixes)[0]
    data, at = reading.data, reading.at
    shape = batch.device, type(data), at.clock, reading.simulated, bool(batch.readings)
    return at.time, shapes.setdefault(shape, len(shapes)), reading.lat, reading.lon, data_json(data)
