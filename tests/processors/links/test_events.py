"""Each event starts once, survives a restart, and ends once, however its cause flickers."""

import pytest

from tests.processors.links.bench import Bench, row

RADIO = {"radio": "radio"}
HOUR, DAY = 3600, 86400
GOOD = {"rx_signal_dbm": -48, "rx_capacity_bps": 1e9, "tx_capacity_bps": 1e9}
CHANNEL = {"frequency_mhz": 60480, "channel_width_mhz": 2160, "eirp_dbm": 55}


@pytest.mark.parametrize(
    ("type", "link", "radio"),
    [
        ("outage", {"up": False}, {}),
        ("below_declared", {"rx_capacity_bps": 250e6}, {}),
        ("deep_fade", {"rx_signal_dbm": -60}, {}),
        ("fallback", {"path": "backup"}, {}),
        ("outside_licence", {}, {"eirp_dbm": 64}),
    ],
)
def test_a_flickering_cause_is_one_event(type, link, radio):
    bench = Bench(RADIO | {"declared": {"preset": "kpo-ferc"}, "baseline_dbm": -48})
    bench.polls(20, row(**GOOD), **CHANNEL)
    for reboot in (False, True):
        bench.polls(40, row(**GOOD | link), **CHANNEL | radio)
        bench.restart(reboot=reboot)
        bench.polls(5, row(**GOOD), **CHANNEL)
    assert bench.episodes(type) == [(20, None)]
    bench.polls(70, row(**GOOD), **CHANNEL)
    assert bench.episodes(type) == [(20, 105)]
    assert {(event["type"], event["link"]) for event in bench.events()} == {(type, "drop")}


def test_a_lost_probe_is_counted_but_is_no_event():
    bench = Bench({"probes": "ping"})
    for _ in range(5):
        bench.probes(2, None)
        bench.probes(8, 5)
    assert (bench.stop().total()["probes_lost"], bench.events()) == (10, [])


def test_a_fade_ends_only_well_under_its_threshold_and_tells_its_depth():
    bench = Bench(RADIO | {"baseline_dbm": -48})
    for signal in (-57, -58, -65, -56, -54):
        bench.polls(60, row(rx_signal_dbm=signal), every=10)
    assert bench.episodes("deep_fade") == [(60, 240)]
    assert bench.events()[1]["details"] == {"excess_loss_db": 17, "seen_s": 180}


def test_a_channel_that_hops_is_one_event_and_no_fade():
    bench = Bench(RADIO | {"distance_m": 1000})
    # Over 1 km, oxygen takes 11 dB more at 60.48 GHz than at 64.8.
    for seconds, mhz, signal in ((600, 64800, -50), (20, 62640, -57), (90, 60480, -60)):
        bench.polls(seconds, row(rx_signal_dbm=signal), every=10, frequency_mhz=mhz)
        bench.restart()
    assert bench.episodes("channel_change") == [(590, 620)] and len(bench.events()) == 2
    assert bench.stop().total()["excess_loss_db"] < 1


def test_a_scanning_radio_changes_no_channel():
    bench = Bench()
    for up, mhz in ((True, 5500), (False, 5180), (False, 5600), (True, 5500)):
        bench.polls(1, row(up), frequency_mhz=mhz)
    assert bench.events() == []


def test_a_reboot_is_told_once_for_all_peers_and_a_wrap_is_none():
    bench, peers = Bench(), [row(peer=f"p{n}") for n in range(3)]
    for uptime_s in (42949650, 42949660, 42949670, 7, 17):
        bench.polls(10, *peers, every=10, uptime_s=uptime_s)
    bench.stop().restart(100, reboot=True)
    for uptime_s in range(40, 140, 10):
        bench.polls(10, *peers, every=10, uptime_s=uptime_s)
    assert bench.episodes("radio_reboot") == [(110, 150)]


@pytest.mark.parametrize(
    ("table", "qos", "count"),
    [({}, {}, 1), ({"licensed": True}, {}, 0), ({}, {"licence_limits": "none"}, 0)],
)
def test_a_licensed_link_is_not_held_to_the_free_bands(table, qos, count):
    bench = Bench(RADIO | table, **qos)
    bench.polls(60, row(), every=10, frequency_mhz=11200)
    assert len(bench.events("outside_licence")) == count


def test_rain_is_no_lasting_loss_and_a_lasting_loss_is_never_learnt():
    bench = Bench(RADIO | {"distance_m": 300}, window=HOUR)
    for seconds, signal in ((DAY, -48), (3 * HOUR, -56), (21 * HOUR, -48), (20 * DAY, -56)):
        bench.polls(seconds, row(rx_signal_dbm=signal), every=1800, frequency_mhz=60480)
        bench.stop().restart(reboot=True)
    last = bench.windows()[-1]
    assert (last["baseline_signal_dbm"], last["excess_loss_db"]) == (-48, 8)
    assert "inferred_rain_mm_h" not in last
    bench.polls(2 * HOUR, row(rx_signal_dbm=-48), every=1800, frequency_mhz=60480)
    assert bench.episodes("lasting_loss") == [(2 * DAY, 22 * DAY)]


def test_foliage_that_creeps_in_is_noticed_and_can_be_accepted():
    bench = Bench(RADIO, window=DAY)
    for day in range(20):
        bench.polls(DAY, row(rx_signal_dbm=-48 - day / 2), every=HOUR)
    assert bench.episodes("lasting_loss") == [(16 * DAY, None)]
    bench.reload(RADIO | {"baseline_dbm": -57}, window=DAY)
    bench.polls(2 * HOUR, row(rx_signal_dbm=-57), every=HOUR)
    assert bench.episodes("lasting_loss") == [(16 * DAY, 20 * DAY)]


def test_a_baseline_learnt_in_rain_recovers():
    bench = Bench()
    for signal in (-60, -48):
        bench.polls(3 * HOUR, row(rx_signal_dbm=signal), every=60)
    assert bench.total()["baseline_signal_dbm"] == -48


def test_a_slow_speed_test_lasts_until_a_good_one():
    bench = Bench({"speed_tests": "iperf", "declared": {"preset": "kpo-ferc"}})
    for direction, mbps, offered in (
        ("down", 50, 50e6),  # held back by its own limit
        ("down", 200, 300e6),
        ("up", 150, None),
        ("down", 320, None),
    ):
        bench.speed_test("measured", direction, throughput_bps=mbps * 1e6, offered_bps=offered)
        bench.wait(HOUR)
    assert bench.episodes("below_declared") == [(HOUR, 3 * HOUR)]


def test_delay_and_loss_together_are_one_event_with_both_causes():
    bench = Bench({"probes": "ping", "declared": {"rtt_ms": 20, "loss_percent": 5}})
    bench.probes(60, 5)
    bench.probes(60, 50)
    for _ in range(30):
        bench.probes(1, None)
        bench.probes(3, 5)
    bench.probes(300, 5)
    assert bench.episodes("below_declared") == [(60, 240)]
    assert bench.events()[1]["details"]["causes"] == ["delay", "loss"]


def test_an_outage_is_not_also_too_much_loss():
    bench = Bench({"probes": "ping", "declared": {"loss_percent": 1}})
    for seconds, rtt_ms in ((58, 5), (30, None), (120, 5)):
        bench.probes(seconds, rtt_ms)
    assert {event["type"] for event in bench.events()} == {"outage"}
