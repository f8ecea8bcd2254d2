"""Gives fixes their dates. Most sentences carry only a time of day."""

from collections.abc import Iterable, Iterator
from datetime import date
from tempfile import SpooledTemporaryFile

from daq.api import NotUnderstood, Position, parse_time
from daq_gps.epochs import Epoch
from daq_gps.reports import DAY_MS

ROLLOVER_MS = 1024 * 7 * DAY_MS
MAX_HELD_IN_MEMORY_BYTES = 1024 * 1024


class Calendar:
    """Give it only epochs with a fix: before one, a receiver's date is a placeholder."""

    def __init__(self, reference: date | None) -> None:
        self.reference_ms = int(parse_time(str(reference))) * 1000 if reference else None
        self._lead_ms: int | None = None
        """The last full time, less the monotonic time of its arrival."""

    def time_ms(self, epoch: Epoch) -> int | None:
        """Unix time, or None if the receiver has yet to give a date."""
        arrived_ms, around_ms = round(epoch.arrived * 1000), epoch.stamp_ms
        if around_ms is None and self._lead_ms is not None:
            around_ms = self._lead_ms + arrived_ms
        if around_ms is None or epoch.time_of_day_ms is None:
            return None
        time_ms = _nearest(epoch.time_of_day_ms, around_ms, DAY_MS)
        if self.reference_ms is not None:
            time_ms = _nearest(time_ms, self.reference_ms, ROLLOVER_MS)
        self._lead_ms = time_ms - arrived_ms
        return time_ms


def dated(fixes: Iterable[Epoch], calendar: Calendar) -> Iterator[tuple[int, Position]]:
    """A recording's fixes with their Unix milliseconds. Those before the first date wait for it."""
    with SpooledTemporaryFile(MAX_HELD_IN_MEMORY_BYTES, "w+") as waiting:
        elapsed_ms = None  # since the midnight before the first fix, while there is no date
        for epoch in fixes:
            assert epoch.time_of_day_ms is not None
            time_ms = calendar.time_ms(epoch)
            if time_ms is None or elapsed_ms is not None:
                before_ms = epoch.time_of_day_ms if elapsed_ms is None else elapsed_ms
                elapsed_ms = _nearest(epoch.time_of_day_ms, before_ms, DAY_MS)
                if time_ms is None:
                    waiting.write(f"{elapsed_ms} {epoch.position().model_dump_json()}\n")
                    continue
                yield from _released(waiting, time_ms - elapsed_ms)
                elapsed_ms = None
            yield time_ms, epoch.position()
        if elapsed_ms is not None:
            if calendar.reference_ms is None:
                raise NotUnderstood(
                    "it has fixes but no date; set reference_date to the UTC date of the first, "
                    "as in --set reference_date=2026-03-01"
                )
            yield from _released(waiting, calendar.reference_ms)


def _released(
    waiting: "SpooledTemporaryFile[str]", midnight_ms: int
) -> Iterator[tuple[int, Position]]:
    waiting.seek(0)
    for line in waiting:
        elapsed_ms, position = line.split(" ", 1)
        yield midnight_ms + int(elapsed_ms), Position.model_validate_json(position)


def _nearest(value: int, target: int, period: int) -> int:
    """`value`, moved by whole periods to lie as near as it can to `target`."""
    return value + round((target - value) / period) * period
