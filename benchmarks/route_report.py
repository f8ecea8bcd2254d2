"""A route report over 100,000 and 1,000,000 cell readings, from each kind of source.

    python benchmarks/route_report.py [--cells N N] [--method M] [--source S] [--folder DIR]

The drive is generated: a ROMES export at 25 m/s along a winding road that is never driven twice,
with 3 operators of 7 LTE carriers each. Its levels repeat every ten minutes, so the real parser and
processors work through that much, and their readings are dealt out along the road into a real
store. Every report writes all four formats.
"""

import argparse
import math
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import chain, count, islice, product
from pathlib import Path

from reporting import Cost, collect, daq, parsing_s

from daq.config.station import Config
from daq.history import Query
from daq.pipeline.clock import Clock
from daq.readings import Instant, Reading
from daq.reports.drive import FileDrive
from daq.storage.store.blocks import PendingReading
from daq.storage.store.log import Commit
from daq.storage.store.store import Store
from daq.util import logs

HEADER = (
    "Date;Time;UTC;Latitude;Longitude;Speed;EARFCN;Frequency;PCI;MCC;MNC;BW;Power;SINR;RSRP;RSRQ\n"
)
CHANNELS = (9260, 6200, 3500, 1275, 100, 2850, 3150)
"""The first operator's EARFCNs. Each further one's are 10 MHz higher."""
START = 1_772_323_200
PERIOD_S = 600
METHODS = ("uke", "ctu")
SOURCES = {
    "store": ["--db={}/store"],
    "collector": ["--db={}/collected.db"],
    "recompute": ["--db={}/store", "--recompute"],
    "file": ["{}/drive.csv"],
}
LIMIT_S = 60
LIMIT_MB = 1000


def road() -> Iterator[tuple[int, float, float]]:
    """Each second, with its latitude and longitude."""
    lat = 49.8
    lon = 15.0
    for second in count():
        course = 0.35 + 1.1 * math.sin(second / 1500) + 0.4 * math.sin(second / 70)
        lat += 25 * math.sin(course) / 111_200
        lon += 25 * math.cos(course) / (111_200 * math.cos(math.radians(lat)))
        yield second, round(lat, 6), round(lon, 6)


def cells_at(phase: int) -> list[str]:
    turn = 2 * math.pi * phase / PERIOD_S
    rows = []
    for operator, (number, channel) in product(range(3), enumerate(CHANNELS)):
        fading = 15 * math.sin((3 + operator) * turn) + 9 * math.sin(turn)
        level = -101 + fading - 2 * number + 3 * math.sin(phase * 1.7 + number)
        cell = f"{channel + 100 * operator};;{phase // 120};260;{operator + 1};10"
        rows.append(f"{cell};-70;{(level + 115) / 2:.2f};{level:.2f};-11\n")
    return rows


def write_export(path: Path, seconds: int) -> None:
    period = [cells_at(phase) for phase in range(PERIOD_S)]
    with path.open("w") as file:
        file.write(HEADER)
        for second, lat, lon in islice(road(), seconds):
            when = datetime.fromtimestamp(START + second, UTC)
            head = f"{when:%Y-%m-%d;%H:%M:%S}.000;0;{lat};{lon};90;"
            file.writelines(head + row for row in period[second % PERIOD_S])


def fill_store(folder: Path, seconds: int) -> None:
    first = folder / "period.csv"
    write_export(first, PERIOD_S)
    drive = FileDrive("van", Config(station="van"), Query(), [first], {})
    period = defaultdict(list)
    results = (drive.results(method, jumbled=False) for method in METHODS)
    for reading in chain(drive.readings("cell"), *results):
        period[reading.at.time - START].append(reading.data)
    with Store(folder / "store", "van", 4_000_000_000, Clock().now) as store:
        commit = Commit()
        for second, lat, lon in islice(road(), seconds):
            at = Instant(START + second, second, "device")
            readings = (
                Reading("scanner", data, at, lat, lon) for data in period[second % PERIOD_S]
            )
            commit.readings += map(PendingReading.of, readings)
            if second % 50 == 0 or second == seconds - 1:
                store.commit(commit)
                commit = Commit()


def prepare(folder: Path, cells: int) -> None:
    if not (folder / "drive.csv").exists():
        folder.mkdir(parents=True, exist_ok=True)
        seconds = math.ceil(cells / (3 * len(CHANNELS)))
        fill_store(folder, seconds)
        collect(folder / "store", str(folder / "collected.db"))
        write_export(folder / "drive.csv", seconds)


def measure(folder: Path, cells: int, method: str, source: str) -> Cost:
    given = [argument.format(folder) for argument in SOURCES[source]]
    peer_s = parsing_s(folder / "store", "cell")
    cost = daq("report", "route", "--method", method, *given, "-o", folder / f"{method}-{source}")
    html_mb = (folder / f"{method}-{source}.html").stat().st_size / 1e6
    what = f"{cells:>9,} cells, {method}, {source:<9}"
    print(f"{what}: {cost.against(peer_s)}, HTML {html_mb:.1f} MB", flush=True)
    return cost


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cells", type=int, nargs=2, default=[100_000, 1_000_000], metavar="N")
    parser.add_argument("--folder", type=Path, help="keep the drives and the reports here")
    parser.add_argument("--method", choices=METHODS, help="only this one")
    parser.add_argument("--source", choices=list(SOURCES), help="only this one")
    args = parser.parse_args()
    logs.configure()
    times = args.cells[1] / args.cells[0]
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        folders = [(args.folder or Path(scratch)) / str(cells) for cells in args.cells]
        drives = list(zip(folders, args.cells, strict=True))
        for drive in drives:
            prepare(*drive)
        sources = [args.source] if args.source else SOURCES
        methods = [args.method] if args.method else METHODS
        for source, method in product(sources, methods):
            small, large = (measure(*drive, method, source) for drive in drives)
            growth = large.cpu_s / small.cpu_s
            print(f"  {growth:.1f} times the CPU for {times:g} times the cells", flush=True)
            within = large.wall_s < LIMIT_S and large.peak_mb < LIMIT_MB and growth < 1.2 * times
            if not within:
                missed = True
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
