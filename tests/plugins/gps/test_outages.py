"""When `no_fix` events start and end. Time is made up, so nothing here waits."""

from daq.api import parse_time
from daq_gps.outages import NoFixTracker


def outages(story, step_s=1):
    """The events when a receiver has a fix at each `x`, and none at each `.`."""
    events = []
    now = 0
    tracker = NoFixTracker(10, lambda: now)
    tracker.on_connect(0)
    for index, sign in enumerate(story):
        now = index * step_s
        new_events = tracker.on_epoch(now, has_fix=sign == "x") + tracker.on_message(now)
        events += [(now, event) for event in new_events]
    return events


def test_an_outage_has_one_start_and_one_end_however_the_fix_flickers():
    (start_at, start), (end_at, end) = outages("xxx" + "." * 12 + "x.xx.." + "x" * 9)
    assert (start_at, start.phase, parse_time(start.started)) == (12, "start", 2)
    assert (end_at, end.phase, end.started) == (24, "end", start.started)
    assert (parse_time(end.ended), end.duration_s) == (21, 19)


def test_short_gaps_and_slow_receivers_are_no_outage():
    assert outages("x......x......x") == []
    assert outages("x" * 9, step_s=30) == []
