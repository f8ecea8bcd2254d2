"""Options that several commands share."""

import math
import sys
import tomllib
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from daq.errors import UsageError, explain
from daq.readings import Data, Reading
from daq.times import parse_time


def positive(text: str) -> float:
    """An argument type: a finite number above 0."""
    with suppress(ValueError):
        if 0 < (number := float(text)) < math.inf:
            return number
    raise ArgumentTypeError(f"'{text}' is not a number above 0")


def moment(text: str) -> float:
    """An argument type: a date or time, as Unix seconds."""
    try:
        return parse_time(text)
    except ValueError:
        raise ArgumentTypeError(
            f"'{text}' is not a time such as 2026-03-01 or 2026-03-01T10:15+01:00"
        ) from None


def add_config(parser: ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument(
        "-c", "--config", type=Path, required=required, metavar="FILE", help="the configuration"
    )


def add_duration(parser: ArgumentParser) -> None:
    parser.add_argument("--duration", type=positive, metavar="S", help="stop after S seconds")


def add_devices(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--device", action="append", metavar="NAME", help="only this device (repeatable)"
    )


def add_set(parser: ArgumentParser) -> None:
    """Read the result with `settings_from`."""
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a setting for the plugin (repeatable); a.b=1 sets b in the table a",
    )


def settings_from(pairs: Iterable[str]) -> dict[str, Any]:
    """The table that `--set` options make. A value is text, unless it is a TOML list or table."""
    settings: dict[str, Any] = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        if not (key and equals):
            raise UsageError("--set takes KEY=VALUE, such as timezone=Europe/Warsaw")
        value: Any = text
        if text.startswith(("[", "{")):
            with suppress(tomllib.TOMLDecodeError):
                value = tomllib.loads(f"value = {text}")["value"]
        *tables, last = key.split(".")
        table = settings
        for name in tables:
            if not isinstance(table := table.setdefault(name, {}), dict):
                raise UsageError(f"--set: {name} is given both as a value and as a table")
        table[last] = value
    return settings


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
