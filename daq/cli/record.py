"""`daq record`: devices' raw traffic, for `daq decode` and `daq import`."""

import asyncio
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from daq.cli.shared.live import read_devices
from daq.cli.shared.options import add_config, add_devices, add_duration
from daq.config.setup import Setup
from daq.util.errors import UsageError, explain


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)
    add_devices(parser)
    add_duration(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="PATH",
        help="a new file for one device, or a folder to hold NAME.rec for each",
    )


def run(args: Namespace) -> int:
    setup = Setup.load(args.config)
    setup.check()
    names = setup.select_devices(args.device)
    paths = _choose_paths(names, args.output)
    with ExitStack() as stack:
        files = {name: stack.enter_context(_create(path)) for name, path in paths.items()}
        stack.callback(_remove_empty, paths.values())
        asyncio.run(
            read_devices(setup, names, args.duration, on_batch=lambda _: None, recordings=files)
        )

    status = 0
    for name, path in paths.items():
        if path.exists():
            print(f"{path}: {path.stat().st_size:,} bytes")
        else:
            print(f"{name}: nothing recorded")
            status = 1
    return status


def _choose_paths(names: list[str], output: Path) -> dict[str, Path]:
    """Return the file for each device. Raises UsageError if one exists."""
    if len(names) == 1 and not output.is_dir():
        paths = {names[0]: output}
    else:
        paths = {name: output / f"{name}.rec" for name in names}
    for path in paths.values():
        if path.exists():
            raise UsageError(f"{path} exists; a recording is never overwritten")
    return paths


def _remove_empty(paths: Iterable[Path]) -> None:
    """Remove empty recordings, which would block the next try, since none is overwritten."""
    for path in paths:
        if path.exists() and not path.stat().st_size:
            path.unlink()


def _create(path: Path) -> BinaryIO:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("xb", buffering=0)
    except OSError as error:
        raise UsageError(f"cannot write {explain(error)}") from None
