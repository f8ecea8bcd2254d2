"""The station's time, and how far it can be trusted."""

import ctypes
import time
from collections import deque
from pathlib import Path

from daq.readings import ClockSource, Instant
from daq.readings.station import Event
from daq.util.times import EARLIEST_TIME, format_time

GNSS_HOLDOVER_S = 24 * 3600
"""How long GNSS time is trusted after the last fix."""
STEP_S = 2
"""A larger jump of the time is a step."""
AGREEMENT_S = 10
"""How far a receiver's time may lie from the clock's, and still be the present."""
FIXES_TO_STEP = 3
"""How many fixes must agree on another time before the clock follows them."""
OUTLIER_SPREAD_S = STEP_S / 4
"""How closely they must agree."""
MAX_GNSS_OFFSETS = 16
NTP_CHECK_S = 10
NTP_RECHECK_SHIFT_S = 0.5
"""A larger shift of the system clock has NTP checked at once."""

_TIME_ERROR = 5  # what adjtimex returns for a clock that is not synchronised
_TIMEX_BYTES = 512  # room for a `struct timex`


class SystemTime:
    """The kernel's clocks, and the id of this boot."""

    def __init__(self) -> None:
        self._adjtimex = ctypes.CDLL(None).adjtimex
        boot_id = Path("/proc/sys/kernel/random/boot_id").read_text()
        self.boot = boot_id.replace("-", "")[:12]

    def wall(self) -> float:
        return time.time()

    def monotonic(self) -> float:
        """Return the seconds since boot, including any spent suspended."""
        return time.clock_gettime(time.CLOCK_BOOTTIME)

    def synchronised(self) -> bool:
        """Return whether an NTP client is steering the clock."""
        timex = ctypes.create_string_buffer(_TIMEX_BYTES)  # all zeros, so the call sets nothing
        return self._adjtimex(timex) not in (-1, _TIME_ERROR)


class Clock:
    """Gives NTP time if the system has it, else GNSS time, else system time marked `unsynced`.

    It never sets the system clock.
    """

    def __init__(self, system: SystemTime | None = None) -> None:
        self._system = system or SystemTime()
        # Each offset is a time less the monotonic time: when that clock says the machine booted.
        self._wall_offset = 0.0
        self._gnss_offsets: deque[float] = deque(maxlen=MAX_GNSS_OFFSETS)
        self._outlier_offsets: list[float] = []
        self._last_fix_at = -float("inf")
        self._ntp_checked_at = -float("inf")
        self._has_ntp = False
        self._last_compared: Instant | None = None

    def now(self) -> Instant:
        """Return the present, by the best source of time."""
        monotonic = self._system.monotonic()
        wall = self._system.wall()
        wall_offset = wall - monotonic
        shifted = abs(wall_offset - self._wall_offset) > NTP_RECHECK_SHIFT_S
        if shifted or monotonic - self._ntp_checked_at > NTP_CHECK_S:
            self._has_ntp = wall >= EARLIEST_TIME and self._system.synchronised()
            self._ntp_checked_at = monotonic
            self._wall_offset = wall_offset

        source: ClockSource = "unsynced"
        if self._has_ntp:
            source = "ntp"
        elif self._gnss_offsets:
            wall = monotonic + max(self._gnss_offsets)  # the fix that was delayed least
            if monotonic - self._last_fix_at <= GNSS_HOLDOVER_S:
                source = "gnss"
        return Instant(wall, monotonic, source, self._system.boot)

    def believes_fix(self, gnss_time: float, arrived: Instant) -> bool:
        """Learn from a receiver's time, and return whether that time can be the present."""
        if gnss_time < EARLIEST_TIME:
            return False
        agrees = abs(gnss_time - arrived.time) <= AGREEMENT_S
        if self._has_ntp:
            self._gnss_offsets.clear()
            return agrees

        offset = gnss_time - arrived.monotonic
        if self._gnss_offsets and abs(offset - max(self._gnss_offsets)) > STEP_S:
            # One wild fix must not move the clock.
            self._outlier_offsets = [
                other for other in self._outlier_offsets if abs(other - offset) <= OUTLIER_SPREAD_S
            ]
            self._outlier_offsets.append(offset)
            if len(self._outlier_offsets) < FIXES_TO_STEP:
                return agrees
            self._gnss_offsets.clear()
        self._outlier_offsets.clear()
        self._gnss_offsets.append(offset)
        self._last_fix_at = arrived.monotonic
        return True

    def detect_change(self) -> Event | None:
        """Return an event if the clock has changed its source or stepped since the last call."""
        before = self._last_compared
        now = self.now()
        self._last_compared = now

        old_source: ClockSource = "unsynced"
        step_s: float = 0
        if before:
            old_source = before.clock
            step_s = (now.time - before.time) - (now.monotonic - before.monotonic)
        source_changed = now.clock != old_source
        stepped = abs(step_s) > STEP_S
        if not (source_changed or stepped):
            return None

        if now.clock != "unsynced":
            event_type = "clock_synced"
            message = f"time now comes from {now.clock.upper()}"
        elif source_changed:
            event_type = "clock_unsynced"
            message = f"time no longer comes from {old_source.upper()}"
        else:
            event_type = "clock_stepped"
            message = f"the unsynchronised clock stepped by {step_s:+.0f} s"
        boot_time = format_time(now.time - now.monotonic)
        return Event(
            type=event_type,
            message=message,
            details={"boot": now.boot, "boot_time": boot_time, "step_s": round(step_s, 3)},
        )
