"""Every second gets the right verdict, in exactly one window, whatever befalls the station."""

import base64
import random
import zlib
from itertools import groupby
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.methods.qos import merge_windows
from daq.pipeline.chain import Chain
from daq.processors import make_built_in_processors
from tests.processors.links.bench import START, Bench, row
from tests.support import long

PROBED = {"probes": ["ping"]}
DAY = 86400


def play(bench, seconds):
    """`.` is an answered probe, `x` a lost one, and `?` a second without any."""
    for second in seconds:
        if second != "?":
            bench.probe(5 if second == "." else None)
        bench.wait(1)
    return bench


def by_the_book(seconds):
    """The ten-second rule with hindsight: available, degraded, unavailable and unknown."""
    unavailable, counts = False, [0, 0, 0, 0]
    for kind, run in groupby(seconds):
        length = len(list(run))
        if length >= 10 and kind != "?":
            unavailable = kind == "x"
        short_outage = kind == "x" and length >= 3  # fewer lost probes are packet loss
        counts[3 if kind == "?" else 2 if unavailable else 1 if short_outage else 0] += length
    return tuple(counts)


@pytest.mark.parametrize("lead", [1, 55])
@pytest.mark.parametrize(
    ("story", "unavailable_s"), [("x" * 9, 0), ("x" * 10 + "." * 9 + "x", 20)], ids=["9", "10-9-1"]
)
def test_the_worked_cases_of_the_ten_second_rule(lead, story, unavailable_s):
    bench = play(Bench(PROBED), "." * lead + story + "." * 10).stop()
    assert bench.total()["unavailable_s"] == unavailable_s
    assert bench.episodes("outage") == [(lead, lead + len(story))]


RUNS = st.lists(st.tuples(st.sampled_from("..xx?"), st.integers(1, 14)), max_size=14)


@given(RUNS, st.sampled_from([1, 5, 60]), st.sets(st.integers(0, 100), max_size=4))
def test_any_story_with_crashes_gives_the_verdicts_of_the_book(runs, window, crashes):
    story, bench = "." + "".join(kind * n for kind, n in runs), Bench(PROBED, window=window)
    for at, second in enumerate(story):
        if at in crashes:
            bench.restart(reboot=at % 2)
        play(bench, second)
    bench.wait(20)
    assert bench.stop().seconds() == by_the_book(story + "?" * 20)
    bench.assert_seamless(0, len(story) + 20)


@long
def test_ninety_days_give_the_known_availability_to_the_second():
    chance, bench = random.Random(90), Bench(PROBED, window=3600)
    degraded = unavailable = unknown = 0
    outages = []
    for day in range(90):
        bench.probes(chance.randrange(1, 100) * 300, 5, every=300)
        for length in (chance.randrange(3, 10), chance.randrange(10, 200)):
            outages.append((bench.t, bench.t + length))
            bench.probes(length, None)
            bench.probes(11, 5)
            degraded += length if length < 10 else 0
            unavailable += length if length >= 10 else 0
        unknown += (down_s := chance.randrange(2, 20_000))
        if day % 4 == 0:
            bench.wait(down_s)  # the probe fails, and the daemon runs on
        else:
            (bench.stop() if day % 4 == 1 else bench).restart(down_s, reboot=day % 3 == 0)
        bench.probes(-bench.t % 60, 5)
        bench.probes(-bench.t % 300, 5, every=60)
        bench.probes((day + 1) * DAY - bench.t, 5, every=300)
    bench.wait(10)
    windows = bench.windows()
    days = [merge_windows(w) for _, w in groupby(windows, lambda w: w["start"] // DAY)]
    known = 90 * DAY - unknown
    assert bench.seconds() == (known - degraded - unavailable, degraded, unavailable, unknown)
    assert [day["duration_s"] for day in days] == [DAY] * 90
    expected = pytest.approx(100 * (1 - unavailable / known), abs=1e-7)
    assert merge_windows(days)["availability_percent"] == expected
    assert bench.episodes("outage") == outages
    bench.assert_seamless(0, 90 * DAY)


def test_a_failed_poll_is_unknown_and_no_outage():
    bench = Bench()
    bench.polls(60, row(), every=10)
    bench.wait(30)
    bench.polls(30, row(), every=10)
    bench.wait(5)
    assert bench.seconds() == (90, 0, 0, 30)
    assert (bench.total()["availability_percent"], bench.events()) == (100, [])


def test_polls_that_come_a_little_late_leave_no_holes():
    bench, chance = Bench(t=0.9), random.Random(1)
    for _ in range(200):
        late = chance.uniform(0, 0.5)
        bench.wait(late)
        bench.poll(row())
        bench.wait(1 - late)
    assert [window["unknown_s"] for window in bench.windows()] == [0] * 3


def test_probes_are_awaited_and_count_in_the_window_of_their_sending():
    bench = Bench(PROBED, t=9)
    for sent in range(130):
        bench.probe(None if 55 <= sent < 70 else 5, age_s=9, wait_s=9)
        bench.wait(1)
    counts = [(w["probes_sent"], w["probes_lost"], w["unavailable_s"]) for w in bench.windows()]
    assert counts == [(60, 5, 5), (60, 10, 10)]


def test_a_crash_costs_only_what_came_after_the_snapshot():
    bench = play(Bench(PROBED), "." * 70 + "x" * 20)
    saved = bench.snapshots()
    play(bench, "x" * 8)
    bench.restart(12, snapshots=saved)
    play(bench, "x" * 10 + "." * 60).wait(10)
    assert bench.seconds() == (130, 0, 30, 20)
    assert bench.episodes("outage") == [(70, 120)]
    assert bench.events("outage")[1]["details"]["seen_s"] == 30


def test_a_reload_to_another_window_and_service_drops_no_second():
    bench = play(Bench(PROBED), "." * 70)
    bench.reload(PROBED | {"declared": {"rtt_ms": 2}}, window=20)
    play(bench, "." * 30).wait(10)
    assert [(w["available_s"], w["degraded_s"]) for w in bench.windows()] == [
        (60, 0),
        (10, 0),
        (0, 10),
        (0, 20),
    ]
    bench.assert_seamless(0, 100)


def test_a_link_taken_out_of_the_configuration_ends_its_events():
    bench = play(Bench(PROBED), "." * 5 + "x" * 20)
    bench.reload(None)
    bench.wait(1)
    bench.restart()
    bench.wait(600)
    assert (bench.seconds(), bench.episodes("outage")) == ((5, 0, 20, 0), [(5, 25)])


@pytest.mark.parametrize("gap_s", [200 * DAY + 12345, 20 * 365 * DAY])
@pytest.mark.parametrize("running", [True, False])
def test_a_long_gap_is_a_few_readings_and_lengthens_no_outage(gap_s, running):
    bench = play(Bench(PROBED), "x" * 30)
    bench.wait(gap_s) if running else bench.stop().restart(gap_s, reboot=True)
    play(bench, "." * 30).wait(10)
    assert bench.stop().seconds() == (30, 0, 30, gap_s + 10)
    assert len(bench.windows()) < 50
    assert bench.episodes("outage") == [(0, 30)]
    bench.assert_seamless(0, gap_s + 70)


def test_a_silent_link_reports_at_once_and_then_hourly():
    bench = play(Bench(PROBED), "." * 60)
    for _ in range(3 * 120):
        bench.wait(30)
    assert [w["duration_s"] for w in bench.windows()] == [60, 60, 3480, 3600, 3600]


@pytest.mark.parametrize("step_s", [3600.4, -3600.4, 17, -17])
def test_a_clock_step_adds_and_removes_no_time(step_s):
    bench = play(Bench(PROBED, clock="unsynced", error_s=-step_s), "." * 80 + "x" * 15)
    bench.clock, bench.error_s = "ntp", 0
    play(bench, "x" * 15 + "." * 130).stop()
    assert bench.seconds() == (210, 0, 30, 0)
    assert bench.windows()[-1]["start"] == 180
    assert bench.events("outage")[1]["duration_s"] == 30


@pytest.mark.parametrize("error_s", [-START, -500, 0])
def test_the_time_of_a_reboot_is_accounted_for_once_the_clock_is_trusted(error_s):
    bench = play(Bench(PROBED), "." * 100)
    bench.stop().restart(500, reboot=True)
    bench.clock, bench.error_s = "unsynced", error_s
    play(bench, "." * 100)
    bench.clock, bench.error_s = "gnss", 0
    play(bench, "." * 80).wait(10)
    assert bench.seconds() == (280, 0, 0, 500)
    assert [(w["start"], w["unknown_s"]) for w in bench.windows() if w["unknown_s"]] == [(100, 500)]


def test_state_that_the_first_release_saved_is_still_understood():
    """It holds ten minutes at -48 dBm, and then twenty seconds of an outage."""
    state = (Path(__file__).parent / "state-v1.json").read_bytes()
    snapshot = {"version": 1, "deflated": base64.b64encode(zlib.compress(state)).decode()}
    bench = Bench(PROBED | {"radio": "radio"})
    bench.restart(650, snapshots={"links": snapshot})
    bench.polls(40, row(rx_signal_dbm=-53))
    total = bench.stop().total()
    assert (total["unavailable_s"], total["probes_lost"], total["excess_loss_db"]) == (20, 20, 5)
    assert [(e["phase"], e["duration_s"]) for e in bench.events("outage")] == [("end", 20)]


def test_a_newer_snapshot_is_refused_by_name():
    chain = Chain(make_built_in_processors(Bench().config), {"links": {"version": 99}})
    assert "version 99" in chain.health()["links"].last_error
