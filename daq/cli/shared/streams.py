"""Recordings in from a file or a pipe, and JSON out on standard output."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from daq.readings import Data, Reading
from daq.util.errors import UsageError, explain


@contextmanager
def open_input(path: Path) -> Iterator[BinaryIO]:
    """A file that the user named, or standard input for `-`."""
    if str(path) == "-":
        yield sys.stdin.buffer
        return
    try:
        file = path.open("rb")
    except OSError as error:
        raise UsageError(f"cannot read {explain(error)}") from None
    with file:
        yield file


def print_readings(readings: Iterable[Reading[Data]]) -> None:
    """One line of JSON each, on standard output."""
    sys.stdout.buffer.writelines(reading.to_json() + b"\n" for reading in readings)


def without_unknowns(value: Any) -> Any:
    """For `--json`. As in a reading, what is unknown is absent, at any depth."""
    if isinstance(value, dict):
        return {key: without_unknowns(each) for key, each in value.items() if each is not None}
    return list(map(without_unknowns, value)) if isinstance(value, list) else value
