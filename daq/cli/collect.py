"""`daq collect`: the backend. `daq collect status` exits with 1 when readings are missing."""

import asyncio
import gc
import json
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict

from daq.backend.status import StationStatus, read_statuses
from daq.cli.shared.options import add_config
from daq.cli.shared.streams import drop_unknowns
from daq.config.collector import CollectorConfig, load_collector
from daq.config.mqtt import BrokerSettings
from daq.storage.database.connect import open_database
from daq.util import logs
from daq.util.errors import UsageError

_COUNTS = ("received", "missing", "lost", "unsent", "duplicates", "conflicts", "refused")
_TEXT_HEADINGS = ("station", "state", "last seen")
_COUNT_HEADINGS = {
    "received": "received",
    "missing": "missing",
    "lost": "known lost",
    "unsent": "unsent",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "action",
        nargs="?",
        choices=["status"],
        help="instead of collecting, show what each station has delivered",
    )
    add_config(parser, required=False)
    parser.add_argument("--url", help="the broker, as mqtt://HOST:PORT or mqtts://HOST:PORT")
    parser.add_argument(
        "--db", metavar="WHERE", help="an SQLite file (collector.db) or a postgresql:// URL"
    )
    parser.add_argument("--json", action="store_true", help="with status: print it as JSON")


def run(args: Namespace) -> int:
    config = load_collector(args.config, url=args.url, database=args.db)
    if args.action == "status":
        return _show_status(config, as_json=args.json)
    if args.json:
        raise UsageError("--json goes with `daq collect status`")
    if not config.mqtt:
        raise UsageError("name the broker, with --url mqtt://HOST:PORT or with url under [mqtt]")
    logs.configure(config.log_level)
    asyncio.run(_collect(config, config.mqtt))
    return 0


async def _collect(config: CollectorConfig, mqtt: BrokerSettings) -> None:
    # Imported here, so that a status is quick.
    from daq.backend.service import Collector
    from daq.config.registry import Registry
    from daq.util.waiting import make_stop_event

    stop = make_stop_event()
    collector = Collector(config, mqtt, Registry.installed().kinds())
    gc.freeze()  # what start-up made lives for ever, so collections need not look at it
    await collector.run(stop)


def _show_status(config: CollectorConfig, *, as_json: bool) -> int:
    """Print what each station has delivered, and return the exit status."""
    with closing(open_database(config)) as db:
        statuses = read_statuses(db, time.time())
    totals = {name: sum(getattr(status, name) for status in statuses) for name in _COUNTS}
    if as_json:
        stations = [drop_unknowns(asdict(status)) for status in statuses]
        print(json.dumps({**totals, "stations": stations}))
    elif statuses:
        for line in _format_table(statuses, totals):
            print(line)
        for status in statuses:
            for note in _format_notes(status):
                print(f"{status.station}: {note}")
    else:
        print("no station has been heard from yet")
    return 1 if totals["missing"] else 0


def _format_table(statuses: list[StationStatus], totals: dict[str, int]) -> Iterator[str]:
    rows = [[*_TEXT_HEADINGS, *_COUNT_HEADINGS.values()]]
    for status in statuses:
        last_seen = f"{status.last_seen[:19]}Z" if status.last_seen else "-"  # to the second
        counts = [f"{getattr(status, name):,}" for name in _COUNT_HEADINGS]
        rows.append([status.station, status.state, last_seen, *counts])
    if len(statuses) > 1:
        counts = [f"{totals[name]:,}" for name in _COUNT_HEADINGS]
        rows.append(["all", "", "", *counts])

    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    alignments = "<" * len(_TEXT_HEADINGS) + ">" * len(_COUNT_HEADINGS)
    for row in rows:
        cells = zip(row, alignments, widths, strict=True)
        yield "  ".join(f"{cell:{alignment}{width}}" for cell, alignment, width in cells)


def _format_notes(status: StationStatus) -> Iterator[str]:
    if status.lost:
        losses = [f"{count:,} ({reason})" for reason, count in status.lost_by_reason.items()]
        yield f"lost {', '.join(losses)}"
    if status.conflicts:
        yield (
            f"{status.conflicts:,} more readings are kept that share an identity with a different "
            "one; was it restored from a disk image, or cloned?"
        )
    if status.refused:
        yield f"{status.refused:,} set aside in daq_refused; the last: {status.last_refusal}"
