"""Programs keep working, and stored data keeps opening. The files beside this only ever grow.

The store and the databases hold the same few seconds of the demo's simulated devices.
"""

import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg

from tests.backend.servers import Postgres, deliver, opened, run, status
from tests.compatibility.report_keys import report_keys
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


def test_no_key_of_a_report_has_gone(tmp_path):
    released = set((HERE / "report-keys.txt").read_text().splitlines())
    assert released - set(report_keys(tmp_path)) == set()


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
    assert not station.log("state_not_restored")


def test_a_collector_s_database_of_version_1_opens_whole(tmp_path, broker):
    database = tmp_path / "collector.db"
    restore("collector-1.sql", database)
    collect = [*DAQ, "collect", "--url", broker.url, "--db", database]
    with Process(collect, tmp_path / "log") as collector:
        wait_for(lambda: collector.log("database_up"))
    assert json_lines(daq_here("export", "--db", database).stdout) == READINGS
    assert f" {len(READINGS)} " in daq_here("collect", "status", "--db", database).stdout


def test_a_collector_s_postgresql_database_of_version_1_opens_whole(tmp_path, broker):
    """It also holds a second station, with a gap from seq 3 to 5 and one refused message."""
    with Postgres("fsync=off") as server:
        url = server.new_database()
        with psycopg.connect(url) as db:
            db.execute((HERE / "collector-1.postgres.sql").read_bytes())
        collect = [*DAQ, "collect", "--url", broker.url, "--db", url]
        with Process(collect, tmp_path / "log") as collector:
            wait_for(lambda: collector.log("database_up"))

        assert json_lines(daq_here("export", "--db", url, "--station", "old-1").stdout) == READINGS
        with psycopg.connect(url) as db:
            levels = db.execute("SELECT rx_signal_dbm FROM radio_link ORDER BY seq").fetchall()
        links = [each["data"] for each in READINGS if each["kind"] == "radio_link"]
        assert levels == [(link.get("rx_signal_dbm"),) for link in links]
        first = status(url)["old-1"]
        assert (first.received, first.missing, first.duplicates) == (len(READINGS), 0, 2)
        second = status(url)["old-2"]
        assert (second.received, second.missing, second.refused) == (3, 3, 1)

        with opened(url) as db:
            deliver(db, run(3, 5, station="old-2"), station="old-2")
        second = status(url)["old-2"]
        assert (second.received, second.missing) == (6, 0)
