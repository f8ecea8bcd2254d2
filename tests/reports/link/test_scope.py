# ruff: noqa: F811
"""Every second of a pilot is accounted for, and spoiled evidence never gives a false verdict."""

import json
import time

import pytest

from daq.util.times import format_time
from tests.backend.servers import batch, deliver, opened, reading
from tests.reports.link.test_report import (  # noqa: F401
    DAY,
    DECLARED,
    HOUR,
    T0,
    days,
    episode,
    made,
    spread,
    window,
)
from tests.reports.stores import refusal, report, rows, said, stored
from tests.support import daq_here


def account(found):
    return {row.get("reason", row["result"]): row["amount"] for row in rows(found, "account")}


def outcome(found):
    return found["verdict"]["outcome"]


def collect(folder, readings, *, missing=(), state=None, conflict=None):
    """A collector's database, without the readings at the indexes in `missing`."""
    database = str(folder / "all.db")
    fields = [json.loads(each.to_json()) for each in readings]
    lines = [reading(i + 1, **each) for i, each in enumerate(fields) if i not in missing]
    now = readings[-1].at.time if state == "offline" else None
    with opened(database) as db:
        deliver(db, batch(*lines), now=now)
        if conflict:
            seq, other = conflict
            deliver(db, batch(reading(seq, **json.loads(other.to_json()))))
        if state:
            status = {"v": 1, "station": "van-1", "state": state, "stream": "aa", "first_seq": 1}
            deliver(db, status | {"last_seq": len(readings)}, "status", now=now)
    return database


def test_stopped_time_is_narrowed_away_and_the_headline_says_so(made):
    found = made([*days(0, 20, down=10), *days(21, 19)])
    assert account(found) == {"passed": 39 * DAY - 200, "failed": 200, "not_measured": DAY}
    assert outcome(found) == "met"
    assert "97.5% of the period measured" in found["verdict"]["headline"]


def test_a_link_fails_only_if_it_would_with_its_stopped_time_good(made):
    # 40 days allow 3,456 s, and the 37 that were measured only 3,196.
    found = made([*days(0, 1, down=3400), *days(4, 36)])
    assert outcome(found) == "undecided"


@pytest.mark.parametrize("lost", [0, 20, 39])
def test_a_window_that_never_reached_the_collector_is_never_narrowed_away(tmp_path, lost):
    windows = [window(day * DAY, DAY, down=5000 * (day == lost)) for day in range(40)]
    found = report(
        "link", tmp_path, "--db", collect(tmp_path, windows, missing={lost}, state="online")
    )
    assert outcome(found) == "undecided"
    assert "the collector has 1 missing" in said(found)
    if lost == 20:
        assert account(found) == {"passed": 39 * DAY, "failed": 0, "not_delivered": DAY}


def test_a_missing_reading_between_whole_windows_leaves_the_verdict(tmp_path):
    readings = [*days(0, 20), *episode("deep_fade", 20 * DAY, None), *days(20, 20)]
    found = report("link", tmp_path, "--db", collect(tmp_path, readings, missing={20}))
    assert outcome(found) == "met"
    assert "1 missing" in said(found)


@pytest.mark.parametrize("first_is_bad", [True, False])
def test_windows_in_conflict_neither_pass_nor_fail(tmp_path, first_is_bad):
    windows = days(0, 40)
    other = window(9 * DAY, DAY, down=9000)
    if first_is_bad:
        windows[9], other = other, windows[9]
    found = report("link", tmp_path, "--db", collect(tmp_path, windows, conflict=(10, other)))
    assert outcome(found) == "undecided"
    assert account(found)["not_delivered"] == DAY


def test_undelivered_windows_may_hold_the_speed_tests_that_failed(tmp_path):
    declared = {"availability_percent": 90, "down_bps": 3e8}
    windows = []
    for hour in range(10):
        rate = 1e8 if 3 <= hour <= 5 else 4e8
        tests = {"down_speed_test_bps": spread(rate, rate, rate)}
        windows.append(window(hour * HOUR, 3540, declared=declared))
        windows.append(window(hour * HOUR + 3540, 60, declared=declared, **tests))
    database = collect(tmp_path, windows, missing={7, 9, 11})
    assert outcome(report("link", tmp_path, "--db", database, "--min-days=0.1")) == "undecided"


def test_a_station_that_went_off_gets_no_pass_without_an_end(tmp_path):
    now = int(time.time() - T0)
    database = collect(tmp_path, [window(now - 400 * DAY, 400 * DAY)], state="offline")
    found = report("link", tmp_path, "--db", database)
    assert outcome(found) == "undecided"
    assert "has not returned" in said(found)
    assert (
        outcome(report("link", tmp_path, "--db", database, "--to", format_time(T0 + now))) == "met"
    )


def test_the_silence_of_a_station_is_not_narrowed_away_by_a_later_end(tmp_path):
    database = collect(tmp_path, days(0, 30), state="offline")
    found = report("link", tmp_path, "--db", database, "--to=2024-04-01")
    assert outcome(found) == "undecided"
    assert account(found)["station_silent"] == DAY


def test_a_station_that_stopped_cleanly_ends_its_period(tmp_path):
    windows = [*days(0, 29), *days(29, 1, stopped=True)]
    found = report("link", tmp_path, "--db", collect(tmp_path, windows, state="offline"))
    assert outcome(found) == "met"


def test_stopped_time_beside_an_outage_may_be_that_outage(made):
    outage = episode("outage", 20 * DAY - 30, 30, lower_bound=True)
    found = made([*days(0, 19), *days(19, 1, down=30), *days(21, 19), *outage])
    assert outcome(found) == "undecided"
    assert account(found)["beside_outage"] == DAY


def test_a_stop_is_beside_an_outage_across_the_unknown_end_of_its_window(made):
    outage = episode("outage", 20 * DAY - 35, 30, lower_bound=True)
    last = days(19, 1, down=30, unknown=5)
    found = made([*days(0, 19), *last, *days(21, 1, unknown=40), *days(22, 18), *outage])
    assert outcome(found) == "undecided"
    assert account(found)["beside_outage"] == 5 + DAY + 40


def test_a_long_silence_after_a_short_pilot_is_plotted_by_the_day(tmp_path):
    database = collect(tmp_path, [window(0, 60)], state="offline")
    daq_here("report", "link", "--db", database, "-o", tmp_path / "report.html")
    assert "One step for each day." in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("reason", "expected"),
    [
        ("contradicted", "undecided"),
        ("unanswered", "undecided"),
        ("few_probes", "undecided"),
        ("own_load", "met"),
        ("maintenance", "met"),
    ],
)
def test_unknown_seconds_that_may_be_a_failure_withhold_a_pass(made, reason, expected):
    found = made(days(0, 30, unknown=100, rules=2, **{f"{reason}_s": 100}))
    assert outcome(found) == expected
    assert account(found)[reason] == 3000


@pytest.mark.parametrize(
    ("times", "expected", "maintenance_s"),
    [
        ("2024-03-02T02:00/2024-03-02T04:00", "met", 2 * HOUR),
        ("2024-03-02T02:30/2024-03-02T04:00", "undecided", 5400),  # the outage may be outside
        ("2024-03-02T05:00/2024-03-02T06:00", "not_met", HOUR),
    ],
)
def test_maintenance_is_shown_and_left_out(made, times, expected, maintenance_s):
    windows = [window(hour * HOUR, down=900 * (hour == 25)) for hour in range(72)]
    options = ["--maintenance", times, "--timezone=Europe/Warsaw", "--min-days=2"]
    found = made(windows + episode("outage", 25 * HOUR + 60, 900), *options)
    assert outcome(found) == expected
    assert account(found)["maintenance"] == maintenance_s
    assert sum(account(found).values()) == 72 * HOUR
    assert rows(found, "maintenance")[0]["duration_s"] == maintenance_s
    assert ("Outages: none" in said(found)) == (expected == "met")


@pytest.mark.parametrize("text", ["2024-03-02", "2024-03-02/2024-03-01", "May/June"])
def test_maintenance_that_is_no_range_is_refused(tmp_path, text):
    store = stored(tmp_path, [window(0)])
    status, message = refusal("link", tmp_path, "--db", store, "--maintenance", text)
    assert status == 2
    assert "--maintenance" in message


@pytest.mark.parametrize(
    ("count", "interval_s", "short", "sparse"), [(29, 3600, True, True), (92, 1, False, False)]
)
def test_a_short_period_and_sparse_probes_get_warnings(made, count, interval_s, short, sparse):
    words = said(made(days(0, count, probe_interval_s=interval_s)))
    assert ("under three months" in words) == short
    assert ("too sparse" in words) == sparse


LOSSY = {"declared": DECLARED | {"loss_percent": 2}, "probed_s": DAY, "probe_interval_s": 1}
LOSSY |= {"probes_sent": DAY, "probes_lost": 864, "up_s": DAY - 864}


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"degraded": 864, "short_outage_s": 864}, "met"),  # single losses at 1 Hz
        ({"degraded": 8640, "high_loss_s": 8640}, "met"),
        ({"probes_sent": 2 * DAY, "probes_lost": DAY}, "undecided"),  # a dead target?
        ({"radio_down_s": 2000}, "undecided"),
        ({"probes_lost": 3000}, "not_met"),
    ],
)
def test_windows_of_the_first_release_are_judged_again(made, fields, expected):
    found = made(days(0, 30, **LOSSY | fields))
    assert outcome(found) == expected
    assert "cannot show" in said(found)


def test_one_reboot_explains_one_outage(made):
    events = episode("outage", 100, 35) + episode("radio_reboot", 101, 35)
    found = made([window(0), *events, *episode("outage", 150, 12)])
    assert [row["likely_cause"] for row in rows(found, "outages")] == [
        "the radio rebooted",
        "not known",
    ]


@pytest.mark.parametrize(
    ("tested_hours", "expected"),
    [
        (range(100), "met"),
        ([*range(30), *range(30, 100, 6)], "met"),  # the interval was changed
        (range(60), "undecided"),
        ([*range(20), *range(70, 100)], "undecided"),
    ],
)
def test_speed_tests_that_were_due_and_did_not_run_are_in_doubt(made, tested_hours, expected):
    declared = DECLARED | {"down_bps": 3e8}
    test = {"down_speed_test_bps": spread(4e8, 4e8, 4e8)}
    windows = [
        window(hour * HOUR, declared=declared, **test if hour in tested_hours else {})
        for hour in range(100)
    ]
    assert outcome(made(windows, "--min-days=1")) == expected


def test_lost_first_readings_are_not_narrowed_away_by_an_earlier_start(tmp_path):
    database = collect(tmp_path, days(0, 40), missing={0})
    found = report("link", tmp_path, "--db", database, "--from=2024-03-01")
    assert outcome(found) == "undecided"
    assert account(found)["not_delivered"] == DAY
