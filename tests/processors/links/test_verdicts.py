"""From samples to the report's verdict: a broken link never passes, and a good one never fails."""

import random

import pytest
from pydantic import ValidationError
from pytest import approx

from daq.config.links import LinkSettings
from daq.readings import Instant, Reading
from daq.readings.link_qos import LinkQos
from daq.readings.station import Event
from daq.util.times import format_time, parse_time
from tests.processors.links.bench import START, Bench, row
from tests.processors.links.test_availability import play
from tests.reports.stores import report, rows, said, stored

STRICT = {"availability_percent": 99.99}
PROBED = {"probes": "ping"}
BOTH = {"radio": "radio", "probes": "ping"}
TESTED = {"probes": "ping", "speed_tests": "iperf"}
FAST = {"rx_capacity_bps": 1950e6, "tx_capacity_bps": 1950e6}


@pytest.fixture
def judge(tmp_path):
    """Stop a bench, and return the report on what it made."""

    def make_report(bench):
        models = {"link_qos": LinkQos, "event": Event}
        readings = []
        for made in bench.stop().readings:
            at = Instant(parse_time(made["time"]), 0, "ntp")
            readings.append(Reading(made["device"], models[made["kind"]](**made["data"]), at))
        return report("link", tmp_path, "--db", stored(tmp_path, readings), "--min-days=0.0001")

    return make_report


def outcome(found):
    return found["verdict"]["outcome"]


def run(bench, seconds, *, rtt_ms=5, up=True, **radio):
    """Probe each second, and poll every tenth."""
    for _ in range(seconds):
        if bench.t % 10 == 0:
            bench.poll(row(up, **FAST if up else {}), interval_s=10, **radio)
        bench.probes(1, rtt_ms)


def run_test(bench, mbps, *, rtt_ms=5, **fields):
    bench.speed_test("running", deadline_s=30)
    bench.probes(10, rtt_ms)
    if mbps is None:
        bench.speed_test("not_measured", reason="busy")
    else:
        bench.speed_test("measured", throughput_bps=mbps * 1e6, duration_s=10, **fields)


@pytest.mark.parametrize("rate_hz", [0.5, 1, 10])
@pytest.mark.parametrize(("one_in", "expected"), [(100, "met"), (30, "not_met")])
def test_loss_is_judged_by_its_share_at_any_rate(judge, rate_hz, one_in, expected):
    bench = Bench(PROBED | {"declared": STRICT | {"loss_percent": 2}})
    for index in range(int(400 * rate_hz)):
        bench.probe(None if index % one_in == 10 else 5, interval_s=1 / rate_hz)
        bench.wait(1 / rate_hz)
    found = judge(bench)
    assert outcome(found) == expected
    assert rows(found, "declared")[0]["delivered"] == 100


@pytest.mark.parametrize("rate_hz", [1, 10])
def test_as_many_seconds_are_late_as_probes_are(rate_hz):
    bench = Bench(PROBED | {"declared": {"rtt_ms": 20}})
    for index in range(500 * rate_hz):
        bench.probe(50 if index % 50 == 7 else 2, interval_s=1 / rate_hz)
        bench.wait(1 / rate_hz)
    assert bench.stop().total()["high_delay_s"] == 10


@pytest.mark.parametrize(("lost", "expected"), [(1, "undecided"), (3, "not_met")])
def test_one_sparse_probe_cannot_show_an_outage(judge, lost, expected):
    bench = Bench(PROBED | {"declared": STRICT})
    for seconds, rtt_ms in ((300, 5), (10 * lost, None), (300, 5)):
        bench.probes(seconds, rtt_ms, every=10)
    assert outcome(judge(bench)) == expected


@pytest.mark.parametrize("loaded_rtt_ms", [None, 600])
def test_the_stations_own_test_costs_no_outage_loss_or_delay(judge, loaded_rtt_ms):
    declared = STRICT | {"down_mbps": 4, "loss_percent": 0.1, "rtt_ms": 20}
    bench = Bench(TESTED | {"declared": declared})
    bench.probes(55, 5)
    run_test(bench, 5.8, rtt_ms=loaded_rtt_ms)
    bench.probes(2, loaded_rtt_ms)  # the queue drains
    bench.probes(30, 5)
    found = judge(bench)
    assert outcome(found) == "met"
    assert bench.events() == []
    idle, loaded = rows(found, "idle_and_loaded")
    assert (idle["rtt_max_ms"], idle["probes_lost"]) == (5, 0)
    assert loaded["probes_lost"] == 12 if loaded_rtt_ms is None else loaded["rtt_max_ms"] == 600


@pytest.mark.parametrize(("mbps", "expected"), [(0, "not_met"), (None, "undecided")])
def test_a_test_that_moved_nothing_hides_no_outage(judge, mbps, expected):
    bench = Bench(TESTED | {"declared": STRICT})
    bench.probes(55, 5)
    run_test(bench, mbps, rtt_ms=None)
    bench.probes(60, 5)
    assert outcome(judge(bench)) == expected


def test_a_test_during_an_outage_takes_nothing_from_it():
    bench = Bench(TESTED)
    bench.probes(10, 5)
    bench.probes(10, None)
    run_test(bench, None, rtt_ms=None)
    bench.probes(20, 5)
    assert bench.stop().seconds() == (30, 0, 20, 0)


@pytest.mark.parametrize(
    ("results", "declared", "expected"),
    [
        ([0, 0], {}, "not_met"),
        ([None, None], {}, "undecided"),
        ([], {}, "undecided"),
        ([900, 900, 200, 200, 200], {}, "not_met"),  # a mean of 480
        ([310, 310, 310, 310, 10], {}, "met"),  # a mean of 250
        ([310, 310, 310, 310, 10], {"tests_percent": 90}, "not_met"),
        ([310, 310, 310, 10, None], {}, "undecided"),
        ([241] * 5, {"preset": "fcc"}, "met"),
        ([239] * 5, {"preset": "fcc"}, "not_met"),
    ],
)
def test_a_rate_is_judged_by_the_share_of_tests_whatever_the_capacity(
    judge, results, declared, expected
):
    bench = Bench(BOTH | TESTED | {"declared": STRICT | {"down_mbps": 300} | declared})
    run(bench, 30)
    for mbps in results:
        run_test(bench, mbps)
        run(bench, 30)
    assert outcome(judge(bench)) == expected


@pytest.mark.parametrize(
    ("test_mbps", "customer_mbps", "expected"),
    [(150, 0, "not_met"), (150, 160, "undecided"), (150, 20, "not_met"), (310, 100, "met")],
)
def test_the_radios_counters_mark_a_test_that_met_the_customer(
    judge, test_mbps, customer_mbps, expected
):
    bench = Bench(BOTH | TESTED | {"declared": STRICT | {"down_mbps": 300}})
    received = 0
    for second in range(100):
        if second % 10 == 0:
            bench.poll(row(rx_bytes=received, tx_bytes=0, **FAST), interval_s=10)
        if second == 45:
            bench.speed_test("running", deadline_s=30)
        if second == 55:
            bench.speed_test("measured", throughput_bps=test_mbps * 1e6, duration_s=10)
        mbps = customer_mbps + (1.05 * test_mbps if 45 <= second < 55 else 0)
        received += int(mbps * 1e6 / 8)
        bench.probes(1, 5)
    assert outcome(judge(bench)) == expected
    assert ("down_tests_busy" in bench.total()) == bool(customer_mbps)


def test_other_traffic_at_the_station_makes_a_test_a_lower_bound(judge):
    bench = Bench(TESTED | {"declared": STRICT | {"down_mbps": 6}})
    run_test(bench, 3.7, other_traffic_bps=3.9e6)
    bench.probes(20, 5)
    found = judge(bench)
    assert outcome(found) == "undecided"
    assert "shared the link" in said(found)


@pytest.mark.parametrize(
    ("mbps", "reason", "expected"),
    [(40, None, "undecided"), (40, "the link died", "not_met"), (0, None, "not_met")],
)
def test_other_traffic_at_the_station_is_never_added_to_a_test(judge, mbps, reason, expected):
    """An upload of 10 Mb/s can hold a download back by far more than that."""
    bench = Bench(TESTED | {"declared": STRICT | {"down_mbps": 300}})
    run_test(bench, mbps, other_traffic_bps=10e6, reason=reason)
    bench.probes(20, 5)
    assert outcome(judge(bench)) == expected


def test_a_test_that_the_link_broke_off_fails_and_excuses_no_lost_probe():
    bench = Bench(BOTH | TESTED | {"declared": STRICT | {"down_mbps": 300}})
    run(bench, 30)
    bench.speed_test("running", deadline_s=30)
    run(bench, 4)
    run(bench, 6, rtt_ms=None)
    run(bench, 5, rtt_ms=None, up=False)
    bench.speed_test("measured", throughput_bps=1e8, duration_s=10, reason="the link died")
    run(bench, 5, rtt_ms=None)
    run(bench, 30)
    total = bench.stop().total()
    assert total["down_tests_failed"] == 1
    assert total["unanswered_s"] == 6
    assert "own_load_s" not in total


@pytest.mark.parametrize(("by_customer", "expected"), [(True, "undecided"), (False, "not_met")])
def test_the_customers_upload_marks_a_download_and_the_stations_own_does_not(
    judge, by_customer, expected
):
    bench = Bench(BOTH | TESTED | {"declared": STRICT | {"down_mbps": 300, "up_mbps": 20}})
    sent = 0
    for second in range(100):
        if second % 10 == 0:
            bench.poll(row(rx_bytes=0, tx_bytes=sent, **FAST), interval_s=10)
        if second == 43:
            bench.speed_test("running", deadline_s=30)
        if second == 53:
            bench.speed_test("measured", throughput_bps=50e6, duration_s=10)
        if second == 54 and not by_customer:
            bench.speed_test("running", "up", deadline_s=30, offered_bps=30e6)
        if second == 64 and not by_customer:
            bench.speed_test("measured", "up", throughput_bps=25e6, duration_s=10)
        if by_customer or 54 <= second < 64:
            sent += 26_000_000 // 8
        bench.probes(1, 5)
    assert outcome(judge(bench)) == expected
    assert ("down_tests_busy" in bench.total()) == by_customer


def test_a_sparse_probe_that_the_stations_test_made_late_degrades_no_later_second():
    bench = Bench(TESTED | {"declared": STRICT | {"rtt_ms": 20}})
    bench.probes(30, 5, every=10)
    bench.speed_test("running", deadline_s=30)
    bench.probe(300, interval_s=10)
    bench.wait(2)
    bench.speed_test("measured", throughput_bps=1e8, duration_s=2)
    bench.wait(8)
    bench.probes(30, 5, every=10)
    assert bench.stop().total()["degraded_s"] == 0


@pytest.mark.parametrize(("other_lost", "high_delay_s"), [(range(200), 20), (range(100, 120), 0)])
def test_a_dead_target_hides_no_delay_and_a_far_one_invents_none(other_lost, high_delay_s):
    bench = Bench({"probes": ["ping", "ping2"], "declared": STRICT | {"rtt_ms": 20}})
    for second in range(200):
        bench.probe(None if second in other_lost else 5, device="ping2")
        bench.probes(1, 100 if 100 <= second < 120 else 5)
    assert bench.stop().total().get("high_delay_s", 0) == high_delay_s


def test_a_slow_test_cannot_fail_while_the_radios_counters_give_no_rate(judge):
    bench = Bench(BOTH | TESTED | {"declared": STRICT | {"down_mbps": 300}})
    use_link(bench, 30, lambda t: 1, lambda t: 5)
    bench.probes(20, 5)
    run_test(bench, 50)
    bench.probes(20, 5)
    assert outcome(judge(bench)) == "undecided"
    assert "down_tests_failed" not in bench.total()


def use_link(bench, seconds, mbps_at, rtt_ms_at):
    """Probe each second, and poll every tenth a radio that counts the customer's traffic."""
    received = 0
    for second in range(seconds):
        if second % 10 == 0:
            bench.poll(row(rx_bytes=received, tx_bytes=0, **FAST), interval_s=10)
        received += int(mbps_at(second) * 1e6 / 8)
        bench.probes(1, rtt_ms_at(second))


@pytest.mark.parametrize(
    ("burst_mbps", "rtt_ms", "expected"),
    [(100, 300, "undecided"), (100, None, "undecided"), (1, 300, "not_met"), (1, None, "not_met")],
)
def test_a_burst_between_two_polls_cannot_fail_the_link(judge, burst_mbps, rtt_ms, expected):
    declared = STRICT | {"down_mbps": 100, "rtt_ms": 20, "loss_percent": 1, "jitter_ms": 400}
    bench = Bench(BOTH | {"declared": declared})
    bursts = (33, 34, 63, 64)
    use_link(
        bench, 100, lambda t: burst_mbps * (t in bursts), lambda t: rtt_ms if t in bursts else 5
    )
    found = judge(bench)
    assert outcome(found) == expected
    assert ("the customer's traffic may explain" in said(found)) == (expected == "undecided")


def test_a_few_idle_probes_do_not_fail_the_time_in_which_the_link_was_full(judge):
    """Four late probes are 2% of the period, and a tenth of the idle ones."""
    declared = STRICT | {"down_mbps": 100, "rtt_ms": 20, "rtt_percent": 95}
    bench = Bench(BOTH | {"declared": declared})
    use_link(bench, 200, lambda t: 100 * (t >= 30), lambda t: 300 if 20 <= t < 24 else 5)
    assert outcome(judge(bench)) == "undecided"


@pytest.mark.parametrize(
    ("declared", "reconnects", "expected"),
    [({}, False, "met"), ({"down_mbps": 300}, False, "undecided"), ({}, True, "undecided")],
)
def test_probes_alone_show_neither_the_capacity_nor_the_way_that_they_took(
    judge, declared, reconnects, expected
):
    """The radio is silent for 5% of the time, and may then tell that it has just connected."""
    bench = Bench(BOTH | {"declared": {"availability_percent": 98} | declared})
    for second in range(600):
        if second % 10 == 0 and not 300 <= second < 330:
            since = 328 if reconnects and second > 300 else -9000
            bench.poll(row(connected_s=second - since, **FAST), interval_s=10)
        bench.probes(1, 5)
    assert outcome(judge(bench)) == expected
    assert bench.total()["unpolled_s"] == 30


def test_the_customers_own_queue_is_no_delay_of_the_link(judge):
    bench = Bench(BOTH | {"declared": STRICT | {"down_mbps": 100, "rtt_ms": 20}})
    received = 0
    for second in range(120):
        if second % 10 == 0:
            bench.poll(row(rx_bytes=received, tx_bytes=0, **FAST), interval_s=10)
        downloading = 50 <= second < 80
        received += 12_500_000 if downloading else 1000
        bench.probes(1, 300 if downloading else 5)
        if second == 25:  # with probes that wait for the next poll
            bench.restart()
    assert outcome(judge(bench)) == "met"
    assert bench.total()["loaded_rtt_ms"]["max"] == 300
    assert bench.total()["rtt_ms"]["max"] == 5
    assert bench.total()["probes_sent"] + bench.total()["loaded_probes_sent"] == 120


@pytest.mark.parametrize("trouble", [{"up": False}, {"ethernet_up": False}])
def test_probes_that_pass_while_the_radio_is_down_went_another_way(judge, trouble):
    bench = Bench(BOTH | {"declared": STRICT})
    run(bench, 30)
    run(bench, 20, **trouble)
    run(bench, 200)
    found = judge(bench)
    assert outcome(found) == "undecided"
    assert bench.total()["contradicted_s"] == 20
    assert bench.episodes("bypassed") == [(30, 50)]


def test_probes_that_return_before_the_next_poll_contradict_nothing():
    bench = Bench(BOTH)
    run(bench, 25)
    run(bench, 18, rtt_ms=None, up=False)
    run(bench, 37)
    assert bench.stop().seconds() == (62, 0, 18, 0)


def test_a_port_that_is_down_is_an_outage_and_a_slow_one_limits_the_rate():
    bench = Bench({"radio": "radio", "declared": {"down_mbps": 300}})
    bench.polls(20, row(**FAST), ethernet_up=False)
    bench.polls(20, row(**FAST), ethernet_up=True, ethernet_speed_bps=100e6)
    assert bench.stop().seconds() == (0, 20, 20, 0)
    assert bench.events("outage")[0]["details"] == {"seen_by": "port"}


def test_a_radio_with_no_table_of_peers_is_unknown():
    bench = Bench({"radio": "radio"})
    bench.polls(20, row(False))
    bench.polls(20, peers=None)
    assert bench.stop().seconds() == (0, 0, 20, 20)


@pytest.mark.parametrize("at_s", [40, 70])  # the window before the second has closed already
@pytest.mark.parametrize(
    ("after", "down_s"),
    [
        ({"uptime_s": 9e5, "connected_s": 3}, 1),
        ({"uptime_s": 5, "connected_s": None}, 1),
        ({"uptime_s": 8, "connected_s": 2}, 6),
        ({"uptime_s": 5, "connected_s": 9e5}, 0),  # only the agent started again
    ],
)
def test_a_break_between_two_polls_is_an_outage_of_a_least_length(at_s, after, down_s):
    bench = Bench({"radio": "radio"}, t=5)
    for second in range(150):
        if second % 10 == 0:
            values = {"uptime_s": 8e5, "connected_s": 9000} if second < at_s - 10 else after
            since = second if second < at_s - 10 else second - (at_s - 10)
            connected_s = values["connected_s"] and values["connected_s"] + since
            uptime_s = values["uptime_s"] + since
            bench.poll(row(connected_s=connected_s), interval_s=10, uptime_s=uptime_s)
        bench.wait(1)
    available, degraded, unavailable, _ = bench.stop().seconds()
    assert degraded + unavailable == down_s
    ends = [event for event in bench.events("outage") if event["phase"] == "end"]
    assert [end["duration_s"] for end in ends] == ([down_s] if down_s else [])
    assert all(end["details"]["lower_bound"] for end in ends)
    assert (available == 150) == (not down_s)


def test_a_break_that_probes_saw_is_not_counted_again():
    bench = Bench(BOTH)
    for second in range(150):
        down = 30 <= second < 88
        if second % 10 == 0 and not down:
            uptime_s = 8e5 + second if second < 30 else second - 40
            connected_s = 9000 + second if second < 30 else second - 88
            bench.poll(row(connected_s=connected_s), interval_s=10, uptime_s=uptime_s)
        bench.probes(1, None if down else 5)
    assert bench.stop().seconds() == (92, 0, 58, 0)
    assert bench.episodes("outage") == [(30, 88)]


@pytest.mark.parametrize("table", [{"radio": "radio"}, BOTH])
@pytest.mark.parametrize(("stopped", "expected"), [(False, "undecided"), (True, "met")])
def test_a_silent_device_may_be_the_failure_and_a_stopped_station_is_not(
    judge, table, stopped, expected
):
    bench = Bench(table | {"declared": STRICT})
    run(bench, 400)
    if stopped:
        bench.stop().restart(30)
    for _ in range(0 if stopped else 30):
        if "probes" in table:
            bench.poll(row())
        bench.wait(1)
    run(bench, 400)
    assert outcome(judge(bench)) == expected


def test_targets_that_die_in_turn_are_no_loss_of_the_link(judge):
    bench = Bench({"probes": ["ping", "ping2"], "declared": STRICT | {"loss_percent": 0.1}})
    for second in range(360):
        bench.probe(None if second < 120 else 5)
        bench.probe(None if second >= 200 else 9, device="ping2")
        bench.wait(1)
    found = judge(bench)
    assert outcome(found) == "met"
    assert bench.events() == []
    assert [target["probes_lost"] for target in rows(found, "targets")] == [120, 160]


def test_two_lossy_targets_do_not_flatter_the_link():
    bench = Bench({"probes": ["ping", "ping2"]}, window=20)
    chance = random.Random(6)
    for _ in range(4000):
        for device in ("ping", "ping2"):
            bench.probe(None if chance.random() < 0.03 else 5, device=device)
        bench.wait(1)
    assert bench.stop().total()["loss_percent"] == approx(3, abs=0.6)


@pytest.mark.parametrize(
    ("declared", "slow_one_in", "expected"),
    [
        ({"preset": "fcc"}, 25, "met"),
        ({"preset": "fcc"}, 15, "not_met"),
        ({"rtt_ms": 100}, 25, "not_met"),
        ({"jitter_ms": 5}, 50, "met"),  # each slow probe makes two large differences
        ({"jitter_ms": 5}, 25, "not_met"),
        ({"jitter_ms": 5, "jitter_percent": 90}, 25, "met"),
    ],
)
def test_shares_of_delay_and_its_variation(judge, declared, slow_one_in, expected):
    bench = Bench(PROBED | {"declared": STRICT | declared})
    for index in range(300):
        bench.probes(1, 150 if index % slow_one_in == 3 else 20)
    assert outcome(judge(bench)) == expected


@pytest.mark.parametrize("station_off", [False, True])
def test_maintenance_that_was_marked_beforehand_is_left_out(judge, station_off):
    window = {"start": format_time(START + 50), "end": format_time(START + 200), "note": "new mast"}
    bench = Bench(PROBED | {"declared": STRICT | {"loss_percent": 0.1}, "maintenance": [window]})
    play(bench, "." * 55 + "x" * 10)
    if station_off:
        bench.stop().restart(120, reboot=True)
    else:
        play(bench, "x" * 120)
    found = judge(play(bench, "." * 60))
    assert outcome(found) == "met"
    assert bench.total()["maintenance_s"] == 150
    (shown,) = rows(found, "maintenance")
    assert (shown["duration_s"], shown["note"]) == (150, "new mast")


def test_the_report_says_what_was_measured(judge):
    bench = Bench(BOTH | TESTED | {"site": "Mill Street 4"})
    for _ in range(5):
        bench.poll(row(peer_name="Kowalski"), model="AF60-LR", firmware="v2.6.0")
        bench.probe(5, size_bytes=1500, dscp=46)
        bench.probe(None, size_bytes=1500, dscp=46, lost_direction="up", age_s=-0.5)
        bench.wait(1)
    bench.speed_test("measured", throughput_bps=4e8, streams=4)
    found = judge(bench)
    described = {line["item"]: line["value"] for line in rows(found, "setup")}
    assert described == {
        "station": "roof",
        "site": "Mill Street 4",
        "radio": "AF60-LR",
        "firmware": "v2.6.0",
        "peer": "02:00:00:00:00:01",
        "peer_name": "Kowalski",
        "probes": "STAMP to far, every 1 s, 1500 bytes, DSCP 46",
        "speed_tests": "TCP with the server far, 4 streams",
    }
    assert rows(found, "idle_and_loaded")[0]["probes_lost_up"] == 5
    assert rows(found, "speed_tests")[0]["p50_mbps"] == 400
    assert rows(found, "hours")[0]["down_mean_mbps"] == 400


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ({"declared": {"rtt_percent": 95}}, "add rtt_ms"),
        ({"declared": {"down_mbps": 5, "tests_percent": 0.8}}, "greater than 1"),
        ({"maintenance": [{"start": "2026-03-02", "end": "2026-03-01"}]}, "after start"),
    ],
)
def test_a_share_or_a_time_that_makes_no_sense_is_refused(table, advice):
    with pytest.raises(ValidationError, match=advice):
        LinkSettings(**PROBED | table)


def test_a_probe_that_is_lost_on_another_way_confirms_no_outage():
    bench = Bench(BOTH)
    run(bench, 30)
    for _ in range(4):
        run(bench, 9, up=False)
        run(bench, 1, rtt_ms=None, up=False)
    run(bench, 30)
    assert bench.stop().seconds() == (64, 0, 0, 36)
