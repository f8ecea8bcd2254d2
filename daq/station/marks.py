"""Numbered point measurements, which `daq mark` starts and ends."""

from dataclasses import dataclass
from typing import Any

from daq.readings import Instant
from daq.readings.station import POINT_EVENT, Event
from daq.util.errors import DaqError
from daq.util.times import format_time, parse_time


@dataclass
class Marks:
    """The last point measurement. Its fields are kept across restarts."""

    number: int = 0
    started: str | None = None
    """Set while it is open."""

    def start(self, now: Instant, number: int | None, note: str | None) -> Event:
        if self.started:
            raise DaqError(f"point {self.number} is open since {self.started}; end it first")
        self.number, self.started = number or self.number + 1, format_time(now.time)
        return self._event("started", note, phase="start")

    def end(self, now: Instant, note: str | None) -> Event:
        if not self.started:
            raise DaqError("no point is open; begin one with `daq mark start`")
        duration_s = round(now.time - parse_time(self.started), 3)
        ended = format_time(now.time)
        said = f"ended after {duration_s:.0f} s"
        event = self._event(said, note, phase="end", ended=ended, duration_s=duration_s)
        self.started = None
        return event

    def _event(self, said: str, note: str | None, **fields: Any) -> Event:
        return Event(
            type=POINT_EVENT,
            message=f"point {self.number} {said}",
            started=self.started,
            details={"number": self.number, "note": note} if note else {"number": self.number},
            **fields,
        )
