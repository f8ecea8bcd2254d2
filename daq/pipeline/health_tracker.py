"""The health of one part, such as a device or a processor. Changes are logged, repeats counted."""

import time
from collections import Counter
from typing import Literal

from daq.readings.station import DeviceHealth
from daq.util.errors import DaqError, explain
from daq.util.logs import Logger, scrub

MAX_ERROR_CHARS = 500

# A token bucket limits the log: a burst of so many lines, then one in so many seconds.
LOG_BURST = 10
LOG_EVERY_S = 60


class HealthTracker:
    """Counts a part's readings and failures, and logs when it goes down or comes back."""

    def __init__(self, subject: str, plugin: str, log: Logger) -> None:
        """`subject` starts the name of each log event: `device` gives `device_down`."""
        self.plugin = plugin
        self.state: Literal["starting", "up", "down"] = "starting"
        self.last_error: str | None = None
        self.missed_polls = 0
        self._subject = subject
        self._log = log
        self._state_since = time.monotonic()
        self._readings = 0
        self._last_reading_at: float | None = None
        self._failures = 0
        self._failures_in_a_row = 0
        self._log_tokens = float(LOG_BURST)
        self._log_refilled_at = self._state_since
        self._changes_not_logged = 0

    def succeeded(self, readings: int = 0) -> None:
        """Record a success that gave this many readings."""
        if readings:
            self._readings += readings
            self._last_reading_at = time.monotonic()
        if self.state == "up":
            return
        if self.state == "down":
            down_s = round(time.monotonic() - self._state_since, 1)
            self._log_change("info", "back", down_s=down_s, failures=self._failures_in_a_row)
        else:
            self._log_change("info", "up")
        self.state = "up"
        self._state_since = time.monotonic()
        self._failures_in_a_row = 0

    def failed(self, error: BaseException) -> None:
        """Record a failure. A repeat of the same error is counted, and not logged."""
        message = scrub(explain(error))[:MAX_ERROR_CHARS]
        if self.state != "down" or message != self.last_error:
            is_bug = not isinstance(error, DaqError | OSError)
            self._log_change("warning", "down", error=message, exc_info=error if is_bug else None)
        if self.state != "down":
            self.state = "down"
            self._state_since = time.monotonic()
        self.last_error = message
        self._failures += 1
        self._failures_in_a_row += 1

    def health(self, rejected: Counter[str] | None = None) -> DeviceHealth:
        """Return the state and the counts. `rejected` is a device's skipped input, by reason."""
        now = time.monotonic()
        last_reading_age_s = None
        if self._last_reading_at is not None:
            last_reading_age_s = round(now - self._last_reading_at, 1)
        return DeviceHealth(
            plugin=self.plugin,
            state=self.state,
            state_age_s=round(now - self._state_since, 1),
            readings=self._readings,
            last_reading_age_s=last_reading_age_s,
            failures=self._failures,
            last_error=self.last_error,
            missed_polls=self.missed_polls or None,
            rejected=dict(rejected) if rejected else None,
        )

    def _log_change(self, level: str, change: str, **fields: object) -> None:
        """Log a change of state, or only count it while the part flaps."""
        now = time.monotonic()
        earned = (now - self._log_refilled_at) / LOG_EVERY_S
        self._log_tokens = min(self._log_tokens + earned, LOG_BURST)
        self._log_refilled_at = now
        if self._log_tokens < 1:
            self._changes_not_logged += 1
            return
        self._log_tokens -= 1
        if self._changes_not_logged:
            fields["changes_not_logged"] = self._changes_not_logged
            self._changes_not_logged = 0
        getattr(self._log, level)(f"{self._subject}_{change}", **fields)
