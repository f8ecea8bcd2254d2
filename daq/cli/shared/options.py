"""Options that several commands share."""

import tomllib
from argparse import ArgumentParser
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from daq.cli.shared.argument_types import positive
from daq.util.errors import UsageError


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
