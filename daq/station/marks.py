"""Numbered point measurements, which `daq mark` starts and ends."""

from dataclasses import dataclass
from typing import Any

from daq.readings import Instant
from daq.readings.station import POINT_EVENT, Event
from daq.util.errors import DaqError
from daq.util.times import format_time, parse_time


@dataclass
class Marks:
    """The last point measurement. Its fields are stored by name, and kept across restarts."""

    number: int = 0
    started: str | None = None
    """When the point was started. None while no point is open."""

    def start(self, now: Instant, number: int | None, note: str | None) -> Event:
        """Open a point, with the next number unless one is given, and return its event."""
        if self.started:
            raise DaqError(f"point {self.number} is open since {self.started}; end it first")
        self.number = number or self.number + 1
        self.started = format_time(now.time)
        return self._make_event("started", note, phase="start")

    def end(self, now: Instant, note: str | None) -> Event:
        """Close the open point, and return its event."""
        if not self.started:
            raise DaqError("no point is open; begin one with `daq mark start`")
        duration_s = round(now.time - parse_time(self.started), 3)
        ended = format_time(now.time)
        text = f"ended after {duration_s:.0f} s"
        event = self._make_event(text, note, phase="end", ended=ended, duration_s=duration_s)
        self.started = None
        return event

    def _make_event(self, text: str, note: str | None, **fields: Any) -> Event:
        details: dict[str, Any] = {"number": self.number}
        if note:
            details["note"] = note
        return Event(
            type=POINT_EVENT,
            message=f"point {self.number} {text}",
            started=self.started,
            details=details,
            **fields,
        )
