"""`daq export`: stored readings on standard output."""

import sys
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from itertools import chain, islice

from daq.cli.shared.storage_options import add_stored, open_history, query_from
from daq.history.formats import WRITERS
from daq.history.recovery import recover_times


def add_arguments(parser: ArgumentParser) -> None:
    add_stored(parser)
    parser.add_argument("--kind", action="append", default=[], help="only this kind (repeatable)")
    parser.add_argument("--device", metavar="NAME", help="only this device")
    parser.add_argument("--format", choices=list(WRITERS), default="jsonl")
    parser.add_argument(
        "--recover-times",
        action="store_true",
        help="give unsynced readings their true time, where their boot later learnt it",
    )


def run(args: Namespace) -> int:
    query = replace(query_from(args, *args.kind), device=args.device)
    with open_history(args) as history:
        lines = recover_times(history, query) if args.recover_times else history.lines(query)
        first = list(islice(lines, 1))
        WRITERS[args.format](chain(first, lines), sys.stdout)
    if not first:
        print("daq: no stored reading matches", file=sys.stderr)
    return 0
