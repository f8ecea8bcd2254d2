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
    if broken := setup.check():
        raise DaqError("\n".join(f"{setup.path}: {line}" for line in broken))
    make_processors(setup)
    config = setup.config
    if config.web:
        import_module("aiohttp")  # without it, this fails and names the extra
    devices = ", ".join(f"{name} ({table.plugin})" for name, table in config.devices.items())
    print(f"{setup.path} is valid: station {config.station}; devices: {devices or 'none'}")
    if not args.connect:
        return 0
    from daq.station.connection_check import check_connections

    logs.configure("error")
    findings = asyncio.run(check_connections(setup))
    for finding in findings:
        print(f"{finding.verdict:4}  {finding.subject}: {logs.scrub(finding.text)}")
    return 1 if any(finding.verdict == "FAIL" for finding in findings) else 0
