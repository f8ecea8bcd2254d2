"""Programs keep working, and stored data keeps opening. The files beside this only ever grow.

The store and the database hold the same few seconds of the demo's simulated devices.
"""

import sqlite3
from contextlib import closing
from pathlib import Path

from tests.compatibility.surface import surface
from tests.harness import Process, Station
from tests.support import DAQ, daq_here, free_port, json_lines, wait_for

HERE = Path(__file__).parent
READINGS = json_lines((HERE / "readings-1.jsonl").read_text())


def restore(dump, path):
    path.parent.mkdir(exist_ok=True)
    with closing(sqlite3.connect(path)) as db:
        db.executescript((HERE / dump).read_text())


def test_no_public_name_has_gone():
    assert set((HERE / "surface.txt").read_text().splitlines()) - set(surface()) == set()


def test_a_store_of_version_1_opens_whole_and_is_delivered(tmp_path, broker, subscriber):
    config = f"""
        [mqtt]
        url = "{broker.url}"
        [devices.drop]
        plugin = "snmp"
        host = "127.0.0.1"
        port = {free_port()}
        [links.drop]
        radio = "drop"
        """
    station = Station(tmp_path, config, name="old-1")
    restore("store-1.sql", station.data_dir / "store.db")
    assert station.stored() == READINGS
    with station:
        wait_for(lambda: len(subscriber.readings()) > len(READINGS))
        wait_for(lambda: all(reading in subscriber.readings() for reading in READINGS))
        assert station.stop() == 0

    assert station.stored()[: len(READINGS)] == READINGS
    assert not station.log("store_damaged")
    assert not station.log("processor_down")


def test_a_collector_s_database_of_version_1_opens_whole(tmp_path, broker):
    database = tmp_path / "collector.db"
    restore("collector-1.sql", database)
    collect = [*DAQ, "collect", "--url", broker.url, "--db", database]
    with Process(collect, tmp_path / "log") as collector:
        wait_for(lambda: collector.log("database_up"))
    assert json_lines(daq_here("export", "--db", database).stdout) == READINGS
    assert f" {len(READINGS)} " in daq_here("collect", "status", "--db", database).stdout
