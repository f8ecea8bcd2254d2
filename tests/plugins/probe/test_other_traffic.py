"""A speed test gives way to a customer, on a real 8 Mb/s link between two namespaces."""

import pytest

from tests.plugins.probe.network import namespace, read_results
from tests.support import program, wait_for

FAR = "10.0.1.2"
SPEED = {
    "method": "iperf3",
    "host": FAR,
    "direction": "down",
    "duration": 2,
    "max_bps": 20_000_000,
    "daily_budget": "1 GB",
}


@pytest.fixture
def station():
    with namespace() as station:
        far = station.add_neighbour()
        for end, name in ((station, "out"), (far, "in")):
            end.run(f"tc qdisc add dev {name} root tbf rate 8mbit burst 16k latency 50ms")
        far.serve_iperf("::")
        far.serve_iperf(FAR, 5202)
        yield station


def start_customer(station, *options):
    command = [program("iperf3"), "-c", FAR, "-p", 5202, "-u", "-b", "3M", "-l", 1400, "-t", 100]
    return station.start(*command, "--forceflush", *options, ready="connected")


def test_the_test_itself_and_large_probes_are_no_customer(station):
    ping = {"host": FAR, "size_bytes": 1500, "interval": 0.01, "wait": 0.2, "count": 500}
    results = station.measure({"speed": SPEED | {"direction": "both"}, "ping": ping}, count=2)
    assert [test["throughput_bps"] > 0 for test in results["speed"]] == [True, True]
    assert [test.get("other_traffic_bps") for test in results["speed"]] == [None, None]


def test_datagrams_that_the_station_itself_drops_are_no_customer(station):
    station.drop("udp length gt 1000 numgen inc mod 2 == 0")
    speed = SPEED | {"protocol": "udp", "duration": 1, "max_bps": 4_000_000}
    (test,) = station.measure({"speed": speed})["speed"]
    assert (test["status"], test.get("other_traffic_bps")) == ("measured", None)


def test_a_test_waits_until_the_customer_has_finished(station):
    customer = start_customer(station, "--reverse")
    probes = station.start_probes({"speed": SPEED | {"host": "fd00:1::2"}}, count=1)
    assert "speed_test_put_off" in probes.stdout.readline()
    customer.terminate()
    (test,) = read_results(probes)["speed"]
    assert test["throughput_bps"] > 0
    assert "other_traffic_bps" not in test


def test_a_customer_who_never_finishes_is_marked_in_either_direction(station):
    start_customer(station)
    (test,) = station.measure({"speed": SPEED | {"interval": 4}})["speed"]
    assert test["other_traffic_bps"] == pytest.approx(3e6, rel=0.5)


def test_a_customer_who_starts_during_the_test_is_marked(station):
    """The test is long, so that the customer begins within it on a busy machine too."""
    speed = SPEED | {"duration": 12, "max_bps": 4_000_000, "source": "10.0.1.1"}
    probes = station.start_probes({"speed": speed}, count=1)
    wait_for(lambda: ":5201" in station.run("ss -tn"), "the test")
    start_customer(station, "--reverse")
    (test,) = read_results(probes)["speed"]
    assert 0 < test["other_traffic_bps"] < 3.3e6
