"""Readings as lines of JSON, which are cheap to sort and to hand to another process."""

import heapq
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from msgspec import DecodeError, Raw, json
from pydantic import ValidationError

from daq.pipeline.ordering import sort_on_disk
from daq.readings import ClockSource, Instant, Reading
from daq.readings.kinds import BUILT_IN_KINDS
from daq.reports.envelope import ReadingStruct
from daq.util.errors import DaqError
from daq.util.times import parse_time

ReadingIterator = Iterator[Reading[Any]]

MAX_OVERTAKEN = 25_000
"""How many lines with later times may come before a line, short of a sort on disk."""

_TIME_KEY = b'"time":"'
_TIME_KEY_LENGTH = len(_TIME_KEY)
_TIME_LENGTH = len("2026-03-01T00:00:00.000Z")
_QUOTED_BYTES = 160
_MODELS = {model.kind: model for model in BUILT_IN_KINDS}
_decode = json.Decoder(ReadingStruct[ClockSource, Raw]).decode


class OutOfOrderError(Exception):
    """A line came too late for its place. What was made of the others must be thrown away."""


def time_text(line: bytes) -> bytes:
    """Cut a reading's time out of its JSON, as text that sorts in the order of time."""
    start = line.find(_TIME_KEY) + _TIME_KEY_LENGTH  # the envelope comes before the data
    return line[start : start + _TIME_LENGTH]


def sort_lines(lines: Iterable[bytes]) -> Iterator[bytes]:
    """Sort lines by time, however jumbled. The first comes only when all have been read."""
    rows = ((time_text(line), line) for line in lines)
    return (line for _, line in sort_on_disk(rows, columns=2))


def sort_in_buffer(lines: Iterable[bytes]) -> Iterator[bytes]:
    """Sort lines by time as they come, holding back MAX_OVERTAKEN of them.

    Raises OutOfOrderError at a line that belongs before one that was already yielded.
    """
    # The number keeps lines of the same time in their order.
    entries = ((time_text(line), number, line) for number, line in enumerate(lines))
    heap = sorted(islice(entries, MAX_OVERTAKEN))
    last_time = b""
    for entry in entries:
        time, _, _ = entry
        if time < last_time:
            raise OutOfOrderError
        last_time, _, line = heapq.heappushpop(heap, entry)
        yield line
    for _, _, line in sorted(heap):
        yield line


def parse_lines(lines: Iterable[bytes]) -> ReadingIterator:
    """Parse the JSON of readings of built-in kinds. Raises DaqError."""
    time = ""
    at = Instant(0, 0, "unsynced")
    for line in lines:
        try:
            envelope = _decode(line)
        except DecodeError as error:
            quoted = line[:_QUOTED_BYTES].decode(errors="replace")
            raise _not_understood(quoted, str(error)) from None
        if envelope.time != time or envelope.clock != at.clock:  # many readings share a time
            time = envelope.time
            seconds = parse_time(time)
            at = Instant(seconds, seconds, envelope.clock)
        try:
            data = _MODELS[envelope.kind].__pydantic_validator__.validate_json(bytes(envelope.data))
        except ValidationError as error:
            key = ".".join(map(str, error.errors()[0]["loc"]))
            raise _not_understood(f"the {envelope.kind} of {time}", f"'{key}'") from None
        yield Reading(envelope.device, data, at, envelope.lat, envelope.lon, envelope.simulated)


def _not_understood(what: str, where: str) -> DaqError:
    return DaqError(f"{what} is not understood at {where}; a newer radiodaq may have stored it")
