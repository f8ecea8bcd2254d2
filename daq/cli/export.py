"""`daq export`: stored readings on standard output."""

import sys
from argparse import ArgumentParser, Namespace
from itertools import chain, islice

from daq.cli.shared.storage_options import StorageRequest, add_storage_options
from daq.history.formats import WRITERS
from daq.history.recovery import recover_times


def add_arguments(parser: ArgumentParser) -> None:
    add_storage_options(parser)
    parser.add_argument("--kind", action="append", default=[], help="only this kind (repeatable)")
    parser.add_argument("--device", metavar="NAME", help="only this device")
    parser.add_argument("--format", choices=list(WRITERS), default="jsonl")
    parser.add_argument(
        "--recover-times",
        action="store_true",
        help="give unsynced readings their true time, where their boot later learnt it",
    )


def run(args: Namespace) -> int:
    request = StorageRequest.from_args(args)
    query = request.make_query(kinds=args.kind, device=args.device)
    with request.locate().open() as history:
        lines = recover_times(history, query) if args.recover_times else history.lines(query)
        first = list(islice(lines, 1))  # kept, to tell afterwards whether there was any
        WRITERS[args.format](chain(first, lines), sys.stdout)
    if not first:
        print("daq: no stored reading matches", file=sys.stderr)
    return 0
