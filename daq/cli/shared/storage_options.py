"""The options by which `daq export` and the reports name stored readings."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from daq.api.settings import nearest
from daq.cli.shared.argument_types import moment
from daq.cli.shared.options import add_config
from daq.config.collector import is_collector_config, load_collector, looks_like_url
from daq.config.loading import load
from daq.config.station import Config
from daq.history import History, Query
from daq.history.collector import CollectorHistory
from daq.history.station import StationHistory
from daq.util.errors import UsageError


def add_stored(parser: ArgumentParser) -> None:
    """Read the result with `open_history` and `query_from`."""
    add_config(parser, required=False)
    parser.add_argument(
        "--db",
        metavar="WHERE",
        help="instead of -c: a station's data_dir, or a collector's file or postgresql:// URL",
    )
    parser.add_argument("--station", metavar="NAME", help="only this station")
    parser.add_argument(
        "--from", dest="start", type=moment, metavar="TIME", help="UTC, unless it has an offset"
    )
    parser.add_argument("--to", dest="end", type=moment, metavar="TIME", help="not included")


def open_history(args: Namespace, *, in_bulk: bool = False) -> History:
    if not (args.db or args.config):
        raise UsageError("say where the readings are, with -c FILE or --db WHERE")
    if args.db and not looks_like_url(args.db) and Path(args.db).is_dir():
        return StationHistory(Path(args.db), in_bulk=in_bulk)
    if args.db:
        return CollectorHistory(load_collector(None, database=args.db))
    if is_collector_config(args.config):
        return CollectorHistory(load_collector(args.config))
    return StationHistory(load(Config, args.config).data_dir, in_bulk=in_bulk)


def stations_from(args: Namespace) -> list[str]:
    """The one that `--station` names, or all. Raises UsageError if it is not there."""
    with open_history(args) as history:
        stations = history.stations()
    if args.station and args.station not in stations:
        raise UsageError(f"no station '{args.station}'; {nearest(args.station, stations)}")
    return [args.station] if args.station else stations


def query_from(args: Namespace, *kinds: str) -> Query:
    if args.start is not None and args.end is not None and args.start >= args.end:
        raise UsageError("--from must be before --to")
    return Query(kinds, args.start, args.end, args.station)
