"""`daq check`: is the configuration right and, if asked, does everything answer?"""

import asyncio
from argparse import ArgumentParser, Namespace
from importlib import import_module

from daq.cli.shared.options import add_config
from daq.config.setup import Setup
from daq.pipeline.chain import make_processors
from daq.util import logs
from daq.util.errors import DaqError


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "--connect", action="store_true", help="also try each device and the broker once"
    )


def run(args: Namespace) -> int:
    setup = Setup.load(args.config)
    problems = setup.check()
    if problems:
        raise DaqError("\n".join(f"{setup.path}: {problem}" for problem in problems))
    make_processors(setup)  # only for the errors that it raises
    config = setup.config
    if config.web:
        import_module("aiohttp")  # without it, this fails and names the extra
    devices = ", ".join(f"{name} ({table.plugin})" for name, table in config.devices.items())
    print(f"{setup.path} is valid: station {config.station}; devices: {devices or 'none'}")
    return _try_connections(setup) if args.connect else 0


def _try_connections(setup: Setup) -> int:
    """Print how each device and the broker answer, and return the exit status."""
    from daq.station.connection_check import check_connections

    logs.configure("error")
    results = asyncio.run(check_connections(setup))
    for result in results:
        print(f"{result.status:4}  {result.subject}: {logs.scrub(result.text)}")
    return 1 if any(result.status == "FAIL" for result in results) else 0
