"""ICMP against the kernel's own echo, each test in a network namespace of its own."""

import json
import shlex
import subprocess
from contextlib import contextmanager

import pytest

from tests.support import DAQ, program, running, unavailable

ALLOW_DATAGRAMS = "echo 0 0 > /proc/sys/net/ipv4/ping_group_range"


@pytest.fixture
def station(tmp_path):
    """Runs `daq read` on these devices, after a shell command, with only a loopback."""
    unshare = [program("unshare"), "-rn"]
    if subprocess.run([*unshare, "true"], capture_output=True).returncode:
        unavailable("this user may not make a network namespace")

    @contextmanager
    def start(prelude, devices, *, raw=False):
        config = tmp_path / "daq.toml"
        table = '[devices.{}]\nplugin = "probe"\ninterval = 0.05\nwait = 0.3\n{}\n'
        config.write_text('station = "a"\n' + "".join(table.format(*d) for d in devices.items()))
        command = [*DAQ, "read", "-c", str(config), "--duration", "60"]
        if not raw:
            command = [program("setpriv"), "--bounding-set=-net_raw", *command]
        script = f"{program('ip')} link set lo up && {prelude} && exec {shlex.join(command)}"
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with running([*unshare, "sh", "-c", script], **pipes) as process:
            yield process

    return start


def ip(process, arguments):
    inside = [program("nsenter"), "-t", str(process.pid), "-U", "-n", "--preserve-credentials"]
    subprocess.run([*inside, program("ip"), *arguments.split()], check=True)


def probes_until(process, wanted, count=3):
    """All the readings up to the count-th one that is wanted."""
    seen = []
    for line in process.stdout:
        reading = json.loads(line)
        seen.append(reading["data"] | {"device": reading["device"]})
        if sum(map(wanted, seen)) >= count:
            return seen
    raise AssertionError(process.stderr.read())


def answered(probe):
    return not probe["lost"]


def lost(probe):
    return probe["lost"]


def first_error(process):
    return next(log["error"] for log in map(json.loads, process.stderr) if "error" in log)


@pytest.mark.parametrize("raw", [False, True], ids=["datagram", "raw"])
def test_both_ip_versions_are_answered_and_probes_do_not_hear_each_other(station, raw):
    devices = {"a": 'host = "127.0.0.1"', "twin": 'host = "127.0.0.1"', "six": 'host = "::1"'}
    with station("true" if raw else ALLOW_DATAGRAMS, devices, raw=raw) as process:
        probes = probes_until(process, answered, 15)
    assert {p["device"] for p in probes} == set(devices)
    assert all(answered(p) and p["rtt_ms"] > 0 and p["duplicates"] == 0 for p in probes)


def test_no_permission_names_the_sysctl(station):
    with station("true", {"a": 'host = "127.0.0.1"'}) as process:
        assert "net.ipv4.ping_group_range" in first_error(process)


def test_a_missing_route_is_loss_and_a_forbidden_one_is_not(station):
    with station(ALLOW_DATAGRAMS, {"a": 'host = "127.0.0.1"'}) as process:
        probes = probes_until(process, answered)
        ip(process, "route flush table local")
        probes += probes_until(process, lost)
        ip(process, "route add local 127.0.0.1 dev lo table local")
        probes += probes_until(process, answered)
        assert [p["sequence"] for p in probes] == list(range(len(probes)))
        ip(process, "route replace prohibit 127.0.0.1 table local")
        assert "firewall" in first_error(process)
        process.terminate()
        assert all(answered(json.loads(line)["data"]) for line in process.stdout)


def test_an_unplugged_interface_is_loss_until_it_is_back(station):
    plug = ["link add wwan0 type veth", "address add 192.0.2.1 dev wwan0", "link set wwan0 up"]
    prelude = " && ".join([ALLOW_DATAGRAMS, *(f"{program('ip')} {step}" for step in plug)])
    with station(prelude, {"a": 'host = "192.0.2.1"\ninterface = "wwan0"'}) as process:
        probes = probes_until(process, answered)
        ip(process, "link delete wwan0")
        probes += probes_until(process, lost)
        for step in plug:
            ip(process, step)
        probes += probes_until(process, answered)
    assert [p["sequence"] for p in probes] == list(range(len(probes)))
