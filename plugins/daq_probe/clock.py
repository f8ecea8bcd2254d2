"""The kernel stamps arrivals by the wall clock, which can step. Delays need a steady one."""

import time
from typing import NamedTuple

STEP_NS = 200_000
"""A smaller step of the wall clock goes unnoticed."""


class Moment(NamedTuple):
    """One moment on both clocks. Slewing moves them alike, so only a step parts them."""

    steady_ns: int
    unix_ns: int

    @classmethod
    def now(cls) -> "Moment":
        """Read again if the process lost the CPU between the clocks, which looks like a step."""
        for _ in range(10):
            moment = cls(steady_ns(), time.time_ns())
            if steady_ns() - moment.steady_ns < STEP_NS / 2:
                break
        return moment


def steady_ns() -> int:
    """Since boot, including any time spent suspended."""
    return time.clock_gettime_ns(time.CLOCK_BOOTTIME)


def suspended_s() -> float:
    """How long the machine has slept since it booted."""
    return steady_ns() / 1e9 - time.monotonic()


def delay_ns(sent: Moment, arrived_unix_ns: int, read: Moment) -> int | None:
    """From sending to the kernel's stamp, or None if a step of the clock leaves that open.

    The stamp was made either before a step or after it. Mostly just one of the two puts
    the arrival between sending and reading.
    """
    elapsed = read.steady_ns - sent.steady_ns
    before_step = arrived_unix_ns - sent.unix_ns
    after_step = elapsed - (read.unix_ns - arrived_unix_ns)
    if abs(after_step - before_step) < STEP_NS:
        return before_step if before_step >= 0 else None
    possible = [delay for delay in (before_step, after_step) if 0 <= delay <= elapsed]
    return possible[0] if len(possible) == 1 else None
