"""The station's time, and how far it can be trusted."""

import ctypes
import time
from collections import deque
from pathlib import Path

from daq.readings import ClockSource, Instant
from daq.readings.station import Event
from daq.util.times import EARLIEST_TIME, format_time

GNSS_HOLDOVER_S = 24 * 3600
STEP_S = 2
AGREEMENT_S = 10
FIXES_TO_STEP = 3
NTP_CHECK_S = 10
_TIME_ERROR = 5


class SystemTime:
    """What the kernel knows about time."""

    def __init__(self) -> None:
        self._adjtimex = ctypes.CDLL(None).adjtimex
        self.boot = Path("/proc/sys/kernel/random/boot_id").read_text().replace("-", "")[:12]

    def wall(self) -> float:
        return time.time()

    def monotonic(self) -> float:
        """Seconds since boot, including any spent suspended."""
        return time.clock_gettime(time.CLOCK_BOOTTIME)

    def synchronised(self) -> bool:
        """Whether an NTP client is steering the clock. A zeroed `struct timex` only asks."""
        return self._adjtimex(ctypes.create_string_buffer(512)) not in (-1, _TIME_ERROR)


class Clock:
    """NTP's time if the system has it, else GNSS time, else the system's, marked `unsynced`.

    It never sets the system clock.
    """

    def __init__(self, system: SystemTime | None = None) -> None:
        self._system = system or SystemTime()
        # Each offset is a time less the monotonic time: when that clock says the machine booted.
        self._wall_offset = 0.0
        self._gnss_offsets: deque[float] = deque(maxlen=16)
        self._dissent: list[float] = []
        self._last_fix = self._ntp_checked = -float("inf")
        self._ntp = False
        self._reported: Instant | None = None

    def now(self) -> Instant:
        monotonic, wall = self._system.monotonic(), self._system.wall()
        stepped = abs(wall - monotonic - self._wall_offset) > 0.5
        if stepped or monotonic - self._ntp_checked > NTP_CHECK_S:
            self._ntp = wall >= EARLIEST_TIME and self._system.synchronised()
            self._ntp_checked, self._wall_offset = monotonic, wall - monotonic
        source: ClockSource = "ntp" if self._ntp else "unsynced"
        if self._gnss_offsets and not self._ntp:
            wall = monotonic + max(self._gnss_offsets)  # the fix that was delayed least
            source = "gnss" if monotonic - self._last_fix <= GNSS_HOLDOVER_S else "unsynced"
        return Instant(wall, monotonic, source, self._system.boot)

    def believes_fix(self, gnss_time: float, arrived: Instant) -> bool:
        """Learn from a receiver's time, and say whether it can be the present."""
        if gnss_time < EARLIEST_TIME:
            return False
        if self._ntp:
            self._gnss_offsets.clear()
            return abs(gnss_time - arrived.time) <= AGREEMENT_S
        offset = gnss_time - arrived.monotonic
        if self._gnss_offsets and abs(offset - max(self._gnss_offsets)) > STEP_S:
            self._dissent = [o for o in self._dissent if abs(o - offset) <= STEP_S / 4] + [offset]
            if len(self._dissent) < FIXES_TO_STEP:
                return abs(gnss_time - arrived.time) <= AGREEMENT_S
            self._gnss_offsets.clear()
        self._dissent.clear()
        self._gnss_offsets.append(offset)
        self._last_fix = arrived.monotonic
        return True

    def change(self) -> Event | None:
        """An event if, since the last call, the clock became trusted, lost that, or stepped."""
        before, now = self._reported, self.now()
        self._reported = now
        was: ClockSource = before.clock if before else "unsynced"
        step = (now.time - before.time) - (now.monotonic - before.monotonic) if before else 0
        if now.clock != "unsynced" and (now.clock != was or abs(step) > STEP_S):
            kind, message = "clock_synced", f"time now comes from {now.clock.upper()}"
        elif now.clock != was:
            kind, message = "clock_unsynced", f"time no longer comes from {was.upper()}"
        elif abs(step) > STEP_S:
            kind, message = "clock_stepped", f"the unsynchronised clock stepped by {step:+.0f} s"
        else:
            return None
        boot_time = format_time(now.time - now.monotonic)
        details = {"boot": now.boot, "boot_time": boot_time, "step_s": round(step, 3)}
        return Event(type=kind, message=message, details={**details})
