"""The real daemon, from a device to a subscriber."""

import json
import stat

import jsonschema

from daq.api import Reading, SpeedTest
from daq.pipeline.stamping import Batch
from daq.readings.link_qos import LinkQos
from daq.station.link_warnings import LinkWarnings
from daq.storage.store.log import Commit
from tests.devices import Count
from tests.harness import Station
from tests.station.parts import COUNTER, NOW, counts, mqtt, open_store
from tests.support import daq_here, json_lines, wait_for


def test_readings_reach_the_broker_whole_and_in_the_schema(tmp_path, broker, subscriber):
    config = f"health_interval = 0.5\n[position]\nlat = 52.2\nlon = 21.0\n{mqtt(broker)}{COUNTER}"
    with Station(tmp_path, config) as station:
        wait_for(lambda: subscriber.readings("health") and len(counts(subscriber)) > 5)
        assert station.stop() == 0
    stored = station.stored()
    wait_for(lambda: len(subscriber.readings()) >= len(stored))

    assert sorted(subscriber.readings(), key=lambda reading: reading["seq"]) == stored
    assert [reading["seq"] for reading in stored] == list(range(1, len(stored) + 1))
    validator = jsonschema.Draft202012Validator(json.loads(daq_here("schema").stdout))
    for reading in stored:
        validator.validate(reading)
        assert (reading["station"], reading["lat"], reading["lon"]) == ("test-1", 52.2, 21.0)
    assert json_lines(daq_here("export", "-c", station.config).stdout) == stored


def test_status_is_retained_online_then_offline(tmp_path, broker, subscriber):
    with Station(tmp_path, mqtt(broker) + COUNTER) as station:
        wait_for(subscriber.readings)
        station.stop()
    wait_for(lambda: subscriber.payloads("/status")[-1]["state"] == "offline")

    first, *_, last = subscriber.payloads("daq/test-1/status")
    newest = station.stored()[-1]
    assert first["state"] == "online"
    assert (last["stream"], last["first_seq"]) == (newest["stream"], 1)
    assert last["last_seq"] == newest["seq"]


def test_the_last_will_says_offline_after_a_kill(tmp_path, broker, subscriber):
    with Station(tmp_path, mqtt(broker) + COUNTER):
        wait_for(subscriber.readings)
    wait_for(lambda: subscriber.payloads("/status")[-1]["state"] == "offline")
    assert subscriber.payloads("/status")[-1]["stream"] == subscriber.readings()[0]["stream"]


def test_compressed_batches_and_latest_readings_have_their_topics(tmp_path, broker, subscriber):
    settings = mqtt(broker, 'compress = true\nlatest = true\nprefix = "daq/pl"\nbatch_interval = 1')
    with Station(tmp_path, "commit_interval = 0.1\n" + settings + COUNTER):
        wait_for(lambda: len(subscriber.payloads("daq/pl/test-1/latest/c/count")) >= 2)

    batches = [m for m in subscriber.messages if m.topic == "daq/pl/test-1/readings/zlib"]
    assert 2 <= len(batches) < len(subscriber.readings()) / 4
    assert all(latest in subscriber.readings() for latest in subscriber.payloads("/c/count"))


def test_status_names_what_is_wrong_and_exits_with_1(tmp_path):
    with Station(tmp_path, COUNTER) as station:
        wait_for(lambda: station.health()["devices"]["c"]["state"] == "up")
        assert "all is well" in daq_here("status", "-c", station.config).stdout

        station.reload('[devices.gps]\nplugin = "faulty"\nfault = "hang"\n')
        wait_for(lambda: station.health()["problems"])
        done = daq_here("status", "-c", station.config, check=False)
        assert done.returncode == 1
        assert "device gps is down: no reading in 0.3 s" in done.stdout
        station.stop()

    done = daq_here("status", "-c", station.config, check=False)
    assert (done.returncode, "no daemon is running" in done.stderr) == (1, True)


def test_data_files_are_private(tmp_path):
    with Station(tmp_path, COUNTER) as station:
        wait_for(station.stored)
        modes = {p.name: p.stat().st_mode for p in [station.data_dir, *station.data_dir.iterdir()]}
    assert len(modes) > 4
    assert not [name for name, mode in modes.items() if mode & (stat.S_IRWXG | stat.S_IRWXO)]


def test_a_failing_processor_loses_no_reading(tmp_path):
    with Station(tmp_path, f"[processors.doubler]\n{COUNTER}last = 6\nsimulated = true") as station:
        wait_for(lambda: len(station.stored("count")) == 9)
        health = station.health()["processors"]["processors.doubler"]

    assert [r["data"]["n"] for r in station.stored("count")] == [1, 2, -2, 3, 4, -4, 5, 6, -6]
    assert all(reading["simulated"] for reading in station.stored("count"))
    assert (health["failures"], health["last_error"]) == (1, "RuntimeError: three")


def test_a_point_stays_open_across_a_restart(tmp_path):
    with Station(tmp_path) as station:
        mark = ("mark", "-c", station.config)
        assert "no point is open" in daq_here(*mark, "end", check=False).stderr
        assert daq_here(*mark, "start", "--number", 7).stdout == "point 7 started\n"
        station.stop()
        station.start()
        assert "point 7 is open" in daq_here(*mark, "start", check=False).stderr
        daq_here(*mark, "end", "--note", "by the church")
        assert daq_here(*mark, "start").stdout == "point 8 started\n"
        station.stop()

    start, end, _ = [r["data"] for r in station.stored("event") if r["data"]["type"] == "point"]
    assert (start["started"], end["phase"]) == (end["started"], "end")
    assert end["details"] == {"number": 7, "note": "by the church"}


def test_text_that_json_cannot_hold_costs_only_itself():
    reading = Reading("d", Count(n=7, noise="a\udcff"), NOW)
    assert json.loads(reading.to_json())["data"] == {"n": 7, "noise": "a?"}


def test_a_dead_link_and_a_failing_speed_test_are_warnings_until_they_mend():
    seconds = {"duration_s": 60, "available_s": 0, "degraded_s": 0, "unknown_s": 0}
    window = LinkQos(link="drop", unavailable_s=60, up_percent=0, **seconds)
    test = SpeedTest(
        status="not_measured", target="t", protocol="tcp", direction="up", reason="busy"
    )
    link_warnings = LinkWarnings()
    link_warnings.watch(Batch("d", [Reading("speed", data, NOW) for data in (window, test)]))
    assert link_warnings.warnings() == [
        "link drop had no service in its last window",
        "device speed measured nothing in its last test: busy",
    ]
    window.up_percent = 5
    test.status = "measured"
    test.reason = None
    link_warnings.watch(Batch("d", [Reading("speed", data, NOW) for data in (window, test)]))
    assert link_warnings.warnings() == []


def test_a_device_s_bookmark_is_not_handed_to_another_plugin(tmp_path):
    with Station(tmp_path, '[devices.c]\nplugin = "gps"\nport = "absent"') as station:
        station.stop()
        with open_store(station.data_dir) as store:
            store.commit(Commit(state={"bookmark/c": '{"gps": 500}'}))
        station.configure(COUNTER)
        station.start()
        assert wait_for(lambda: station.stored("count"))[0]["data"]["n"] == 1
