"""A recording in the order of time, whatever order its rows are in and however many they are."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import Any

from daq.readings import ClockSource, Data, Instant, Reading
from daq.readings.position import Position
from daq.runtime.stamping import Batch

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
    with closing(sqlite3.connect("")) as db:
        db.execute("CREATE TABLE sample (time, shape, lat, lon, data)")
        rows = (_pack(batch, shapes) for batch in chain(first, batches))
        db.executemany("INSERT INTO sample VALUES (?, ?, ?, ?, ?)", rows)
        known, at = list(shapes), None
        for time, shape, lat, lon, text in db.execute("SELECT * FROM sample ORDER BY time, rowid"):
            device, model, clock, simulated, kept = known[shape]
            if not at or at.time != time or at.clock != clock:
                at = Instant(time, time, clock)
            data = model.model_validate_json(text)
            batch = Batch(device, [Reading(device, data, at, lat, lon, simulated)] if kept else [])
            if isinstance(data, Position):
                batch.fixes.append(Reading(device, data, at, simulated=simulated))
            yield batch


def _pack(batch: Batch, shapes: dict[_Shape, int]) -> tuple[Any, ...]:
    reading = (batch.readings or batch.fixes)[0]
    data, at = reading.data, reading.at
    shape = batch.device, type(data), at.clock, reading.simulated, bool(batch.readings)
    text = data.__pydantic_serializer__.to_json(data, exclude_none=True)
    return at.time, shapes.setdefault(shape, len(shapes)), reading.lat, reading.lon, text
