"""Readings as lines of JSON, which are cheap to put in order and to hand to another process."""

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

Readings = Iterator[Reading[Any]]

MAX_OVERTAKEN = 25_000
"""How many lines with later times may come before a line, short of a sort on disk."""

_MODELS = {model.kind: model for model in BUILT_IN_KINDS}


class OutOfOrderError(Exception):
    """A line came too late for its place. What was made of the others must be thrown away."""


_decode = json.Decoder(ReadingStruct[ClockSource, Raw]).decode


def time_in(line: bytes) -> bytes:
    """The envelope comes before the data, and its times sort as text."""
    at = line.find(b'"time":"') + 8
    return line[at : at + 24]


def sorted_lines(lines: Iterable[bytes]) -> Iterator[bytes]:
    """In the order of time, however jumbled. The first comes only when all have been read."""
    return (line for _, line in sort_on_disk(((time_in(x), x) for x in lines), columns=2))


def straightened(lines: Iterable[bytes]) -> Iterator[bytes]:
    """As `sorted_lines`, but as they come. Raises OutOfOrder where that cannot be done."""
    entries = ((time_in(line), number, line) for number, line in enumerate(lines))
    held, given = sorted(islice(entries, MAX_OVERTAKEN)), b""
    for entry in entries:
        if entry[0] < given:
            raise OutOfOrderError
        given, _, line = heapq.heappushpop(held, entry)
        yield line
    yield from (line for _, _, line in sorted(held))


def parsed(lines: Iterable[bytes]) -> Readings:
    at, time = Instant(0, 0, "unsynced"), ""
    for line in lines:
        try:
            head = _decode(line)
        except DecodeError as error:
            raise _not_understood(line[:160].decode(errors="replace"), str(error)) from None
        if head.time != time or head.clock != at.clock:
            seconds = parse_time(time := head.time)
            at = Instant(seconds, seconds, head.clock)
        try:
            data = _MODELS[head.kind].__pydantic_validator__.validate_json(bytes(head.data))
        except ValidationError as error:
            key = ".".join(map(str, error.errors()[0]["loc"]))
            raise _not_understood(f"the {head.kind} of {time}", f"'{key}'") from None
        yield Reading(head.device, data, at, head.lat, head.lon, head.simulated)


def _not_understood(what: str, where: str) -> DaqError:
    return DaqError(f"{what} is not understood at {where}; a newer radiodaq may have stored it")
