"""Traffic from counters: the true rate, or none."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from daq.api import Instant, Radio, RadioLink, Reading, Settings
from daq.methods.counters import rebooted
from daq.processors.traffic import TrafficRates

TOP = 2**32
WRAP_S = 42949672.96


def feed(processor, at_s, *readings, boot="a"):
    at = Instant(1e9 - at_s, at_s, "ntp", boot)  # the wall clock runs backwards
    return [r.data for data in readings for r in processor.process(Reading("radio", data, at))]


def rates(*polls, bits=32, **fields):
    """Of polls given as (time, uptime, rx, tx), what the last one yields."""
    processor = TrafficRates(Settings())
    for at_s, uptime_s, rx, tx in polls:
        counters = {"rx_bytes": rx, "tx_bytes": tx, "counter_bits": bits, "uptime_s": uptime_s}
        derived = feed(processor, at_s, Radio(family="f", interval_s=10, **counters, **fields))
    return [(traffic.rx_bps, traffic.tx_bps) for traffic in derived]


def link(peer, count, **fields):
    counters = {"rx_bytes": count, "tx_bytes": count, "counter_bits": 64, "uptime_s": 1000}
    return RadioLink(**{"peer": peer, "up": True} | counters | fields)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ((0, 100, 0, 50), (10, 110, 1250, 50), [(1000, 0)]),
        ((0, 100, TOP - 250, 50), (10, 110, 1000, 175), [(1000, 100)]),
        ((0, 100, TOP - 250, TOP - 25), (10, 110, 1000, 100), [(1000, 100)]),
        ((0, WRAP_S - 4, 0, 0), (10, 6, 1250, 0), [(1000, 0)]),
        ((0, 100, 0, 0), (30, 130, 3750, 0), [(1000, 0)]),
    ],
    ids=["plain", "wrap", "two wraps", "uptime wraps at 497 days", "missed polls"],
)
def test_wraps_and_missed_polls_give_the_true_rate(old, new, expected):
    assert rates(old, new) == expected


@pytest.mark.parametrize(
    ("old", "new", "bits"),
    [
        ((0, 100, TOP - 250, 0), (10, 3, 1000, 10), 32),
        ((0, 100, 500, 500), (600, 400, 9000, 9000), 64),
        ((0, 100, 5000, 0), (10, 110, 1000, 10), 64),
        ((0, 100, 3_900_000_000, 3_800_000_000), (10, 110, 1000, 10), 32),
        ((0, 100, 0, 0), (60, 160, 1000, 10), 32),
        ((0, None, TOP - 250, 0), (10, None, 1000, 10), 32),
        ((0, None, 0, 0), (600, None, 1000, 10), 64),
        ((0, 100, 0, 0), (10, 110, 2**50, 10), 64),
        ((0, 100, 0, 0), (0, 100, 10, 10), 64),
    ],
    ids=[
        "reboot",
        "reboot hidden in missed polls",
        "reset",
        "reset that could pass for two wraps",
        "time to wrap unseen",
        "wrap or reboot, with no uptime",
        "missed polls, with no uptime",
        "impossible jump",
        "no time passed",
    ],
)
def test_no_rate_across_a_reset_or_an_ambiguous_wrap(old, new, bits):
    assert rates(old, new, bits=bits) == []
    at_s, uptime_s, rx, tx = new
    after = at_s + 10, uptime_s and uptime_s + 10, rx + 1250, tx
    assert rates(old, new, after, bits=bits) == [(1000, 0)]


def test_an_uptime_that_wraps_stalls_or_drifts_is_no_reboot():
    assert not rebooted(WRAP_S - 100, 3500, 3600)
    assert not rebooted(5000, 5000, 10)  # an agent that caches its uptime
    assert not rebooted(20, 86420 - 9, 86400)  # a clock that is 100 ppm slow
    assert rebooted(WRAP_S - 100, 40, 3600)


def test_a_slower_link_can_be_polled_less_often():
    assert rates((0, 9, 0, 0), (60, 69, 7500, 0), counter_max_bps=100e6) == [(1000, 0)]


def test_counters_that_move_in_steps_are_read_over_many():
    polls = [(t, 100 + t, t // 15 * 1875, 0) for t in range(0, 301, 10)]
    assert rates(*polls[:-1], bits=64, counter_step_s=15) == []
    assert rates(*polls, bits=64, counter_step_s=15) == [(1000, 0)]


@given(st.integers(0, TOP - 1), st.lists(st.tuples(st.integers(1, 90), st.integers(0, 10**8))))
def test_any_rate_that_is_given_is_the_true_one(count, steps):
    polls = [(0, 1000, count, 0)]
    for elapsed_s, bytes_per_s in steps:
        at_s = polls[-1][0] + elapsed_s
        count = count + elapsed_s * bytes_per_s
        polls.append((at_s, 1000 + at_s, count % TOP, 0))
        given_rates = rates(*polls[-2:])
        assume(count % TOP not in (TOP - 1, TOP // 2 - 1))  # it may have stopped there
        assert given_rates == [(8 * bytes_per_s, 0)] or (elapsed_s > 34 and not given_rates)


def test_a_radio_without_counters_is_the_sum_of_its_links_only_if_each_has_a_rate():
    processor = TrafficRates(Settings())
    radio = Radio(family="f", links=2)
    assumed = {"assumptions": ["rx_bytes, tx_bytes: kilobits", "snr_db: CINR"]}
    feed(processor, 0, radio, link("a", 0), link("b", 0))
    derived = feed(processor, 8, radio, link("a", 100), link("b", 20, **assumed))
    assert [(t.peer, t.rx_bps) for t in derived] == [("a", 100), ("b", 20), (None, 120)]
    assert derived[2].assumptions == ["rx_bytes, tx_bytes: kilobits"]
    down = RadioLink(peer="b", up=False)
    assert [t.peer for t in feed(processor, 16, radio, link("a", 200), down)] == ["a"]
    assert [t.peer for t in feed(processor, 24, radio, link("a", 300), down)] == ["a", None]
    assert [t.peer for t in feed(processor, 32, radio, link("a", 400), link("b", 90))] == ["a"]


def test_a_radio_read_over_many_steps_is_not_counted_again_as_its_links_sum():
    processor = TrafficRates(Settings())
    radio = Radio(family="f", links=1, rx_bytes=0, counter_step_s=15)
    feed(processor, 0, radio, link("a", 0))
    assert [t.peer for t in feed(processor, 8, radio, link("a", 100))] == ["a"]


def test_no_rate_across_a_peer_that_reconnected_or_a_boot_of_our_own():
    processor = TrafficRates(Settings())
    feed(processor, 0, link("a", 0, connected_s=500))
    assert feed(processor, 10, link("a", 100, connected_s=2)) == []
    assert feed(processor, 20, link("a", 200, connected_s=12), boot="b") == []


def test_the_ethernet_port_has_its_own_rate():
    processor = TrafficRates(Settings())
    feed(processor, 0, Radio(family="f", ethernet_rx_bytes=0))
    [traffic] = feed(processor, 8, Radio(family="f", ethernet_rx_bytes=100))
    assert (traffic.interface, traffic.rx_bps, traffic.tx_bps) == ("ethernet", 100, None)


def test_passing_peers_and_removed_radios_are_forgotten():
    processor = TrafficRates(Settings())
    for n in range(100):
        feed(processor, n, Radio(family="f"), link(str(n), 0))
    radio = processor._radios["radio"]
    assert len(radio.previous) + len(radio.current) == 2
    processor.tick(Instant(0, 100_000, "ntp", "a"))
    assert not processor._radios


def all_rates(counts, interval_s=10, **fields):
    """The traffic of a radio that is polled regularly, and gives these counts of bytes received."""
    processor = TrafficRates(Settings())
    found = []
    for n, count in enumerate(counts):
        at_s = n * interval_s
        radio = Radio(family="f", uptime_s=1000 + at_s, rx_bytes=count, tx_bytes=at_s, **fields)
        found += feed(processor, at_s, radio)
    return found


@pytest.mark.parametrize("interval_s", [1, 2, 10])
@pytest.mark.parametrize("step_s", [1, 3, 5, 7])
def test_cached_32_bit_counters_give_the_rate_though_they_wrap_within_it(step_s, interval_s):
    times = range(0, 600, interval_s)
    counts = [(at_s + 1) // step_s * step_s * 100_000_000 % TOP for at_s in times]
    fields = {"counter_bits": 32, "counter_max_bps": 867e6, "counter_step_s": step_s}
    found = all_rates(counts, interval_s, **fields)
    assert [traffic.rx_bps for traffic in found] == pytest.approx([800e6] * len(found), rel=0.1)
    assert sum(traffic.interval_s for traffic in found) > 500


@pytest.mark.parametrize(("bits", "top"), [(32, TOP - 1), (32, 2**31 - 1), (64, 2**64 - 1)])
def test_a_counter_that_is_stuck_at_its_top_gives_no_rate_and_the_other_does(bits, top):
    found = all_rates([top - 1260, top - 10, top, top, top], counter_bits=bits)
    assert [traffic.rx_bps for traffic in found] == [1000, None, None, None]
    assert [traffic.tx_bps for traffic in found] == [8] * 4


def test_a_stuck_counter_that_is_cleared_is_not_taken_for_a_wrap():
    found = all_rates([TOP - 1, TOP - 1, 50, 1300], counter_bits=32)
    assert [traffic.rx_bps for traffic in found] == [None, None, 1000]


def test_cached_links_that_came_at_different_times_still_add_up():
    processor = TrafficRates(Settings())
    sums = []
    for at_s in range(0, 130, 10):
        peers = "ab" if at_s else "a"
        links = [link(peer, at_s * 125, counter_step_s=3) for peer in peers]
        derived = feed(processor, at_s, Radio(family="f", links=len(links)), *links)
        sums += [traffic.rx_bps for traffic in derived if traffic.peer is None]
    assert sums == [2000, 2000]
