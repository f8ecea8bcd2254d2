"""Which readings belong to which link, and which way is down."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from pytest import approx

from daq.config.links import LinkSettings, QosSettings
from daq.pipeline.replay import replay
from daq.pipeline.stamping import Batch
from daq.readings import Instant, Reading
from tests.processors.links.bench import PEER, START, Bench, row

OTHER, SPARE = "02:00:00:00:00:02", "02:00:00:00:00:05"
RADIO = {"radio": "radio"}
FUNDED = RADIO | {"declared": {"preset": "kpo-ferc"}}


def test_every_peer_gets_windows_with_no_configuration():
    bench = Bench()
    for n, signal in enumerate((-50, -56, -53, None, None, -53)):
        first = row(bool(signal), rx_signal_dbm=signal, snr_db=signal and signal + 80)
        bench.poll(first, row(peer=OTHER, rx_bytes=n * 10**7, tx_bytes=0), interval_s=10)
        bench.wait(10)
    bench.wait(2)
    (first,), (other,) = bench.windows(f"radio/{PEER}"), bench.windows(f"radio/{OTHER}")
    assert first["rx_signal_dbm"] == {"min": -56, "mean": -53, "max": -50, "weight": 4}
    assert (first["snr_db"]["mean"], first["up_s"], first["up_percent"]) == (27, 40, 66.667)
    assert (other["down_throughput_bps"]["mean"], other["up_percent"]) == (8e6, 100)
    assert "rx_signal_dbm" not in other and "down_throughput_bps" not in first


@pytest.mark.parametrize(
    ("role", "table", "down", "assumed"),
    [
        ("station", {}, 400e6, False),
        ("ap", {}, 150e6, False),
        ("ap", {"radio_end": "customer"}, 400e6, False),
        (None, {}, 400e6, True),
    ],
)
def test_down_is_towards_the_customer_whichever_end_is_polled(role, table, down, assumed):
    bench = Bench(FUNDED | table)
    bench.polls(10, row(rx_capacity_bps=400e6, tx_capacity_bps=150e6), role=role)
    total = bench.stop().total()
    assert total["down_capacity_bps"]["mean"] == down
    assert total["up_capacity_bps"]["mean"] == 550e6 - down
    assert total["degraded_s"] == (0 if down > 300e6 else 10)
    assert ("assumptions" in total) == assumed


def test_the_ethernet_port_stands_in_the_other_way_round():
    bench = Bench()
    for n in range(5):
        counters = {"ethernet_rx_bytes": n * 10**6, "ethernet_tx_bytes": n * 10**5}
        bench.polls(1, row(), role="ap", **counters)
    total = bench.stop().total()
    assert (total["down_throughput_bps"]["mean"], total["up_throughput_bps"]["mean"]) == (8e6, 8e5)


@pytest.mark.parametrize(("end", "direction"), [("customer", "down"), ("network", "up")])
def test_a_speed_test_is_oriented_by_where_the_station_stands(end, direction):
    bench = Bench({"speed_tests": "iperf", "station_end": end})
    bench.speed_test("measured", "down", throughput_bps=250e6)
    bench.wait(1)
    assert bench.stop().total()[f"{direction}_speed_test_bps"]["mean"] == 250e6


def test_a_speed_test_flags_its_windows_and_is_not_blamed_on_the_link():
    bench = Bench({"probes": "ping", "speed_tests": "iperf", "declared": {"rtt_ms": 10}}, window=10)
    bench.probes(15, 5)
    bench.speed_test("running", deadline_s=60)
    bench.probes(10, 200)
    bench.speed_test("not_measured", reason="cut off")
    bench.probes(25, 5)
    total = bench.stop().total()
    assert [w.get("speed_test") for w in bench.windows()] == [None, True, True, None, None]
    assert total["degraded_s"] == 0 and "down_speed_test_bps" not in total


def test_a_phy_rate_can_fail_the_declared_rate_but_never_prove_it():
    bench = Bench(FUNDED)
    bench.polls(7, row(rx_phy_rate_bps=867e6, tx_phy_rate_bps=867e6))
    bench.polls(3, row(rx_phy_rate_bps=130e6, tx_phy_rate_bps=867e6))
    total = bench.stop().total()
    assert (total["available_s"], total["low_capacity_s"], total["rate_checked_s"]) == (7, 3, 3)
    assert (total["down_low_capacity_s"], total.get("up_low_capacity_s")) == (3, None)


def test_probes_go_before_the_radio_and_one_dead_target_is_no_outage():
    bench = Bench(RADIO | {"probes": ["ping", "ping2"]})
    for second in range(60):
        bench.poll(row(second < 50))
        if second < 40:
            bench.probe(None if 10 <= second < 22 else 5)
            bench.probe(None, device="ping2")
        bench.wait(1)
    for _ in range(5):  # a stop would find probes still awaited
        bench.wait(1)
    assert bench.seconds() == (38, 0, 22, 0)
    assert (bench.total()["probed_s"], bench.total()["radio_down_s"]) == (40, 10)


@pytest.mark.parametrize("table", [None, RADIO, RADIO | {"peer": "02-00-00-00-00-01"}])
@pytest.mark.parametrize("spare", [PEER, SPARE])
def test_a_fallback_is_part_of_its_link(table, spare):
    bench = Bench(table)
    backup = row(peer=spare, path="backup", rx_signal_dbm=-70, rx_capacity_bps=200e6)
    main = row(path="main", rx_signal_dbm=-50, rx_capacity_bps=1e9)
    bench.polls(20, main, backup)
    bench.polls(20, row(False, path="main"), backup)
    bench.polls(40, main, backup)
    total = bench.stop().total()
    assert len({window["link"] for window in bench.windows()}) == 1
    assert (total["available_s"], total["backup_s"]) == (80, 20)
    assert (total["rx_signal_dbm"]["min"], total["down_capacity_bps"]["min"]) == (-50, 200e6)
    assert bench.episodes("fallback") == [(20, 40)] and len(bench.events()) == 2


def test_a_neighbour_on_its_fallback_does_not_hide_an_outage():
    bench, neighbour = Bench(), row(peer=OTHER, path="backup", peer_name="other")
    bench.polls(5, row(path="main", peer_name="ours"), neighbour)
    bench.polls(20, row(False, path="main"), neighbour)
    assert bench.stop().seconds(f"radio/{PEER}") == (5, 0, 20, 0)


def test_a_table_pairs_a_fallback_on_a_multipoint_radio():
    bench = Bench(RADIO | {"peer": PEER, "backup_peer": SPARE})
    spares = [row(peer=peer, path="backup") for peer in (SPARE, "02:00:00:00:00:06")]
    bench.polls(20, row(False, path="main"), row(peer=OTHER, path="main"), *spares)
    assert bench.stop().total("drop")["backup_s"] == 20


@pytest.mark.parametrize("table", [RADIO, RADIO | {"peer": SPARE}])
def test_a_peer_that_cannot_be_told_is_unknown_and_not_down(table):
    bench = Bench(table)
    bench.polls(20, row(), row(peer=OTHER))
    (event,) = bench.stop().events()
    assert f"set links.drop.peer to one of: {PEER}, {OTHER}" in event["message"]
    assert (bench.seconds("drop"), bench.seconds(f"radio/{PEER}")) == ((0, 0, 0, 20), (20, 0, 0, 0))


def test_a_named_link_is_down_without_a_peer_and_follows_a_replaced_one():
    bench = Bench(RADIO)
    bench.polls(15)
    bench.polls(15, row())
    bench.polls(15, row(peer=OTHER), row(False))
    assert (bench.stop().seconds(), bench.total()["peer"]) == ((30, 0, 15, 0), OTHER)


def test_naming_a_link_keeps_its_baseline_and_counts_no_second_twice():
    bench = Bench()
    bench.polls(600, row(rx_signal_dbm=-48), every=10)
    bench.reload(RADIO)
    bench.polls(60, row(rx_signal_dbm=-55), every=10)
    assert bench.stop().total("drop")["excess_loss_db"] == 7
    bench.assert_seamless(0, 660)


def test_passing_peers_are_bounded_and_forgotten():
    bench = Bench(max_automatic_links=2)
    bench.polls(5, row(), row(peer=OTHER), row(peer=SPARE))
    for _ in range(8 * 24):
        bench.wait(3600)
    reported = len(bench.windows())
    bench.wait(7200)
    assert len(bench.windows()) == reported and not bench.windows(f"radio/{SPARE}")
    assert len(bench.events("link_limit")) == 1
    bench.polls(5, row(peer=SPARE))
    assert bench.stop().seconds(f"radio/{SPARE}") == (5, 0, 0, 0)


def test_the_snapshot_of_many_radios_is_small_and_a_crash_drops_no_second():
    bench = Bench()
    for _ in range(9):
        for n in range(200):
            link = row(peer=f"02:00:00:00:{n:02x}:{n * 7 % 256:02x}", rx_signal_dbm=-40 - n % 30)
            bench.poll(link, device=f"r{n}", interval_s=10, uptime_s=n * 997 + bench.t)
        bench.wait(10)
    assert len(json.dumps(bench.snapshots()["links"])) < 200 * 50
    bench.restart(30)
    bench.wait(2)
    assert bench.seconds() == (200 * 60, 0, 0, 200 * 60)


def numbers(names):
    number = st.sampled_from([-50, 0, 60480]) | st.floats(-1e12, 1e12)
    return st.fixed_dictionaries({}, optional=dict.fromkeys(names.split(), number))


ODD_ROWS = st.builds(
    lambda up, peer, path, fields: row(up, peer, path=path, **fields),
    st.booleans(),
    st.sampled_from([PEER, OTHER]),
    st.sampled_from([None, "main", "backup"]),
    numbers("rx_signal_dbm frequency_mhz channel_width_mhz distance_m rx_capacity_bps"),
)
ODD_RADIOS = numbers("interval_s uptime_s eirp_dbm antenna_gain_dbi")


@given(st.lists(st.tuples(st.lists(ODD_ROWS, max_size=3), ODD_RADIOS), max_size=8), st.booleans())
def test_one_radio_that_talks_nonsense_costs_the_others_nothing(polls, named):
    bench = Bench(FUNDED if named else None)
    for rows, radio in [([], {}), *polls]:
        bench.poll(*rows, **radio)
        bench.poll(row(), device="sane", interval_s=20)
        bench.wait(20)
        bench.restart()
    assert bench.stop().seconds(f"sane/{PEER}") == (20 + 20 * len(polls), 0, 0, 0)


def test_what_comes_of_simulated_readings_is_marked():
    bench = Bench()
    bench.give("radio", row(), simulated=True)
    bench.give("real", row())
    bench.wait(1)
    marks = {reading["device"]: reading.get("simulated") for reading in bench.stop().readings}
    assert marks == {"radio": True, "real": None}


def test_a_recording_may_jump_by_days():
    def batch(t):
        at = Instant(START + t, START + t, "device")
        return Batch("radio", [Reading("radio", row(interval_s=1), at)])

    times = [day * 86400 + second for day in (0, 3, 40) for second in range(90)]
    derived = replay([map(batch, times)], Bench().chain, 3)
    windows = [(r.at.time - START, r.data) for r in derived if r.data.kind == "link_qos"]
    known = [(start, window.available_s) for start, window in windows if window.available_s]
    assert known == [(d * 86400 + s, n) for d in (0, 3, 40) for s, n in ((0, 60), (60, 30))]
    assert len(windows) < 20 and sum(w.duration_s for _, w in windows) == 40 * 86400 + 90


def test_the_signal_is_held_against_the_budget_and_the_baseline():
    geometry = {"distance_m": 300, "eirp_dbm": 55, "antenna_gain_dbi": 38, "sensitivity_dbm": -63}
    bench = Bench(RADIO | geometry)
    bench.polls(600, row(rx_signal_dbm=-31), every=10, frequency_mhz=60480)
    bench.polls(60, row(rx_signal_dbm=-37), every=10, frequency_mhz=60480)
    *_, clear, wet = bench.stop().windows()
    assert wet["expected_signal_dbm"] == approx(55 - 117.6 - 4.5 + 38, abs=0.1)
    assert wet["below_budget_db"] == approx(7.9, abs=0.1)
    assert (wet["excess_loss_db"], wet["fade_margin_db"]) == (6, 26)
    # ITU-R P.838 at 60 GHz, horizontal: k = 0.8606 and α = 0.7656.
    assert wet["inferred_rain_mm_h"] == approx((6 / 0.3 / 0.8606) ** (1 / 0.7656), rel=0.02)
    assert "inferred_rain_mm_h" not in clear and "rain" in wet["assumptions"][0]


@pytest.mark.parametrize(
    ("model", "table", "advice"),
    [
        (LinkSettings, {}, "give radio, probes or speed_tests"),
        (LinkSettings, {"probes": "ping", "peer": PEER}, "add radio"),
        (LinkSettings, RADIO | {"declared": {"down_mbps": 300e6}}, "100000"),
        (LinkSettings, RADIO | {"declared": {"availability_percent": 0.9999}}, "greater than 1"),
        (QosSettings, {"window": 7}, "divide a day"),
    ],
)
def test_a_wrong_table_is_refused_with_advice(model, table, advice):
    with pytest.raises(ValidationError, match=advice):
        model(**table)
