"""A value is held until the scanner could have heard it again, and no longer."""

import random

import pytest

from daq.api import Doubt
from tests.processors.cellular.drive import estimates, nothing, reading, scan, timeline


def two_operators(times, lost=()):
    """26002 is heard at each of these times, and 26001 a moment later unless it is `lost`."""
    for time in times:
        yield scan(time, 1300, plmn="26002")
        if int(time) not in lost:
            yield scan(time + 0.2 * (time % 1 > 0))


def seconds_without_service(rows, **settings):
    return [s for s, found in timeline("uke", list(rows), uke=settings).items() if found.no_service]


@pytest.mark.parametrize("first", [3, 30])
def test_a_hole_begins_as_soon_as_a_visit_is_overdue(first):
    rows = two_operators([second + 0.1 for second in range(50)], lost=range(first, first + 8))
    assert seconds_without_service(rows) == list(range(first, first + 8))


def test_times_in_whole_seconds_get_a_second_of_grace():
    rows = two_operators(range(50), lost=range(30, 38))
    assert seconds_without_service(rows) == list(range(31, 38))


def test_one_hole_does_not_hide_the_next():
    lost = [*range(20, 28), *range(31, 36)]
    assert seconds_without_service(two_operators([s + 0.1 for s in range(50)], lost)) == lost


@pytest.mark.parametrize("with_doubt", [False, True])
def test_missing_rows_do_not_lengthen_the_cycle(with_doubt):
    missing = [*range(10, 16), *range(20, 26)]
    times = [second + 0.1 for second in range(50) if second not in missing]
    rows = list(two_operators(times, lost=range(30, 35)))
    if with_doubt:
        garbled = Doubt(reason="unreadable", detail="a row is cut short")
        rows += [reading("scanner", garbled, second) for second in missing]
    rows.sort(key=lambda row: row.at.time)
    assert seconds_without_service(rows) == list(range(30, 35))


def test_empty_sweeps_give_results_before_any_operator_is_known():
    found = estimates([nothing(0), nothing(1), scan(2)])
    assert [(one.plmn, one.no_service) for one in found] == [(None, True)] * 2 + [("26001", None)]


def test_one_stray_row_counts_for_its_own_second():
    rows = [*two_operators([second + 0.1 for second in range(40)]), scan(30.5, 1650)]
    found = timeline("uke", sorted(rows, key=lambda row: row.at.time))
    assert [found[second].throughput_mbps for second in (29, 30, 32)] == [82, 164, 82]


@pytest.mark.parametrize("round_s", [0.7, 1.3, 2.5, 4])
@pytest.mark.parametrize("whole_seconds", [False, True])
def test_an_unsteady_round_makes_no_hole(round_s, whole_seconds):
    jitter = random.Random(1)
    rows = []
    time = 0.0
    for visit in range(600):
        time += round_s / 3 * jitter.uniform(0.7, 1.3)
        stamp = time // 1 if whole_seconds else round(time, 3)
        rows.append(scan(stamp, (6300, 1300, 100)[visit % 3], plmn=f"2600{1 + visit % 3}"))
    assert seconds_without_service(rows) == []


def test_a_scanner_that_slows_down_makes_no_hole():
    times = [*range(30), *range(30, 90, 4)]
    assert seconds_without_service(two_operators([time + 0.1 for time in times])) == []


def test_hold_s_is_an_upper_limit_that_leaves_a_doubt():
    rows = [scan(s, 1200 + 100 * (s % 6), plmn="26002" if s % 6 else "26001") for s in range(60)]
    found = timeline("uke", rows, uke={"hold_s": 2})
    assert [found[second].throughput_mbps for second in range(30, 36)] == [82] * 3 + [None] * 3


@pytest.mark.parametrize(("plmn", "excused"), [(None, True), ("26001", True), ("26002", False)])
def test_unreadable_rows_are_no_evidence_of_a_hole(plmn, excused):
    doubt = Doubt(reason="unreadable", detail="rsrp_dbm: not a number", plmn=plmn)
    rows = list(two_operators([second + 0.1 for second in range(40)], lost=range(20, 28)))
    rows += [reading("scanner", doubt, second + 0.3) for second in range(20, 28)]
    rows.sort(key=lambda row: row.at.time)
    assert seconds_without_service(rows) == ([] if excused else list(range(20, 28)))
