"""How long a pilot's link report takes, and how much of the store its windows fill.

    python benchmarks/link_report.py [--days 183] [--keep FOLDER] [--postgres URL]

The real processors turn simulated polls and probes into a few kinds of hour. Those hours are dealt
out over the pilot, into a real store, with a commit for each window as the daemon makes them. The
report is made in all formats from that store, and from a collector's copy of it.
"""

import json
import random
import re
import sqlite3
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from reporting import collect, daq, parsing_s

from daq.config.station import Config
from daq.pipeline.chain import Chain
from daq.processors import make_built_in_processors
from daq.readings import Data, Instant, Reading
from daq.readings.probe import Probe, SpeedTest
from daq.readings.radio import Radio, RadioLink
from daq.storage.store import layout
from daq.storage.store.blocks import PendingReading
from daq.storage.store.log import Commit
from daq.storage.store.retention import LASTING_SHARE
from daq.storage.store.store import Store
from daq.util import logs
from daq.util.times import format_time, parse_time

START = parse_time("2026-03-01")
HOUR_S = 3600
LIMIT_S = 10
HOURS = {"clear": 5000, "tested": 200, "rain": 60, "storm": 3, "reboot": 2, "backhaul": 3}
"""The kinds of hour, and how common each is."""
CONFIG = Config.model_validate(
    {
        "station": "roof-1",
        "devices": {name: {"plugin": "any"} for name in ("radio", "ping", "iperf")},
        "links": {
            "drop": {
                "radio": "radio",
                "probes": ["ping"],
                "speed_tests": ["iperf"],
                "distance_m": 300,
                "eirp_dbm": 55,
                "antenna_gain_dbi": 38,
                "other_loss_db": 18,
                "sensitivity_dbm": -63,
                "declared": {
                    "preset": "kpo-ferc",
                    "rtt_ms": 20,
                    "loss_percent": 0.1,
                    "availability_percent": 99.99,
                },
            }
        },
    }
)


def measured(kind: str, second: int, dice: random.Random) -> Iterator[tuple[str, Data]]:
    """What the devices say in one second of an hour of this kind."""
    fade_db = {"rain": 7, "storm": 21}.get(kind, 0) * max(0, 1 - abs(second - 1800) / 600)
    troubled = 1800 <= second < 1850
    up = fade_db < 19 and not (kind == "reboot" and troubled)
    lost = not up or (kind == "backhaul" and troubled)
    rtt_ms = None if lost else round(dice.lognormvariate(0.7 + fade_db / 15, 0.35), 3)
    probe = {"method": "stamp", "target": "far", "interval_s": 1, "wait_s": 2, "rtt_ms": rtt_ms}
    yield "ping", Probe.model_validate(probe | {"sequence": second, "lost": lost})
    if kind == "tested" and second in (600, 630):
        direction, bps = ("down", 9e8) if second == 600 else ("up", 4e8)
        test = {"status": "measured", "target": "far", "protocol": "tcp", "direction": direction}
        yield "iperf", SpeedTest.model_validate(test | {"throughput_bps": dice.gauss(bps, 2e7)})
    if second % 10:
        return
    uptime_s = second - 1800 if kind == "reboot" and second >= 1800 else 1e6 + second
    common = {"interval_s": 10, "frequency_mhz": 60480}
    radio = {"family": "simulated", "role": "station", "peers": int(up), "uptime_s": uptime_s}
    yield "radio", Radio.model_validate(common | radio)
    link: dict[str, Any] = {"peer": "02:00:00:00:00:01", "up": up}
    if up:
        signal = -47 - fade_db
        capacity = 1.2e9 * 0.9**fade_db
        link |= {name: round(dice.gauss(signal, 0.7)) for name in _LEVELS}
        link |= {name: round(dice.gauss(signal + 72, 0.7)) for name in ("snr_db", "remote_snr_db")}
        link |= {f"{way}_capacity_bps": dice.gauss(1, 0.02) * capacity for way in ("rx", "tx")}
        link |= {"rx_bytes": second * 9_000_000 + dice.randrange(50_000_000)}
        link |= {"tx_bytes": second * 900_000 + dice.randrange(5_000_000), "counter_bits": 64}
    yield "radio", RadioLink.model_validate(common | link)


_LEVELS = ("rx_signal_dbm", "remote_rx_signal_dbm")


def an_hour(kind: str) -> list[PendingReading]:
    """Its windows and events, as if it began at START."""
    chain = Chain(make_built_in_processors(CONFIG))
    dice = random.Random(kind)
    made = []
    for second in range(HOUR_S + 30):
        now = Instant(START + second, second, "ntp", "boot")
        said = measured(kind, second, dice)
        made += chain.process([Reading(name, data, now, simulated=True) for name, data in said])
        made += chain.tick(now)
    return [PendingReading.of(each) for each in made if each.data.kind in ("link_qos", "event")]


def later(entry: PendingReading, hour: int) -> PendingReading:
    prefix = format_time(START + hour * HOUR_S)[:14].encode()
    members = re.sub(format_time(START)[:14].encode(), prefix, entry.members)
    return entry._replace(members=members, time=entry.time + hour * HOUR_S)


def fill(folder: Path, days: int) -> None:
    hours = {kind: an_hour(kind) for kind in HOURS}
    kinds = random.Random(1).choices(list(HOURS), list(HOURS.values()), k=24 * days)
    now = Instant(START, 0, "ntp")
    with Store(folder, CONFIG.station, CONFIG.max_store_size, lambda: now) as store:
        store.log._db.execute("PRAGMA synchronous = OFF")  # the same file, only made sooner
        for hour, kind in enumerate(kinds):
            if not 0.40 < hour / len(kinds) < 0.41:  # the station was off
                for entry in hours[kind]:
                    store.commit(Commit([later(entry, hour)]))


def main() -> int:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=183)
    parser.add_argument("--keep", type=Path, help="for the store and the report; it is reused")
    parser.add_argument("--postgres", metavar="URL", help="an empty database, to be tried as well")
    args = parser.parse_args()
    logs.configure()
    with TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        store = folder / "store"
        collected = folder / "collected.db"
        if not store.exists():
            fill(store, args.days)
        if not collected.exists():
            collect(store, str(collected))
        sources = {"a store": store, "SQLite": collected}
        if args.postgres:
            sources["PostgreSQL"] = args.postgres
            collect(store, args.postgres)
        walls_s = [measure(folder, *source) for source in sources.items()]
        print_size(folder)
    return 1 if max(walls_s) >= LIMIT_S else 0


def measure(folder: Path, name: str, database: object) -> float:
    peer_s = parsing_s(folder / "store", "link_qos")
    cost = daq("report", "link", f"--db={database}", "-o", folder)
    print(f"from {name:<10}: {cost.against(peer_s)}", flush=True)
    return cost.wall_s


def print_size(folder: Path) -> None:
    count = json.loads((folder / "link-report.json").read_text())["coverage"]["Windows"]
    with closing(sqlite3.connect(folder / "store" / layout.DATABASE)) as db:
        each = db.execute("PRAGMA page_count").fetchone()[0] * layout.PAGE_BYTES / count
    year_gb = each * 365 * 1440 / 1e9
    cap_gb = CONFIG.max_store_size / 1e9
    print(
        f"{count:,} windows of {each:.0f} bytes in the store, {year_gb:.2f} GB a year; "
        f"{LASTING_SHARE * cap_gb:.1f} GB of the default {cap_gb:.0f} GB are kept for history"
    )


if __name__ == "__main__":
    sys.exit(main())
