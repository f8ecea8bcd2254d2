"""How fast one collector takes a fleet's readings into PostgreSQL, beside a plain COPY of them.

From the project's folder: python -m benchmarks.collector

Each simulated station has its own connection to a real Mosquitto. The fleet keeps a little ahead
of the collector, so that the collector is never idle. PostgreSQL has its default settings.
"""

import os
import random
import resource
import socket
import struct
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg

from daq.readings import Instant, Reading
from daq.readings.cellular import Cell
from daq.util.times import format_time
from tests.backend.servers import Collector, Postgres, opened
from tests.harness import Mosquitto

AHEAD_READINGS = 60_000
COPY_ROWS_PER_COMMIT = 10_000
STREAM = "9f2c41d07be3"


class Fleet:
    """In each round, which stands for one second, every station sends one message."""

    def __init__(self, stations: int, per_message: int, readings: int) -> None:
        self.names = [f"van-{number}" for number in range(stations)]
        self.per_message = per_message
        self.per_round = stations * per_message
        self.rounds = max(readings // self.per_round, 4)
        self.total = self.rounds * self.per_round
        self._start = time.time()
        chance = random.Random(1)
        self._tails = [_tail_of_a_cell(chance) for _ in range(997)]

    def readings(self, station: int, turn: int) -> Iterator[tuple[int, str, str]]:
        """The `seq`, time and JSON of those in one message."""
        when = format_time(self._start + turn + station / len(self.names))
        head = f'{{"v":1,"station":"{self.names[station]}","stream":"{STREAM}","seq":'
        for seq in range(turn * self.per_message + 1, (turn + 1) * self.per_message + 1):
            yield seq, when, f'{head}{seq},"time":"{when}",{self._tails[(seq + station) % 997]}'


def _tail_of_a_cell(chance: random.Random) -> str:
    cell = Cell(
        rat="lte",
        role="scan",
        plmn="26001",
        band=3,
        arfcn=1300,
        frequency_mhz=1815,
        pci=chance.randrange(504),
        rsrp_dbm=round(chance.uniform(-120, -70), 1),
        rsrq_db=round(chance.uniform(-20, -5), 1),
        sinr_db=round(chance.uniform(-5, 30), 1),
    )
    place = round(chance.uniform(50, 54), 7), round(chance.uniform(15, 23), 7)
    members = Reading("scanner", cell, Instant(0, 0, "gnss"), *place).members()
    return members.decode().partition(",")[2]


class Publisher:
    """The least of MQTT 3.1.1: a thousand full clients would take the collector's processor."""

    def __init__(self, port: int, station: str) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port))
        self._topic = _text(f"daq/{station}/readings")
        self._sent = 0
        self._send(0x10, _text("MQTT") + b"\x04\x02\x00\x00" + _text(station))
        assert self.socket.recv(4, socket.MSG_WAITALL) == b"\x20\x02\x00\x00"

    def publish(self, payload: bytes) -> None:
        if self._sent:
            self.socket.recv(4, socket.MSG_WAITALL)  # the acknowledgement of the one before
        self._sent += 1
        self._send(0x32, self._topic + struct.pack("!H", self._sent % 65535 + 1) + payload)

    def _send(self, kind: int, body: bytes) -> None:
        head = bytearray([kind])
        rest = len(body)
        while rest > 127:
            rest, digit = divmod(rest, 128)
            head.append(digit | 128)
        self.socket.sendall(head + bytes([rest]) + body)


def _text(text: str) -> bytes:
    return struct.pack("!H", len(text)) + text.encode()


def cpu_s(pid: int) -> float:
    """Of a process and its children, ended or not."""
    try:
        ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:15]
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    except OSError:
        return 0
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK") + sum(cpu_s(int(c)) for c in children)


def memory_mib(pid: int) -> float:
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * resource.getpagesize() / 2**20


class Meter:
    """The rate, and the processor time for each reading, from now."""

    def __init__(self, **pids: int) -> None:
        self._before = {name: (pid, cpu_s(pid)) for name, pid in pids.items()}
        self._started = time.monotonic()

    def report(self, title: str, readings: int) -> float:
        rate = readings / (time.monotonic() - self._started)
        costs = (
            f"{name} {(cpu_s(pid) - before) / readings * 1e6:.1f}"
            for name, (pid, before) in self._before.items()
        )
        print(f"{title}: {rate:,.0f} readings/s; CPU µs per reading: {', '.join(costs)}")
        print(f"  load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
        return rate


def collect(fleet: Fleet, postgres: Postgres, folder: Path) -> float:
    url = postgres.new_database()
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(folder, "persistence false"))
        collector = stack.enter_context(Collector(folder, broker.url, url, ask_after=30))
        db = stack.enter_context(psycopg.connect(url, autocommit=True))
        publishers = [Publisher(broker.port, name) for name in fleet.names]
        for publisher in publishers:
            stack.enter_context(publisher.socket)

        def wait_until_received(count: int) -> None:
            query = "SELECT coalesce(sum(received), 0) FROM daq_stream"
            while db.execute(query).fetchall()[0][0] < count:
                assert collector.process.poll() is None, collector.log_text()
                time.sleep(0.1)

        pid = collector.process.pid
        memory = []
        meter = Meter(collector=pid, postgres=postgres.process.pid, mosquitto=broker.process.pid)
        for turn in range(fleet.rounds):
            wait_until_received(turn * fleet.per_round - min(AHEAD_READINGS, 5 * fleet.per_round))
            for number, publisher in enumerate(publishers):
                lines = [line for _, _, line in fleet.readings(number, turn)]
                publisher.publish(f"[{','.join(lines)}]".encode())
            memory.append(memory_mib(pid))
        wait_until_received(fleet.total)
        rate = meter.report("collector", fleet.total)
        peaks = (max(memory[n * len(memory) // 4 : (n + 1) * len(memory) // 4]) for n in range(4))
        print(f"  peak MiB in each quarter of the run: {', '.join(f'{p:.0f}' for p in peaks)}")
        query = "SELECT count(*), avg(length(body::text)), pg_database_size(current_database())"
        ((rows, length, disk),) = db.execute(f"{query} FROM daq_reading").fetchall()
        assert rows == fleet.total
        print(f"  {rows:,} rows; {length:.0f} B of JSON and {disk / rows:.0f} B on disk each")
        return rate


def copy(fleet: Fleet, postgres: Postgres, folder: Path) -> float:
    """The same rows, ready in a file, into the same table with the same indexes."""
    url = postgres.new_database()
    path = folder / "rows"
    with opened(url) as schema:
        schema.maintain(time.time())
    with path.open("w") as file:
        for turn in range(fleet.rounds):
            for number, name in enumerate(fleet.names):
                file.writelines(
                    f"{name}\t{STREAM}\t{seq}\t{when}\tscanner\tcell\t{line}\t\\N\tf\n"
                    for seq, when, line in fleet.readings(number, turn)
                )
    block_bytes = path.stat().st_size // fleet.total * COPY_ROWS_PER_COMMIT
    with psycopg.connect(url, autocommit=True) as db, path.open("rb") as rows:
        db.execute("CHECKPOINT")
        meter = Meter(postgres=postgres.process.pid)
        while block := rows.read(block_bytes) + rows.readline():
            with db.cursor().copy("COPY daq_reading FROM STDIN") as table:
                table.write(block)
        return meter.report("plain COPY", fleet.total)


def main(args: Namespace) -> None:
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, args.stations + 1000), most))
    fleet = Fleet(args.stations, args.per_message, args.readings)
    print(f"{args.stations:,} stations, {args.per_message} readings in a message")
    with TemporaryDirectory() as folder, Postgres() as postgres:
        ratio = collect(fleet, postgres, Path(folder)) / copy(fleet, postgres, Path(folder))
    print(f"the collector runs at {ratio:.2f} of a plain COPY")


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=1000)
    parser.add_argument("--per-message", type=int, default=20, help="readings in a message")
    parser.add_argument("--readings", type=int, default=2_000_000)
    main(parser.parse_args())
