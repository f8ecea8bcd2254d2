"""A route report over 100,000 and 1,000,000 cell readings, from a store and from a file.

    python benchmarks/route_report.py [--cells N N] [--folder DIR]

The drive is generated: a ROMES export at 25 m/s along a winding road that is never driven twice,
with 3 operators of 7 LTE carriers each. Every report writes all four formats. The peer is
`daq export` of the same store's results as CSV, which reads them and does nothing else.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

HEADER = (
    "Date;Time;UTC;Latitude;Longitude;Speed;EARFCN;Frequency;PCI;MCC;MNC;BW;Power;SINR;RSRP;RSRQ\n"
)
CHANNELS = (9260, 6200, 3500, 1275, 100, 2850, 3150)
"""The first operator's EARFCNs. Each further one's are 10 MHz higher."""
KINDS = {"uke": "throughput_estimate", "ctu": "coverage"}
LIMIT_S, LIMIT_MB = 60, 1000


class Cost(NamedTuple):
    cpu_s: float
    wall_s: float
    peak_mb: float


def rows() -> Iterator[str]:
    start, lat, lon = datetime(2026, 3, 1, tzinfo=UTC), 49.8, 15.0
    for second in count():
        course = 0.35 + 1.1 * math.sin(second / 1500) + 0.4 * math.sin(second / 70)
        lat += 25 * math.sin(course) / 111_200
        lon += 25 * math.cos(course) / (111_200 * math.cos(math.radians(lat)))
        head = f"{start + timedelta(seconds=second):%Y-%m-%d;%H:%M:%S}.000;0;{lat:.6f};{lon:.6f};90"
        for operator in range(3):
            fading = 15 * math.sin(second / (37 + 9 * operator)) + 9 * math.sin(second / 411)
            for number, channel in enumerate(CHANNELS):
                level = -101 + fading - 2 * number + 3 * math.sin(second * 1.7 + number)
                cell = f"{channel + 100 * operator};;{second // 120 % 500};260;{operator + 1};10"
                yield f"{head};{cell};-70;{(level + 115) / 2:.2f};{level:.2f};-11\n"


def daq(*arguments: object) -> Cost:
    began = time.monotonic()
    command = [sys.executable, "-m", "daq", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            sys.exit(log.read())
    return Cost(usage.ru_utime + usage.ru_stime, time.monotonic() - began, usage.ru_maxrss / 1000)


def prepare(folder: Path, cells: int) -> None:
    """Importing a drive that the store has already adds nothing."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "drive.csv").open("w") as file:
        file.write(HEADER)
        file.writelines(islice(rows(), cells))
    (folder / "daq.toml").write_text('station = "van"\ndata_dir = "store"\n')
    daq("import", "-c", folder / "daq.toml", "scanner", folder / "drive.csv")


def measure(folder: Path, cells: int) -> dict[tuple[str, str], Cost]:
    costs = {}
    stored = ("-c", folder / "daq.toml")
    for method, kind in KINDS.items():
        peer = daq("export", *stored, "--kind", kind, "--format", "csv")
        for source, given in (("store", stored), ("file", (folder / "drive.csv",))):
            cost = daq("report", "route", "--method", method, *given, "-o", folder / method)
            html_mb = (folder / f"{method}.html").stat().st_size / 1e6
            print(
                f"{cells:>9,} cells, {method} from a {source:<5}: {cost.cpu_s:5.1f} s of CPU "
                f"({cost.cpu_s / peer.cpu_s:4.1f} × export), {cost.wall_s:5.1f} s in all, "
                f"{cost.peak_mb:4.0f} MB, HTML {html_mb:.1f} MB",
                flush=True,
            )
            costs[method, source] = cost
    return costs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cells", type=int, nargs=2, default=[100_000, 1_000_000], metavar="N")
    parser.add_argument("--folder", type=Path, help="keep the drives and the reports here")
    args = parser.parse_args()
    found = []
    with tempfile.TemporaryDirectory() as scratch:
        for cells in args.cells:
            prepare(folder := (args.folder or Path(scratch)) / str(cells), cells)
            found.append(measure(folder, cells))
    small, large = found
    times, missed = args.cells[1] / args.cells[0], False
    for (method, source), cost in large.items():
        growth = cost.cpu_s / small[method, source].cpu_s
        print(f"{method} from a {source}: {growth:.1f} times the CPU for {times:g} times the cells")
        within = cost.cpu_s < LIMIT_S and cost.peak_mb < LIMIT_MB and growth < 1.2 * times
        missed |= source == "store" and not within
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
