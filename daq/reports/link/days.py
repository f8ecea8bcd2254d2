"""Days as a time zone has them: of 23, 24 or 25 hours."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta, tzinfo

DAY_S = 86400

Span = tuple[int, int]
"""Unix seconds. The start is included and the end is not."""


def slot_at(second: int, step_s: int, zone: tzinfo) -> Span:
    """The part of its day that holds this second. A step of DAY_S gives the whole day."""
    day = datetime.fromtimestamp(second, zone).date()
    midnight, next_midnight = _start_of(day, zone), _start_of(day + timedelta(1), zone)
    if step_s >= DAY_S:
        return midnight, next_midnight
    start = second - (second - midnight) % step_s
    return start, min(start + step_s, next_midnight)


def slots(span: Span, step_s: int, zone: tzinfo) -> Iterator[Span]:
    """The whole slots that touch a span."""
    second, end = span
    while second < end:
        yield (slot := slot_at(second, step_s, zone))
        second = max(slot[1], second + 1)


def _start_of(day: date, zone: tzinfo) -> int:
    return int(datetime.combine(day, time(), zone).timestamp())
