"""`daq report link`: a pilot link over months, declared against delivered."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from functools import partial
from zoneinfo import ZoneInfo

from daq.api.settings import nearest
from daq.cli.shared.argument_types import moment, percent, positive
from daq.cli.shared.report_output import add_output, deliver
from daq.cli.shared.storage_options import add_stored, open_history, query_from, stations_from
from daq.util.errors import DaqError, UsageError


def add_arguments(parser: ArgumentParser) -> None:
    add_stored(parser)
    parser.register("type", moment, _time_as_typed)  # its zone is not known until all is parsed
    parser.add_argument(
        "--link", action="append", default=[], metavar="NAME", help="only this link (repeatable)"
    )
    parser.add_argument(
        "--timezone",
        type=_zone,
        default=UTC,
        metavar="ZONE",
        help="such as Europe/Warsaw: replaces UTC in the report, and in --from and --to",
    )
    parser.add_argument(
        "--availability", type=percent, metavar="PERCENT", help="instead of the declared one"
    )
    parser.add_argument(
        "--min-days",
        type=positive,
        default=28,
        metavar="DAYS",
        help="the shortest period that gets a verdict (default: %(default)s)",
    )
    parser.add_argument(
        "--min-measured",
        type=percent,
        default=90,
        metavar="PERCENT",
        help="how much of the period must be measured for a verdict (default: %(default)s)",
    )
    add_output(parser)


def run(args: Namespace) -> int:
    from daq.reports.link.gather import gather
    from daq.reports.link.judge import Criteria
    from daq.reports.link.pilot import Pilot
    from daq.reports.link.report import build

    args.start, args.end = (_seconds(each, args.timezone) for each in (args.start, args.end))
    query = query_from(args)
    found = gather(partial(open_history, args, in_bulk=True), query, args.link, args.timezone)
    for name in set(args.link) - {link for _, link in found.ledgers}:
        if known := sorted(found.other_links | {link for _, link in found.ledgers}):
            raise UsageError(f"no link '{name}' has windows in this range; {nearest(name, known)}")
    if not any(ledger.slots for ledger in found.ledgers.values()):
        stations_from(args)  # a mistyped one is the likelier cause
        raise DaqError(_nothing_found(args))
    pilots = [Pilot.of(*each, query, found.episodes) for each in found.ledgers.items()]
    criteria = Criteria(args.min_days, args.min_measured, args.availability)
    return deliver(build(pilots, criteria, {"Time zone": str(args.timezone)}), args)


def _nothing_found(args: Namespace) -> str:
    if args.start is None and args.end is None:
        return "no link has been measured; that takes a polled radio, or [links.NAME]"
    return "no link was measured in this range; check --from and --to"


def _time_as_typed(text: str) -> datetime:
    moment(text)
    return datetime.fromisoformat(text)


def _seconds(typed: datetime | None, zone: tzinfo) -> float | None:
    return typed.replace(tzinfo=typed.tzinfo or zone).timestamp() if typed else None


def _zone(name: str) -> tzinfo:
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(name)
    raise ArgumentTypeError(f"'{name}' is not a time zone such as Europe/Warsaw, or UTC")
