"""What the reports' benchmarks share: timing a command, and a collector's copy of a store."""

import os
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from daq.backend import decode, ingest
from daq.config.collector import load_collector
from daq.history import Query
from daq.history.station import StationHistory
from daq.storage.database.connect import open_database

SAMPLE_S = 0.5


class Cost(NamedTuple):
    """Of a command and all the processes that it starts."""

    wall_s: float
    cpu_s: float
    peak_mb: float

    def against(self, peer_s: float) -> str:
        return (
            f"{self.wall_s:5.1f} s ({self.wall_s / peer_s:4.2f} × the peer's {peer_s:4.1f} s), "
            f"{self.cpu_s:5.1f} s of CPU, {self.peak_mb:4.0f} MB"
        )


def daq(*arguments: object) -> Cost:
    command = [sys.executable, "-m", "daq", *map(str, arguments)]
    peak_mb = 0.0
    began = time.monotonic()
    cpu_before_s = _children_cpu_s()
    with (
        tempfile.TemporaryFile("w+") as log,
        subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=log) as process,
    ):
        while process.returncode is None:
            peak_mb = max(peak_mb, sum(_shares_mb(process.pid)))
            with suppress(subprocess.TimeoutExpired):
                process.wait(SAMPLE_S)
        if process.returncode:
            log.seek(0)
            sys.exit(f"{log.read()}the report ended with {process.returncode}")
    wall_s = time.monotonic() - began
    return Cost(wall_s, _children_cpu_s() - cpu_before_s, peak_mb)


def _children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _shares_mb(pid: int) -> Iterator[float]:
    """The proportional set sizes of a process and its descendants: a shared page counts once."""
    family = {pid}
    for each in sorted(int(folder.name) for folder in Path("/proc").glob("[0-9]*")):
        with suppress(OSError, IndexError):  # it has ended meanwhile
            parent = int(Path(f"/proc/{each}/stat").read_text().rpartition(")")[2].split()[1])
            if family & {each, parent}:
                family.add(each)
                sizes = Path(f"/proc/{each}/smaps_rollup").read_text()
                yield int(sizes.split("Pss:")[1].split()[0]) * 1024 / 1e6


def parsing_s(store: Path, kind: str) -> float:
    """The peer: the plainest program that reads these readings from a store, and parses them."""
    began = time.monotonic()
    with StationHistory(store) as history:
        deque(history.readings(Query([kind])), maxlen=0)
    return time.monotonic() - began


def collect(store: Path, database: str) -> None:
    """Enter all of a store into a collector's database, by the collector's own code."""
    config = load_collector(None, database=database)
    with StationHistory(store) as history, closing(open_database(config, writing=True)) as db:
        (station,) = history.stations()
        lines = history.lines()
        while some := list(islice(lines, 400)):
            items = decode.decode_message(station, "readings", b"[%b]" % b",".join(some))
            refused = ingest.ingest(db, items, time.time(), ask_after_s=60)
            if refused:
                sys.exit(f"the collector refused a reading: {refused[0].reason}")
