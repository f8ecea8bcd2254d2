"""One file that may still be growing: which export it holds, and its next rows. Blocking I/O."""

import os
from collections import Counter
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import BinaryIO

from daq.api import NotUnderstood, Sample
from daq.api.tables import MAX_LINE_BYTES, LineReader
from daq_scanner.bookmarks import Mark, digest
from daq_scanner.formats.base import CUT_SHORT
from daq_scanner.parser import ExportParser, Job, ParserState

STEP_BYTES = 4 * MAX_LINE_BYTES + 4
"""Enough, in any encoding, to finish a line or to find it too long."""
TAIL_BYTES = 1024
MAX_HEAD_BYTES = 4 * 1024 * 1024


class NoMeasurement(Exception):
    """A file has none so far. The message says what it has instead."""


@dataclass(frozen=True)
class Identity:
    """What a file's beginning tells."""

    export: str
    start: ParserState
    first_time: float
    head_end: int
    head_tail: str

    def holds_for(self, file: BinaryIO) -> bool:
        """False once the file has been truncated, or is another."""
        return ends_in(file, self.head_end, self.head_tail)


def ends_in(file: BinaryIO, offset: int, tail: str) -> bool:
    """Whether the bytes just before the offset have this digest."""
    return digest(_read_around(file, offset, 0)[0]) == tail


def identify(file: BinaryIO, job: Job, previous: ParserState | None) -> Identity:
    """Read as far as the first measurement. Raises NoMeasurement, or NotUnderstood.

    A writer whose file is emptied under it goes on without a header, so rows that fit the
    `previous` one are taken to be of that format.
    """
    try:
        return _first_measurement(file, job, ParserState())
    except (NoMeasurement, NotUnderstood) as error:
        if previous is None:
            raise
        try:
            return _first_measurement(file, job, deepcopy(previous))
        except (NoMeasurement, NotUnderstood):
            raise error from None


def advance(file: BinaryIO, name: str, mark: Mark, job: Job) -> tuple[list[Sample], Mark] | None:
    """The samples of the next whole lines, and the mark after them. None if there are none."""
    tail, data = _read_around(file, mark.cursor.offset, STEP_BYTES)
    if digest(tail) != mark.tail:
        return None
    after, reject = deepcopy(mark), partial(job.device.reject, file=name)
    reader = LineReader(reject, after.cursor)
    lines = reader.feed(data)
    if not (taken := after.cursor.offset - mark.cursor.offset):
        return None
    job.record(after.state, lines)
    parser = ExportParser(job, reject, after.state)
    samples = list(parser.parse(lines))
    parser.check_encoding(reader)
    after.tail = digest((tail + data[:taken])[-TAIL_BYTES:])
    after.modified = os.fstat(file.fileno()).st_mtime
    return samples, after


def _first_measurement(file: BinaryIO, job: Job, start: ParserState) -> Identity:
    rejected: Counter[str] = Counter()

    def count(reason: str, **where: object) -> None:
        rejected[reason] += 1
        if start.header and reason != CUT_SHORT:  # it may be the header of an unknown format
            raise NoMeasurement(reason)

    reader, parser = (
        LineReader(lambda reason, **where: None),
        ExportParser(job, count, deepcopy(start)),
    )
    head = b""
    while data := os.pread(file.fileno(), STEP_BYTES, len(head)):
        head += data
        for line in reader.feed(data):
            for sample in parser.parse([line]):
                end, export = reader.cursor.offset, digest(line[1].encode())
                tail = digest(head[:end][-TAIL_BYTES:])
                return Identity(export, start, sample.time or 0, end, tail)
        if len(head) > MAX_HEAD_BYTES:
            raise NotUnderstood(f"no measurement in its first {MAX_HEAD_BYTES:,} bytes")
    if not parser.has_seen_header and reader.cursor.line:
        raise NoMeasurement(str(parser.no_header()))
    raise NoMeasurement(", ".join(reason for reason, _ in rejected.most_common(3)))


def _read_around(file: BinaryIO, offset: int, size: int) -> tuple[bytes, bytes]:
    """The tail before an offset and the bytes after it, in one read, so that they agree."""
    back = min(offset, TAIL_BYTES)
    data = os.pread(file.fileno(), back + size, offset - back)
    return data[:back], data[back:]
