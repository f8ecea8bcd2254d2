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
from daq.cli.shared.streams import without_unknowns
from daq.config.collector import CollectorConfig, load_collector
from daq.config.mqtt import BrokerSettings
from daq.storage.database.connect import open_database
from daq.util import logs
from daq.util.errors import UsageError

_COUNTS = ("received", "missing", "lost", "unsent", "duplicates", "conflicts", "refused")
_COLUMNS = ("received", "missing", "lost", "unsent")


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
    with closing(open_database(config)) as db:
        stations = read_statuses(db, time.time())
    totals = {name: sum(getattr(each, name) for each in stations) for name in _COUNTS}
    if as_json:
        known = [without_unknowns(asdict(each)) for each in stations]
        print(json.dumps({**totals, "stations": known}))
    elif stations:
        notes = [f"{each.station}: {note}" for each in stations for note in _notes(each)]
        print(*_table(stations, totals), *notes, sep="\n")
    else:
        print("no station has been heard from yet")
    return 1 if totals["missing"] else 0


def _table(stations: list[StationStatus], totals: dict[str, int]) -> Iterator[str]:
    rows = [["station", "state", "last seen", "received", "missing", "known lost", "unsent"]]
    for each in stations:
        seen = f"{each.last_seen[:19]}Z" if each.last_seen else "-"
        rows.append([each.station, each.state, seen, *(f"{getattr(each, c):,}" for c in _COLUMNS)])
    if len(stations) > 1:
        rows.append(["all", "", "", *(f"{totals[column]:,}" for column in _COLUMNS)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, "<<<>>>>", widths, strict=True)
        yield "  ".join(f"{cell:{side}{width}}" for cell, side, width in cells)


def _notes(status: StationStatus) -> Iterator[str]:
    if status.lost:
        yield "lost " + ", ".join(f"{n:,} ({why})" for why, n in status.lost_by_reason.items())
    if status.conflicts:
        yield (
            f"{status.conflicts:,} more readings are kept that share an identity with a different "
            "one; was it restored from a disk image, or cloned?"
        )
    if status.refused:
        yield f"{status.refused:,} set aside in daq_refused; the last: {status.last_refusal}"
