"""The real daemon, killed while an export grows and rotates, stores each row exactly once."""

import threading
from contextlib import contextmanager

from tests.harness import Mosquitto, Station, Subscriber
from tests.plugins.scanner.exports import ROMES_HEADER, romes_row
from tests.support import wait_for

CONFIG = """
[mqtt]
url = "{url}"

[devices.scan]
plugin = "scanner"
path = "drive.csv"
timezone = "Europe/Prague"
"""


@contextmanager
def growing(path):
    """UTF-16, in writes that end in the middle of a character. Yields the rows' numbers."""
    written = []
    stop = threading.Event()

    def write():
        while not stop.is_set():
            with path.open("wb", buffering=0) as file:
                file.write(ROMES_HEADER.encode("utf-16"))
                for _ in range(100):
                    row = romes_row(len(written)).encode("utf-16-le")
                    file.write(row[:181])
                    stop.wait(0.01)
                    file.write(row[181:])
                    written.append(len(written))
            if not stop.is_set():
                path.rename(f"{path}.{len(written)}")

    writer = threading.Thread(target=write)
    writer.start()
    try:
        yield written
    finally:
        stop.set()
        writer.join()


def test_kill_9_loses_no_row_and_repeats_none(tmp_path):
    def received():
        return {reading["data"]["cell_id"] for reading in subscriber.readings("cell")}

    path = tmp_path / "drive.csv"
    with (
        Mosquitto(tmp_path) as broker,
        Subscriber(broker) as subscriber,
        Station(tmp_path, CONFIG.format(url=broker.url)) as station,
    ):
        path.write_text(ROMES_HEADER + romes_row(999999))
        wait_for(received, "the first row")
        with growing(path) as written:
            for _ in range(2):
                goal = len(written) + 10
                wait_for(lambda goal=goal: goal in received(), "fresh rows")
                station.kill()
                station.start()
        wait_for(lambda: received() >= set(written), "every row")
        assert station.stop() == 0
        stored = [reading["data"]["cell_id"] for reading in station.stored("cell")]
    assert sorted(stored) == [*written, 999999]
