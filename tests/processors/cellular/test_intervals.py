"""Time that lags, steps back or stops must not lose, repeat or falsify an interval."""

import json
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.processors.cellular import intervals, scan_cycles
from tests.processors.cellular.drive import (
    T0,
    at,
    estimates,
    feed,
    nothing,
    poll,
    processor,
    results,
    scan,
    timeline,
)


def sweeps(seconds):
    return [scan(s + i / 4, arfcn) for s in seconds for i, arfcn in enumerate((6300, 1300, 300))]


def test_rows_slightly_out_of_order_give_the_same_results():
    rows = sweeps(range(30))
    chance = random.Random(1)
    jumbled = sorted(rows, key=lambda r: r.at.time + chance.uniform(0, 1.9))
    assert estimates(jumbled) == estimates(rows)


@pytest.mark.parametrize("lag", [0, 45, 1e7, -3600])
def test_a_lagging_file_is_cut_by_its_own_time_and_closed_by_silence(lag):
    method = processor("uke")
    found = []
    for row in sweeps(range(10)):
        found += [*feed(method, [row]), *method.tick(at(row.at.monotonic + lag))]
    assert len(found) == 7
    for second in range(10, 16):
        found += method.tick(at(second + lag))
    assert [(r.at.time - T0, r.data.throughput_mbps) for r in found] == [
        (s, 246) for s in range(10)
    ]
    assert not any(carrier.held for r in found for carrier in r.data.carriers)


def test_a_late_row_is_held_for_the_next_interval_and_repeats_none():
    rows = [*(scan(second) for second in range(8)), scan(2, 1300), scan(8)]
    found = timeline("uke", rows)
    assert (found[4].throughput_mbps, found[8].throughput_mbps) == (82, 164)


def test_after_time_steps_back_nothing_from_the_future_holds_and_sums_are_partial():
    found = estimates([*sweeps(range(100, 105)), scan(0), scan(1), *sweeps([2, 165])])
    assert [(e.throughput_mbps, e.partial) for e in found[4:]] == [
        (246, None),
        (82, True),
        (82, True),
        (246, True),
        (246, None),
    ]


def test_a_file_in_blocks_by_operator_invents_no_hole():
    rows = [
        scan(second, plmn=plmn)
        for block in (0, 40, 80)
        for plmn in ("26001", "26002")
        for second in range(block, block + 40)
    ]
    assert {e.throughput_mbps for e in estimates(rows)} == {82, None}


def test_one_row_from_the_far_future_does_not_stop_the_results():
    found = timeline("uke", [*sweeps(range(3)), scan(1e8), *sweeps(range(3, 9))])
    assert found[8].throughput_mbps == 246


def test_a_visit_across_two_seconds_keeps_its_strongest_cell():
    assert timeline("uke", [scan(0.95), scan(1.05, rsrp=-120, pci=2)])[1].throughput_mbps == 82


def test_a_longer_interval_averages_over_all_of_it():
    rows = [scan(second, rsrp=-98 - second % 5) for second in range(10)]
    found = timeline("uke", rows, uke={"interval": 5})
    assert {s: e.carriers[0].rsrp_dbm for s, e in found.items()} == {0: -100, 5: -100}


def test_what_rests_on_simulated_input_is_marked():
    rows = [scan(0, simulated=True), scan(1, 1300), poll(1)]
    for name in ("uke", "ctu"):
        assert [r.simulated for r in results(name, rows)] == [True, True, False]


def test_a_restart_inside_a_hole_neither_hides_it_nor_repeats_an_interval():
    before = processor("ctu")
    after = processor("ctu")
    feed(before, [scan(0.2), poll(0.2, plmn="26002")])
    list(before.flush(at(1)))
    after.restore(json.loads(json.dumps(before.snapshot())))
    found = [*feed(after, [scan(0.7), nothing(5), nothing(5, "modem")]), *after.flush(at(6))]
    assert [(r.data.plmn, r.data.verdict) for r in found] == [
        ("26001", "not_covered"),
        ("26002", "not_covered"),
    ]
    with pytest.raises(ValueError, match="newer"):
        after.restore({"v": 2})


def test_an_operator_left_behind_is_forgotten():
    rows = [scan(0), *(scan(second, plmn="26002") for second in (3000, 4000))]
    assert timeline("ctu", rows).keys() == {0, 3000}


def test_floods_are_capped(monkeypatch):
    monkeypatch.setattr(intervals, "MAX_READINGS", 5)
    (estimate,) = estimates([poll(0)] * 9)
    assert (estimate.carriers[0].samples, estimate.partial) == (5, True)
    method = processor("ctu")
    feed(method, [scan(second, plmn=str(26000 + second)) for second in range(100)])
    assert len(method.snapshot()["devices"]["scanner"]["scanned"]) == scan_cycles.MAX_OPERATORS


def maybe(*values):
    return st.sampled_from([None, *values])


SECONDS = st.floats(0, 40) | st.sampled_from([5000, 1e8])
CHANNEL = {
    "arfcn": maybe(-1, 0, 512, 6300, 42590, 640000),
    "frequency_mhz": maybe(-1, 0, 806, 1e300),
    "band": maybe(0, 3, 78, 999),
    "plmn": maybe("26001", "26002"),
    "operator": maybe("", "Plus", "26001"),
}
RATS = st.sampled_from(["lte", "nr", "umts", "gsm"])
ANY_READING = st.builds(
    scan,
    SECONDS,
    rat=RATS,
    role=st.sampled_from(["scan", "pcc", "scc", "pscell", "neighbour"]),
    rsrp=maybe(-1e9, -125, -100, 0),
    bandwidth_mhz=maybe(0, 10, 1e9),
    dl_slot_ratio=maybe(0, 0.8, 7),
    cqi=maybe(0, 9, 30),
    layers=maybe(0, 2, 255),
    state=maybe("limited"),
    active=maybe(False),
    north_m=maybe(0, 1000),
    **CHANNEL,
) | st.builds(nothing, SECONDS, st.sampled_from(["scan", "modem"]), rat=st.none() | RATS, **CHANNEL)


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(st.lists(ANY_READING, max_size=12))
def test_no_input_breaks_a_method_or_makes_up_a_zero(rows):
    for estimate in (r.data for r in results("uke", rows)):
        if estimate.carriers:
            total = sum(carrier.throughput_mbps for carrier in estimate.carriers)
            assert estimate.throughput_mbps == pytest.approx(total, abs=0.01)
        else:
            assert estimate.throughput_mbps == (0 if estimate.no_service else None)
        assert all(share.reason for share in estimate.left_out or ())
    for coverage in (r.data for r in results("ctu", rows)):
        assert coverage.verdict != "covered" or "covered" in {c.verdict for c in coverage.carriers}
