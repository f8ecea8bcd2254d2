"""`daq mark`: start or end a numbered point measurement on a running station."""

from argparse import ArgumentParser, Namespace

from daq.cli.shared.options import add_config
from daq.config.loading import load
from daq.config.station import Config
from daq.station import control
from daq.util.errors import UsageError

MAX_NOTE_CHARS = 500


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("action", choices=["start", "end"])
    add_config(parser)
    parser.add_argument("--number", type=int, metavar="N", help="by default, the last one plus 1")
    parser.add_argument("--note", metavar="TEXT", help="goes into the point's report")


def run(args: Namespace) -> int:
    if args.number is not None and (args.number < 1 or args.action != "start"):
        raise UsageError("--number goes with start, and counts from 1")
    if len(args.note or "") > MAX_NOTE_CHARS:
        raise UsageError(f"--note takes up to {MAX_NOTE_CHARS} characters")
    data_dir = load(Config, args.config).data_dir
    reply = control.call(data_dir, "mark", action=args.action, number=args.number, note=args.note)
    print(reply)
    return 0
