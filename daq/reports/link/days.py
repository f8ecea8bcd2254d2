"""Days as a time zone has them, of 23, 24 or 25 hours, and the slots that divide them."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta, tzinfo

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


def _midnight(day: date, zone: tzinfo) -> int:
    return int(datetime.combine(day, time(), zone).timestamp())
