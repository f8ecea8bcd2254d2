"""Days as a time zone has them, of 23, 24 or 25 hours, and the slots that divide them."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta, tzinfo

from daq.util.ranges import merge_ranges

HOUR_S = 3600
DAY_S = 86400

Span = tuple[int, int]
"""A start and an end in Unix seconds. The start is included and the end is not."""


def slot_at(second: int, step_s: int, zone: tzinfo) -> Span:
    """The slot that holds a second. Slots run from midnight, and DAY_S gives the whole day."""
    day = datetime.fromtimestamp(second, zone).date()
    midnight = _midnight(day, zone)
    next_midnight = _midnight(day + timedelta(days=1), zone)
    if step_s >= DAY_S:
        return midnight, next_midnight
    start = second - (second - midnight) % step_s
    return start, min(start + step_s, next_midnight)


def slots_in(span: Span, step_s: int, zone: tzinfo) -> Iterator[Span]:
    """The whole slots that touch a span."""
    second, end = span
    while second < end:
        slot_start, slot_end = slot_at(second, step_s, zone)
        yield slot_start, slot_end
        second = max(slot_end, second + 1)


def hour_at(second: int, zone: tzinfo) -> tuple[int, Span]:
    """The hour of the day that holds a second, and that hour's span."""
    local = datetime.fromtimestamp(second, zone)
    start = second - 60 * local.minute - local.second
    return local.hour, (start, start + HOUR_S)


def overlap_s(first: Span, second: Span) -> int:
    """The seconds that two spans share."""
    return max(min(first[1], second[1]) - max(first[0], second[0]), 0)


class SpanSet:
    """A set of seconds, as sorted spans that do not touch."""

    def __init__(self, spans: Iterable[Span] = ()) -> None:
        ranges = merge_ranges((start, end - 1) for start, end in spans if start < end)
        self.spans = [(low, high + 1) for low, high in ranges]
        self._ends = [end for _, end in self.spans]

    def within(self, span: Span) -> list[Span]:
        """The parts of a span that are in the set."""
        start, end = span
        parts = []
        index = bisect_right(self._ends, start)
        while index < len(self.spans) and self.spans[index][0] < end:
            own_start, own_end = self.spans[index]
            parts.append((max(start, own_start), min(end, own_end)))
            index += 1
        return parts

    def outside(self, span: Span) -> list[Span]:
        """The parts of a span that are not in the set."""
        reached, end = span
        parts = []
        for part_start, part_end in [*self.within(span), (end, end)]:
            if reached < part_start:
                parts.append((reached, part_start))
            reached = part_end
        return parts

    def count_within(self, span: Span) -> int:
        """Count the seconds of a span that are in the set."""
        return sum(end - start for start, end in self.within(span))


def _midnight(day: date, zone: tzinfo) -> int:
    return int(datetime.combine(day, time(), zone).timestamp())
