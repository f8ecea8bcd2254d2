"""How one device or processor is doing. Changes are logged, and repeats counted."""

import time
from collections import Counter
from typing import Literal

from daq.readings.station import DeviceHealth
from daq.util.errors import DaqError, explain
from daq.util.logs import Logger, scrub

MAX_ERROR_CHARS = 500
LOG_BURST = 10
LOG_EVERY_S = 60


class HealthTracker:
    """One line when it goes down, one when it is back, and few while it flaps."""

    def __init__(self, subject: str, plugin: str, log: Logger) -> None:
        """`subject` starts the name of each log line: `device` gives `device_down`."""
        self.plugin = plugin
        self.state: Literal["starting", "up", "down"] = "starting"
        self.last_error: str | None = None
        self.missed_polls = 0
        self._subject = subject
        self._log = log
        self._since = time.monotonic()
        self._readings = self._failures = self._failures_in_a_row = self._unlogged = 0
        self._last_reading: float | None = None
        self._log_credit, self._credited = float(LOG_BURST), self._since

    def succeeded(self, readings: int = 0) -> None:
        if readings:
            self._readings += readings
            self._last_reading = time.monotonic()
        if self.state == "up":
            return
        if self.state == "down":
            down_s = round(time.monotonic() - self._since, 1)
            self._say("info", "back", down_s=down_s, failures=self._failures_in_a_row)
        else:
            self._say("info", "up")
        self.state, self._since, self._failures_in_a_row = "up", time.monotonic(), 0

    def failed(self, error: BaseException) -> None:
        message = scrub(explain(error))[:MAX_ERROR_CHARS]
        if self.state != "down" or message != self.last_error:
            is_bug = not isinstance(error, DaqError | OSError)
            self._say("warning", "down", error=message, exc_info=error if is_bug else None)
        if self.state != "down":
            self.state, self._since = "down", time.monotonic()
        self.last_error = message
        self._failures += 1
        self._failures_in_a_row += 1

    def health(self, rejected: Counter[str] | None = None) -> DeviceHealth:
        now, last = time.monotonic(), self._last_reading
        return DeviceHealth(
            plugin=self.plugin,
            state=self.state,
            state_age_s=round(now - self._since, 1),
            readings=self._readings,
            last_reading_age_s=None if last is None else round(now - last, 1),
            failures=self._failures,
            last_error=self.last_error,
            missed_polls=self.missed_polls or None,
            rejected=dict(rejected) if rejected else None,
        )

    def _say(self, level: str, change: str, **facts: object) -> None:
        now = time.monotonic()
        self._log_credit = min(self._log_credit + (now - self._credited) / LOG_EVERY_S, LOG_BURST)
        self._credited = now
        if self._log_credit < 1:
            self._unlogged += 1
            return
        self._log_credit -= 1
        if self._unlogged:
            facts["changes_not_logged"], self._unlogged = self._unlogged, 0
        getattr(self._log, level)(f"{self._subject}_{change}", **facts)
