"""Real daemons, brokers, collectors and databases, killed at the worst times."""

import random
import time
from contextlib import ExitStack

from daq.history.station import StationHistory
from tests.backend.servers import Collector, exported, nats_cluster, status, total
from tests.harness import Mosquitto, Station, Subscriber
from tests.support import long, wait_for


def counting(urls, compress=False):
    return f"""
        commit_interval = 0.5
        [mqtt]
        url = {urls!r}
        status_interval = 2
        compress = {str(compress).lower()}
        [devices.counter]
        plugin = "counter"
        interval = 0.5
        per_read = 5
    """


def committed(stations):
    lines = []
    for station in sorted(stations, key=lambda station: station.name):
        with StationHistory(station.data_dir) as history:
            lines += (line.decode() for line in history.lines())
    return lines


def wait_until_ready(processes):
    for process in processes:
        wait_for(process.ready, "a start", 120)


def flows(database, stations):
    """Wait until something new has come from every station."""

    def counts():
        time.sleep(0.3)  # looking is costly
        found = {name: each.received for name, each in status(database).items()}
        return [found.get(station.name, 0) for station in stations]

    before = counts()
    wait_for(lambda: all(map(int.__gt__, counts(), before)), "fresh readings", 120)


def assert_complete(database, stations):
    """Stop measuring, let repairs end, and compare the database with the stations' own stores."""
    for station in stations:
        station.reload(station.config.read_text().split("\n", 2)[2].partition("[devices")[0])
    for station in stations:
        wait_for(lambda station=station: not station.health()["devices"], "measuring to end")

    def complete():
        time.sleep(0.3)  # looking is costly
        lines = committed(stations)
        return total(database, "received") == len(lines) and exported(database) == lines

    wait_for(complete, "every committed reading, once", 120)
    assert not any(total(database, key) for key in ("missing", "lost", "conflicts", "refused"))


@long
def test_kill_9_of_anything_leaves_exactly_the_committed_readings(tmp_path, postgres):
    """Twenty daemons feed a collector with SQLite and one with PostgreSQL."""
    chance = random.Random(6)
    databases = [str(tmp_path / "collector.db"), postgres.new_database()]
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(tmp_path, "persistence false"))
        collectors = [
            stack.enter_context(Collector(tmp_path, broker.url, where, name=f"collector-{n}"))
            for n, where in enumerate(databases)
        ]
        stations = [
            Station(tmp_path, counting(broker.url, n % 2 == 0), f"van-{n}") for n in range(20)
        ]
        stack.enter_context(stations[0])  # alone at first, to leave its bytecode for the rest
        for station in stations[1:]:
            stack.callback(station.kill)
            station.spawn()
        wait_until_ready(stations)

        victims = [broker, broker, *collectors, *chance.sample(stations, 4)]
        chance.shuffle(victims)
        for victim in victims:
            time.sleep(chance.uniform(0, 0.4))
            victim.kill()
            time.sleep(chance.uniform(0, 0.3))
            victim.spawn()
        wait_until_ready([*stations, *collectors])

        # For certain, some readings are acknowledged by a broker that has nobody to give them to.
        for each in [*collectors, broker]:
            each.kill()
        broker.start()
        with Subscriber(broker, "daq/van-1/readings") as witness:
            wait_for(witness.readings, "readings that no collector gets")
        for collector in collectors:
            collector.start()
        for database in databases:
            flows(database, stations)
        for database in databases:
            assert_complete(database, stations)
        assert all(collector.log("backfill_up") for collector in collectors)


@long
def test_killing_a_node_of_a_nats_cluster_loses_nothing(tmp_path):
    database = str(tmp_path / "collector.db")
    with ExitStack() as stack:
        nodes = stack.enter_context(nats_cluster(tmp_path))
        urls = [node.url for node in nodes]
        stack.enter_context(Collector(tmp_path, urls, database))
        stations = [
            stack.enter_context(Station(tmp_path, counting(urls[n:] + urls[:n]), f"van-{n}"))
            for n in range(2)
        ]
        flows(database, stations)
        nodes[0].kill()
        flows(database, stations)
        assert_complete(database, stations)
        assert stations[0].health()["uplink"]["broker"] != urls[0]
