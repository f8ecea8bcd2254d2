"""Sorts a recording by time, whatever order its rows are in and however many they are."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import Any

from daq.pipeline.stamping import Batch
from daq.readings import ClockSource, Data, Instant, Reading
from daq.readings.envelope import encode_data
from daq.readings.position import Position
from daq.util.errors import DaqError

MAX_BATCHES_IN_MEMORY = 5000

_SharedFields = tuple[str, type[Data], ClockSource, bool, bool]
"""What many samples have in common: device, model, clock, whether simulated and whether kept.

Each combination is held once, in memory. A row on disk has only its number.
"""


def time_of(batch: Batch) -> Instant:
    """Return when a recording's batch, which holds one sample, was measured."""
    return (batch.readings or batch.fixes)[0].at


def sort_by_time(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Sort a recording's batches by time, keeping the order of equals.

    A long recording goes through a temporary file, so that memory stays flat.
    """
    batches = iter(batches)
    head = list(islice(batches, MAX_BATCHES_IN_MEMORY))
    if len(head) < MAX_BATCHES_IN_MEMORY:
        yield from sorted(head, key=lambda batch: time_of(batch).time)
        return

    numbers: dict[_SharedFields, int] = {}
    rows = (_pack(batch, numbers) for batch in chain(head, batches))
    shared_fields: list[_SharedFields] = []
    at = None
    for time, number, lat, lon, text in sort_on_disk(rows, columns=5):
        if not shared_fields:  # all rows are packed by the time that the first comes back
            shared_fields = list(numbers)
        device, model, clock, simulated, kept = shared_fields[number]
        if at is None or at.time != time or at.clock != clock:
            at = Instant(time, time, clock)
        data = model.__pydantic_validator__.validate_json(text)
        readings = [Reading(device, data, at, lat, lon, simulated)] if kept else []
        batch = Batch(device, readings)
        if model.kind == Position.kind:
            batch.fixes.append(Reading(device, data, at, simulated=simulated))
        yield batch


def sort_on_disk(rows: Iterable[tuple[Any, ...]], columns: int) -> Iterator[tuple[Any, ...]]:
    """Sort rows by their first column through a temporary file, keeping the order of equals."""
    column_names = ", ".join(f"c{index}" for index in range(columns))
    placeholders = ", ".join(["?"] * columns)
    try:
        with closing(sqlite3.connect("")) as db:  # the empty name makes a temporary database
            db.execute(f"CREATE TABLE row ({column_names})")
            db.executemany(f"INSERT INTO row VALUES ({placeholders})", rows)
            db.execute("CREATE INDEX ordered ON row (c0)")
            yield from db.execute("SELECT * FROM row ORDER BY c0, rowid")
    except sqlite3.OperationalError as error:
        raise DaqError(
            f"cannot sort in a temporary file: {error}; set TMPDIR to a folder with room"
        ) from None


def _pack(batch: Batch, numbers: dict[_SharedFields, int]) -> tuple[Any, ...]:
    """Turn a batch into a row, and give its shared fields a number if they are new."""
    reading = (batch.readings or batch.fixes)[0]
    kept = bool(batch.readings)
    shared = (batch.device, type(reading.data), reading.at.clock, reading.simulated, kept)
    number = numbers.setdefault(shared, len(numbers))
    return reading.at.time, number, reading.lat, reading.lon, encode_data(reading.data)
