"""`daq decode`: a recording through its plugin's real parser."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from daq.cli.shared.options import add_set, parse_settings
from daq.cli.shared.streams import open_input, print_readings
from daq.config.registry import Registry
from daq.pipeline.replay import Recording


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("plugin", metavar="PLUGIN", help="such as gps, snmp, modem or scanner")
    parser.add_argument("file", type=Path, metavar="FILE", help="the recording, or - for stdin")
    add_set(parser)


def run(args: Namespace) -> int:
    with open_input(args.file) as file:
        settings = parse_settings(args.set)
        recording = Recording.of(file, args.plugin, settings, Registry.installed())
        for batch in recording.batches():
            print_readings(batch.readings)
    return 0
