"""Plugins that misbehave, and reloads. Each test ends with fresh readings flowing."""

import os
import resource
import socket
from contextlib import suppress

from tests.harness import Station, plugin_env
from tests.station.parts import COUNTER, events, identities, mqtt
from tests.support import wait_for


def faulty(fault, more=""):
    return f'[devices.{fault}]\nplugin = "faulty"\nfault = "{fault}"\n{more}\n'


def test_bad_plugins_are_named_and_retried_while_the_others_go_on(tmp_path):
    causes = {
        "raise": "RuntimeError: a bug",
        "exit": "SystemExit",
        "cancel": "CancelledError",
        "hang": "no reading in 0.3 s",
        "endless": "over 100,000 items",
        "junk": "a source gives Data",
    }
    config = "".join(map(faulty, causes)) + faulty("flood", "max_rate = 10") + COUNTER
    config += '[devices.late]\nplugin = "unimportable"\n[devices.lost]\nplugin = "broken"\n'
    causes |= {"late": "No module named 'tests.no_such_module'", "lost": "fails to import"}
    env = plugin_env(tmp_path, trial="tests.devices", broken="tests.no_such_plugin")
    with Station(tmp_path, config, env=env) as station:
        wait_for(lambda: all(station.health()["devices"][n]["failures"] >= 2 for n in causes))
        wait_for(lambda: "device flood gives more" in "".join(station.health()["problems"]))
        health = station.health()
        wait_for(lambda: station.health()["devices"]["c"] != health["devices"]["c"])
        assert station.stop() == 0

    for name, cause in causes.items():
        assert cause in health["devices"][name]["last_error"]
    assert (health["devices"]["c"]["state"], health["devices"]["c"]["failures"]) == ("up", 0)
    assert sorted(line["device"] for line in station.log("device_down")) == sorted(causes)


def test_a_blocked_loop_starves_the_watchdog_and_is_named(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        address = f"daq-test-{os.urandom(6).hex()}"
        systemd.bind(f"\0{address}")
        systemd.settimeout(60)
        station = Station(tmp_path, faulty("block"))
        station.env["NOTIFY_SOCKET"] = f"@{address}"
        with station:
            (line,) = wait_for(lambda: station.log("loop_blocked"))
            systemd.setblocking(False)
            told = []
            with suppress(BlockingIOError):
                while True:
                    told.append(systemd.recv(1000))
            systemd.settimeout(60)
            while systemd.recv(1000) != b"WATCHDOG=1":
                pass
            wait_for(lambda: station.stored("count"))

    assert b"READY=1" in told
    assert told.count(b"WATCHDOG=1") <= 2  # none in the three seconds and more of the block
    assert (line["culprit"], "tests/devices.py" in line["at"][-1]) == ("device block", True)


def test_reload_in_an_outage_restarts_only_what_changed(tmp_path, broker, subscriber):
    broker.stop()
    base = f"commit_interval = 0.05\n{mqtt(broker)}{COUNTER}"
    other = '[devices.other]\nplugin = "counter"\n'
    with Station(tmp_path, base + other) as station:
        wait_for(lambda: station.stored("count"))
        station.reload(base + other + "intreval = 0.1")
        (refusal,) = wait_for(lambda: events(station, "reload_refused"))
        assert "devices.other.intreval: unknown setting; did you mean 'interval'?" in str(refusal)
        assert any(
            "refused" in problem and "intreval" in problem
            for problem in station.health()["problems"]
        )

        station.reload(base + other + "interval = 0.1")
        wait_for(lambda: len(station.log("device_up")) == 3)
        broker.start()
        committed = identities(station.stored())
        wait_for(lambda: identities(subscriber.readings()) > committed)
        wait_for(lambda: not station.health()["problems"])

    assert sorted(line["device"] for line in station.log("device_up")) == ["c", "other", "other"]
    for device in ("c", "other"):
        numbers = [r["data"]["n"] for r in station.stored("count") if r["device"] == device]
        assert numbers == list(range(1, len(numbers) + 1))


def test_a_stop_in_the_middle_of_a_reload_loses_nothing(tmp_path):
    with Station(tmp_path, f"commit_interval = 60\n{COUNTER}last = 20\nclose_s = 3") as station:
        wait_for(lambda: station.health()["devices"]["c"]["readings"] == 20)
        station.reload("commit_interval = 60")
        wait_for(lambda: station.log("closing"))
        assert station.stop() == 0
    assert len(station.stored("count")) == 20


def test_running_out_of_descriptors_is_survived(tmp_path):
    with Station(tmp_path, f"health_interval = 0.1\ncommit_interval = 0.05\n{COUNTER}") as station:
        limits = resource.prlimit(station.process.pid, resource.RLIMIT_NOFILE)
        resource.prlimit(station.process.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
        before = len(station.stored("health"))
        wait_for(lambda: len(station.stored("health")) > before + 3)
        resource.prlimit(station.process.pid, resource.RLIMIT_NOFILE, limits)
        assert station.stop() == 0
