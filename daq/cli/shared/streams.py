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
    """Open a file that the user named, or standard input for `-`."""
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
    """Print each reading as one line of JSON."""
    sys.stdout.buffer.writelines(reading.to_json() + b"\n" for reading in readings)


def drop_unknowns(value: Any) -> Any:
    """Drop the keys that hold None, at any depth. In `--json`, as in a reading, they are absent."""
    if isinstance(value, dict):
        return {key: drop_unknowns(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [drop_unknowns(item) for item in value]
    return value
