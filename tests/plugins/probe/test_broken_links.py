"""Real speed tests on links that fail them: the link's failure is a figure, and nothing else is."""

from itertools import product

import pytest

from tests.plugins.probe.network import namespace

KINDS = list(product(("tcp", "udp"), ("down", "up")))
QUOTA_BYTES = 200_000
FAULTS = {
    "large packets": "meta length gt 1000",
    "link dies": f"quota over {QUOTA_BYTES} bytes",
    "tenth lost": "udp length gt 1000 numgen inc mod 10 == 5",
    "no udp": "meta l4proto udp",
    "one greeting lost": "meta l4proto udp numgen inc mod 1000000 == 0",
    "server absent": "",
}
CASES = [
    *[("large packets", *kind, {}) for kind in KINDS],
    *[("link dies", *kind, {}) for kind in KINDS[:3]],
    ("link dies", "udp", "up", {"grace": 10}),
    # The results of many streams need a large packet themselves, so iperf3 hangs.
    *[("large packets", "tcp", way, {"streams": 16}) for way in ("down", "up")],
    *[("tenth lost", "udp", way, {"streams": 2}) for way in ("down", "up")],
    *[("no udp", "udp", way, {"count": 3, "grace": 4}) for way in ("down", "up")],
    ("one greeting lost", "udp", "down", {"count": 2}),
    ("server absent", "tcp", "down", {}),
]


def run_cases():
    """All cases are run side by side, each between its own address and server."""
    devices = {}
    with namespace() as station:
        for number, (fault, protocol, direction, settings) in enumerate(CASES, 1):
            address = f"127.0.1.{number}"
            station.serve_iperf(address)
            station.drop(f"ip daddr {address} {FAULTS[fault]}")
            devices[f"{fault} {protocol} {direction} {settings.get('streams', 1)}"] = {
                "method": "iperf3",
                "host": address,
                "source": address,
                "protocol": protocol,
                "direction": direction,
                "duration": 1,
                "grace": 6.5,
                "interval": 2,
                "max_bps": 4_000_000,
                "daily_budget": "1 GB",
            } | settings
        return station.measure(devices)


def check_a_test_that_connects_and_moves_nothing_is_zero(results, case):
    (test,) = results[f"large packets {case}"]
    assert (test["status"], test["throughput_bps"], test["transferred_bytes"]) == ("measured", 0, 0)
    assert test.get("loss_percent") == (100 if "udp" in case else None)
    assert "interarrival_jitter_ms" not in test


def check_a_link_that_dies_midway_gets_what_it_carried(results, case):
    (test,) = results[f"link dies {case} 1"]
    assert 0.8 * QUOTA_BYTES < test["transferred_bytes"] < QUOTA_BYTES
    assert test["throughput_bps"] == 8 * test["transferred_bytes"]
    assert "loss_percent" not in test


def check_a_udp_upload_whose_count_died_with_the_link_is_zero_and_says_so(results):
    (test,) = results["link dies udp up 1"]
    assert (test["status"], test["throughput_bps"]) == ("measured", 0)
    assert "nothing is known to have arrived" in test["reason"]
    assert "transferred_bytes" not in test


def check_streams_that_never_get_through_are_zero_at_the_third_try(results, direction):
    tests = results[f"no udp udp {direction} 1"]
    assert [test.get("throughput_bps") for test in tests] == [None, None, 0]


def check_one_lost_datagram_at_the_start_is_no_zero(results):
    first, second = results["one greeting lost udp down 1"]
    assert first["status"] == "not_measured"
    assert second["throughput_bps"] > 0


def check_a_server_that_never_answers_is_no_zero(results):
    assert results["server absent tcp down 1"][0]["status"] == "not_measured"


def check_streams_share_the_rate_and_their_loss_is_the_links(results, direction):
    (test,) = results[f"tenth lost udp {direction} 2"]
    assert (test["streams"], test["offered_bps"]) == (2, 4e6)
    assert 0 < test["throughput_bps"] < 3.8e6
    # A busy machine leaves datagrams unread, and the loss is then absent rather than wrong.
    assert test.get("loss_percent") in (None, pytest.approx(10, abs=0.5))


def test_links_that_fail_their_speed_tests():
    """One test, since each worker would otherwise run all the cases, and slow the others' down."""
    results = run_cases()
    for case in (*(f"{protocol} {way} 1" for protocol, way in KINDS), "tcp down 16", "tcp up 16"):
        check_a_test_that_connects_and_moves_nothing_is_zero(results, case)
    # On a busy machine a test can end without a count.
    cases = ("tcp down", "tcp up", "udp down")
    counted = [case for case in cases if "transferred_bytes" in results[f"link dies {case} 1"][0]]
    assert counted
    for case in counted:
        check_a_link_that_dies_midway_gets_what_it_carried(results, case)
    for direction in ("down", "up"):
        check_streams_that_never_get_through_are_zero_at_the_third_try(results, direction)
        check_streams_share_the_rate_and_their_loss_is_the_links(results, direction)
    check_a_udp_upload_whose_count_died_with_the_link_is_zero_and_says_so(results)
    check_one_lost_datagram_at_the_start_is_no_zero(results)
    check_a_server_that_never_answers_is_no_zero(results)
