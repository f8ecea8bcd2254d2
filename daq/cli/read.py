"""`daq read`: live readings on standard output."""

import asyncio
import sys
from argparse import ArgumentParser, Namespace

from daq.cli.shared.live import read_devices
from daq.cli.shared.options import add_config, add_devices, add_duration
from daq.cli.shared.streams import print_readings
from daq.config.setup import Setup
from daq.pipeline.stamping import Batch


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)
    add_devices(parser)
    add_duration(parser)


def run(args: Namespace) -> int:
    setup = Setup.load(args.config)
    names = setup.select_devices(args.device)
    asyncio.run(read_devices(setup, names, args.duration, on_batch=_print_batch))
    return 0


def _print_batch(batch: Batch) -> None:
    print_readings(batch.readings)
    sys.stdout.flush()
