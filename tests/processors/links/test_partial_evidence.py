"""What was not seen, or was seen only in part, never reads as a finished fact."""

import pytest

from tests.processors.links.bench import Bench, row
from tests.processors.links.test_availability import PROBED, play

BOTH = PROBED | {"radio": "radio"}


def lossy(bench, minutes, lost_per_minute):
    minute = ("x" + "." * 19) * lost_per_minute + "." * (60 - 20 * lost_per_minute)
    return play(bench, minute * minutes)


def test_loss_is_dated_and_measured_from_its_first_lossy_window():
    bench = Bench(PROBED | {"declared": {"loss_percent": 1}})
    for minutes, lost in ((1, 1), (4, 0), (5, 3)):  # the early loss is within the declared 1%
        lossy(bench, minutes, lost).restart()
    assert bench.episodes("below_declared") == [(300, None)]
    assert bench.events()[0]["message"] == (
        "5% of the 240 probes from 2026-03-01T00:05:00.000Z to 2026-03-01T00:09:00.000Z"
        " were lost, of a declared 1%"
    )


def test_loss_that_begins_late_in_a_good_block_keeps_its_start():
    bench = Bench(PROBED | {"declared": {"loss_percent": 1}})
    lossy(lossy(bench, 15, 0), 7, 3)  # a block is 17 minutes
    assert bench.episodes("below_declared") == [(900, None)]


@pytest.mark.parametrize(
    ("story", "words"),
    [
        ("..xxxxx", "5 s"),
        ("..xxxxx??", "at least 5 s"),
        ("..??xxxxx", "at least 5 s"),
        ("xxxxx", "at least 5 s"),
        ("..xxx???xxx", "9 s"),
        ("..??.xxxxx.??", "5 s"),
    ],
)
def test_an_outage_that_borders_unknown_time_is_a_lower_bound(story, words):
    _, end = play(Bench(PROBED), story + "." * 20).events("outage")
    assert end["message"].startswith(f"ended after {words}: ")
    assert end["details"].get("lower_bound", False) == ("at least" in words)


def test_an_outage_cut_short_by_a_crash_is_a_lower_bound():
    bench = play(Bench(PROBED), "." * 5 + "x" * 10)
    saved = bench.snapshots()
    play(bench, "x" * 8).restart(35, snapshots=saved)
    _, end = play(bench, "." * 20).events("outage")
    assert (end["duration_s"], end["details"]["lower_bound"]) == (10, True)


@pytest.mark.parametrize(("before_s", "after_s"), [(0, 0), (3, 3), (60, 0), (0, 60)])
def test_a_fade_is_a_lower_bound_beside_missed_polls_but_not_late_ones(before_s, after_s):
    bench = Bench({"radio": "radio", "baseline_dbm": -48})
    for signal, pause_s in ((-48, before_s), (-60, after_s), (-48, 0)):
        bench.polls(60, row(rx_signal_dbm=signal), every=10)
        bench.wait(pause_s)
    _, end = bench.events("deep_fade")
    assert end["details"].get("lower_bound", False) == (60 in (before_s, after_s))


def dead_behind_a_connected_radio(bench, seconds):
    """Each probe is given up two seconds after it was sent."""
    for second in range(seconds):
        if second % 10 == 0:
            bench.poll(row(), interval_s=10)
        if second >= 2:
            bench.probe(None, age_s=2)
        bench.wait(1)
    return bench


def test_the_radio_does_not_speak_for_probes_awaited_at_a_stop():
    assert dead_behind_a_connected_radio(Bench(BOTH), 14).stop().seconds() == (0, 0, 12, 2)


@pytest.mark.parametrize("clean", [True, False])
@pytest.mark.parametrize("reboot", [True, False])
def test_nor_for_the_time_until_probes_resume(clean, reboot):
    bench = dead_behind_a_connected_radio(Bench(BOTH), 14)
    (bench.stop() if clean else bench).restart(3, reboot=reboot)
    total = dead_behind_a_connected_radio(bench, 14).stop().total()
    assert (total["up_s"], total["probed_s"], total["unknown_s"]) == (0, 24, 7)
    bench.assert_seamless(0, 31)


def test_nor_for_a_stall_which_would_seem_to_end_the_outage():
    bench = dead_behind_a_connected_radio(Bench(BOTH), 21)
    bench.wait(32)
    _, end = play(bench, "." * 20).events("outage")
    assert (end["duration_s"], bench.stop().total()["up_s"]) == (19, 20)


def test_capped_and_failed_speed_tests_are_counted():
    bench = Bench({"speed_tests": "iperf", "station_end": "network"}, window=1)
    for mbps in (324.6, 200):
        bench.speed_test("measured", throughput_bps=mbps * 1e6, offered_bps=325e6)
        bench.speed_test("not_measured", reason="busy")
        bench.wait(1)
    counts = {name: n for name, n in bench.stop().total().items() if "_tests_" in name}
    assert counts == {"up_tests_capped": 1, "up_tests_not_measured": 2}


def test_a_speed_test_at_its_cap_is_not_a_slow_one():
    bench = Bench({"speed_tests": "iperf", "declared": {"down_mbps": 300}})
    bench.speed_test("measured", throughput_bps=299e6, offered_bps=301e6)
    assert bench.stop().events() == []


@pytest.mark.parametrize(("step_s", "minute"), [(1.9, 0), (2.1, 1)])
def test_windows_lag_a_corrected_clock_by_two_seconds_at_most(step_s, minute):
    bench = play(Bench(PROBED), "." * 30)
    bench.error_s = step_s
    play(bench, "." * 29 + "x" + "." * 20).stop()  # lost just after 00:01:00, by the clock
    assert [w["start"] // 60 for w in bench.windows() if w["probes_lost"]] == [minute]
    assert bench.seconds() == (80, 0, 0, 0)


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ({"probes": "ping", "speed_tests": "iperf"}, []),
        (
            {"probes": "iperf", "speed_tests": "ping"},
            [
                "ping has given only probes; move it from links.drop.speed_tests to probes",
                "iperf has given only speed tests; move it from links.drop.probes to speed_tests",
            ],
        ),
    ],
)
def test_a_device_under_the_wrong_setting_gets_one_notice(table, advice):
    bench = Bench(table)
    for _ in range(3):
        bench.probe(5)
        bench.speed_test("not_measured")
        bench.wait(1)
    assert [event["message"] for event in bench.events("link_device_misplaced")] == advice
