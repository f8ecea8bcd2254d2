"""The collector's process, between a real broker and a real database."""

import subprocess
import zlib
from contextlib import ExitStack

import psycopg

from tests.backend.servers import PASSWORD, Collector, exported, reading, run, status, total
from tests.certificates import Authority
from tests.harness import Mosquitto, Process, Station
from tests.support import DAQ, ROOT, free_port, listening, long, program, wait_for

pytestmark = long


def test_nothing_is_acknowledged_until_it_is_committed(tmp_path, broker, subscriber, postgres):
    """No station is there to ask, so only the broker can give these readings again."""
    url = postgres.new_database()
    command = [*DAQ, "collect", "--url", broker.url, "--db", url]
    with Process(command, tmp_path / "log") as collector:
        wait_for(lambda: collector.log("broker_up"))
        with psycopg.connect(url, autocommit=True) as db, db.transaction():
            db.execute("LOCK TABLE daq_reading")
            subscriber.publish("daq/van-1/readings", run(1, 3))
            wait_for(lambda: db.execute("SELECT FROM pg_locks WHERE NOT granted").rowcount)
            collector.kill()
        collector.start()
        wait_for(lambda: total(url, "received") == 3)

        postgres.kill()
        try:
            subscriber.publish("daq/van-1/readings/zlib", zlib.compress(run(4, 6)))
            wait_for(lambda: len(collector.log("database_down")) > 1)
        finally:
            postgres.start()
        wait_for(lambda: total(url, "received") == 6)
        assert collector.stop() == 0
    assert exported(url) == [reading(seq) for seq in range(1, 7)]
    assert PASSWORD not in collector.log_text()


def test_a_broker_that_sends_without_limit_is_made_to_wait(tmp_path, postgres):
    url = postgres.new_database()
    (tmp_path / "lines").write_bytes(b"\n".join(run(seq, seq) for seq in range(1, 3001)))
    with (
        Mosquitto(tmp_path, "max_inflight_messages 0") as broker,
        Collector(tmp_path, broker.url, url, mqtt='protocol = "3.1.1"') as collector,
    ):
        with psycopg.connect(url) as db, (tmp_path / "lines").open() as lines:
            db.execute("LOCK TABLE daq_reading")
            publish = [program("mosquitto_pub"), "-L", f"{broker.url}/daq/van-1/readings"]
            subprocess.run([*publish, "-l", "-q", "1"], stdin=lines, check=True, timeout=60)
        wait_for(lambda: total(url, "received") == 3000)
        assert not collector.log("broker_down")


def test_a_group_shares_the_messages_and_a_split_the_stations(
    tmp_path, broker, subscriber, postgres
):
    shared = postgres.new_database()
    split = str(tmp_path / "split.db")
    with ExitStack() as stack:
        for name in "ab":
            group = f'share_group = "all"\nname = "{name}"'
            stack.enter_context(Collector(tmp_path, broker.url, shared, group, name=name))
        stack.enter_context(Collector(tmp_path, broker.url, split, 'stations = ["van-*"]'))
        for seq in range(1, 21):
            for name in ("roof-1", "van-1"):
                subscriber.publish(f"daq/{name}/readings", run(seq, seq, station=name))
        wait_for(lambda: (total(shared, "received"), total(split, "received")) == (40, 20))
    assert (total(shared, "duplicates"), list(status(split))) == (0, ["van-1"])


def test_a_group_is_refused_where_it_might_get_nothing(tmp_path, broker):
    group = 'share_group = "all"\nname = "a"'
    old = 'protocol = "3.1.1"'
    collector = Collector(tmp_path, broker.url, tmp_path / "collector.db", group, old)
    collector.ready = lambda: collector.log("broker_down")
    with collector:
        assert "share_group needs MQTT 5" in collector.log("broker_down")[0]["error"]


def shipped_broker(folder, users):
    """The files in deploy/, with only the paths and the listener's address changed."""
    port = free_port()
    deploy = ROOT / "deploy"
    Authority(folder).issue("broker")
    (folder / "daq.acl").write_text((deploy / "mosquitto.acl").read_text())
    passwords = folder / "daq.passwords"
    passwords.write_text("".join(f"{u}:{u}-pw\n" for u in users))
    subprocess.run([program("mosquitto_passwd"), "-U", passwords], check=True)
    text = (deploy / "mosquitto.conf").read_text().replace("8883", f"{port} 127.0.0.1")
    text = text.replace("/etc/mosquitto/certs", str(folder)).replace("/etc/mosquitto", str(folder))
    (folder / "broker.conf").write_text(f"user root\n{text}")
    broker = Process([program("mosquitto"), "-c", folder / "broker.conf"], folder / "broker.log")
    broker.port = port
    broker.ready = lambda: listening(port)
    return broker


def test_under_the_shipped_configuration_stations_are_kept_apart(tmp_path):
    def login(user):
        return f'username = "{user}"\npassword = "{user}-pw"\nca_file = "ca.crt"\n'

    def client(tool, user, *arguments):
        command = [program(tool), "-h", "127.0.0.1", "-p", str(broker.port), "-V", "5", "-q", "1"]
        command += ["--cafile", tmp_path / "ca.crt", *arguments]
        command += ["-u", user, "-P", f"{user}-pw"] if user else []
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        return done.stdout + done.stderr

    database = str(tmp_path / "collector.db")
    with shipped_broker(tmp_path, ["van-1", "van-2", "collector", "dashboard"]) as broker:
        url = f"mqtts://127.0.0.1:{broker.port}"
        uplink = f'[mqtt]\nurl = "{url}"\nlatest = true\n{login("van-1")}'
        config = f'commit_interval = 0.1\n{uplink}[devices.counter]\nplugin = "counter"'
        with Station(tmp_path, config, "van-1") as station:
            assert '"seq"' in client(
                "mosquitto_sub", "dashboard", "-t", "daq/+/readings", "-C", "1"
            )
            with Collector(tmp_path, url, database, mqtt=login("collector")) as collector:
                for topic in ("readings", "readings/zlib", "status", "gone", "backfill"):
                    said = client("mosquitto_pub", "van-2", "-t", f"daq/van-1/{topic}", "-m", "[]")
                    assert "Not authorized" in said
                assert (
                    client("mosquitto_pub", "van-2", "-t", "daq/van-2/readings", "-m", "[]") == ""
                )
                assert "Not authorized" in client("mosquitto_pub", None, "-t", "daq/x", "-m", "")
                heard = client("mosquitto_sub", "van-2", "-i", "van-1", "-t", "#", "-W", "2")
                assert heard.strip() == "Timed out"

                # What was sent before the collector came is repaired, so backfill is allowed.
                wait_for(lambda: total(database, "received") and not total(database, "missing"))
                assert collector.log("backfill_up")
            assert not station.log("uplink_down")
    assert list(status(database)) == ["van-1"]
