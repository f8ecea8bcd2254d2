"""Sizes and DSCP as the far end's firewall sees them, across a real router."""

import subprocess
from itertools import product

import pytest

from tests.plugins.probe.network import namespace
from tests.support import DAQ

HOSTS = ("10.0.2.2", "fd00:2::2")
KINDS = list(product(("icmp", "stamp"), HOSTS))


@pytest.fixture
def path():
    with namespace() as station:
        router = station.add_neighbour(1)
        far = router.add_neighbour(2)
        router.run("sysctl -w net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1")
        for end, gateway in ((station, "10.0.1.2"), (far, "10.0.2.1")):
            end.run(f"ip route add default via {gateway}")
        for end, gateway in ((station, "fd00:1::2"), (far, "fd00:2::1")):
            end.run(f"ip route add default via {gateway}")
        for host in HOSTS:
            far.start(*DAQ, "reflect", "--bind", host, stderr=subprocess.STDOUT, ready="reflecting")
        yield station, router, far


def count_answered(station, **tables):
    """For each table of settings, how many of the four kinds of probe get any answer."""
    devices = {
        f"{name} {method} {host}": {"method": method, "host": host, "interval": 0.1, "wait": 0.5}
        | table
        for name, table in tables.items()
        for method, host in KINDS
    }
    answered = dict.fromkeys(tables, 0)
    for device, probes in station.measure(devices, count=10).items():
        name = device.split()[0]
        for field in ("size_bytes", "dscp"):
            assert {probe.get(field) for probe in probes} == {tables[name].get(field)}
        answered[name] += not all(probe["lost"] for probe in probes)
    return answered


def test_packets_have_exactly_the_size_and_dscp_both_ways(path):
    station, _, far = path
    for end in (station, far):
        end.drop("ip length != 1001")
        end.drop("ip dscp != 46")
        end.drop("ip6 hoplimit != 255 ip6 length != 961")  # neighbour discovery has 255
        end.drop("ip6 hoplimit != 255 ip6 dscp != 46")
    answered = count_answered(
        station,
        right={"size_bytes": 1001, "dscp": 46},
        larger={"size_bytes": 1002, "dscp": 46},
        unmarked={"size_bytes": 1001},
    )
    assert answered == {"right": 4, "larger": 0, "unmarked": 0}


def test_a_large_probe_shows_a_narrow_path_and_is_never_fragmented(path):
    station, router, _ = path
    router.run("ip link set out mtu 1400")
    answered = count_answered(
        station, usual={}, fits={"size_bytes": 1400}, over={"size_bytes": 1401}
    )
    assert answered == {"usual": 4, "fits": 4, "over": 0}


def test_a_probe_too_large_for_the_station_is_a_mistake_and_not_loss():
    with namespace() as station:
        kinds = product(("icmp", "stamp"), ("127.0.0.1", "::1"))
        devices = {m + host: {"method": m, "host": host, "size_bytes": 1501} for m, host in kinds}
        errors = station.measure(devices).values()
    assert ["over the interface's MTU" in error for error in errors] == [True] * 4


def test_a_speed_tests_data_has_the_dscp_both_ways():
    devices = {}
    with namespace() as station:
        station.drop("meta length gt 1000 ip dscp != 10")
        station.drop("meta length gt 1000 ip6 dscp != 10")
        kinds = product(("tcp", "udp"), ("down", "up"), ("127.0.0.{}", "fd00::{}"))
        for number, (protocol, direction, pattern) in enumerate(kinds, 2):
            address = pattern.format(number)
            station.run(f"ip address add {address} dev lo" + " nodad" * (":" in address))
            station.serve_iperf(address)
            devices[address] = {
                "method": "iperf3",
                "host": address,
                "source": address,
                "protocol": protocol,
                "direction": direction,
                "dscp": 10,
                "duration": 1,
                "max_bps": 1_000_000,
                "daily_budget": "1 GB",
            }
        tests = [test for (test,) in station.measure(devices).values()]
    assert [(test["dscp"], test["throughput_bps"] > 0) for test in tests] == [(10, True)] * 8
