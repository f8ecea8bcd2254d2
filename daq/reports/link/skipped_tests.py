"""Speed tests that were due and left no trace, as when their device had failed."""

from itertools import pairwise

from daq.reports.account import Reason
from daq.reports.link.days import Span, SpanSet
from daq.reports.link.history import LinkHistory

_NEIGHBOURS = 5
"""How many intervals on each side of a pause show the usual one."""
_LATE = 1.5


def count_skipped_tests(history: LinkHistory, direction: str, spans: list[Span]) -> int:
    """Count the tests that the pauses in their rhythm lack, while the link was being measured.

    A pause must be long by the rhythm on both of its sides, so a change of the interval is none.
    """
    measured = SpanSet((run.start, run.end) for run in history.runs)
    maintenance = SpanSet(
        (unknown.start, unknown.end)
        for unknown in history.unknowns
        if unknown.reason == Reason.MAINTENANCE
    )
    skipped = 0
    for start, end in spans:
        times = sorted(time for time in history.test_times[direction] if start <= time < end)
        intervals = [later - earlier for earlier, later in pairwise(times)]
        for index, pause in enumerate(pairwise([start, *times, end]), -1):
            before = intervals[max(index - _NEIGHBOURS, 0) : max(index, 0)]
            after = intervals[index + 1 : index + 1 + _NEIGHBOURS]
            usual_s = max((_usual(side) for side in (before, after) if side), default=0)
            pause_s = measured.count_within(pause) - maintenance.count_within(pause)
            # A test is dated by its window, so an interval may seem a window longer than it was.
            if usual_s and pause_s > _LATE * usual_s + history.longest_s:
                skipped += round(pause_s / usual_s) - 1
    return skipped


def _usual(intervals: list[int]) -> int:
    """The second longest interval: it allows for an uneven rhythm, but not for one other pause."""
    return sorted(intervals)[-2:][0]
