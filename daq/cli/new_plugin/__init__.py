"""`daq new-plugin`: an installable plugin that already works."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from daq.cli.new_plugin.scaffold import TYPES, write_plugin
from daq.config.registry import Registry


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="such as acme-radio")
    parser.add_argument(
        "--type",
        choices=TYPES,
        default=TYPES[0],
        help="a device that is asked (the default), one that sends lines, or a processor",
    )
    parser.add_argument(
        "--dir", type=Path, default=Path(), metavar="DIR", help="where to make its folder"
    )


def run(args: Namespace) -> int:
    folder = write_plugin(args.name, args.type, args.dir, Registry.installed())
    print(f"wrote {folder}; its README.md says how to install, test and run it")
    return 0
