"""`daq demo`: the whole system on simulated hardware, with no set-up."""

import asyncio
from argparse import ArgumentParser, Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

from daq.cli.demo.scenario import run_demo
from daq.cli.shared.options import add_duration
from daq.util import logs
from daq.util.errors import UsageError


def add_arguments(parser: ArgumentParser) -> None:
    add_duration(parser)
    parser.add_argument(
        "--data-dir", type=Path, metavar="DIR", help="keep the store, logs and configuration here"
    )


def run(args: Namespace) -> int:
    logs.configure("error")
    with TemporaryDirectory(prefix="daq-demo-") as scratch:
        folder: Path = (args.data_dir or Path(scratch, "data")).absolute()
        if (folder / "store.db").exists() and not (folder / "demo.toml").exists():
            raise UsageError(f"{folder} holds a real station's store; give the demo its own folder")
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        asyncio.run(run_demo(folder, Path(scratch), args.duration))
    return 0
