"""Delays on a steady clock, from arrivals that the kernel stamps by a wall clock that can step."""

import time
from typing import NamedTuple

STEP_NS = 200_000
"""A smaller step of the wall clock goes unnoticed."""
_READ_ATTEMPTS = 10


class ClockPair(NamedTuple):
    """One moment on both clocks. Slewing moves them alike, so only a step parts them."""

    steady_ns: int
    unix_ns: int

    @classmethod
    def now(cls) -> "ClockPair":
        """Read both clocks, again if the CPU was lost between them, which looks like a step."""
        for _ in range(_READ_ATTEMPTS):
            pair = cls(steady_ns(), time.time_ns())
            if steady_ns() - pair.steady_ns < STEP_NS / 2:
                break
        return pair


def steady_ns() -> int:
    """Return the time since boot, including any time spent suspended."""
    return time.clock_gettime_ns(time.CLOCK_BOOTTIME)


def suspended_s() -> float:
    """Return how long the machine has slept since it booted."""
    return steady_ns() / 1e9 - time.monotonic()


def delay_ns(sent: ClockPair, arrived_unix_ns: int, read: ClockPair) -> int | None:
    """Return the time from sending to the kernel's stamp, or None if a clock step leaves it open.

    The stamp was made either before a step or after it. Mostly just one of the two puts
    the arrival between sending and reading.
    """
    elapsed = read.steady_ns - sent.steady_ns
    if_before_step = arrived_unix_ns - sent.unix_ns
    if_after_step = elapsed - (read.unix_ns - arrived_unix_ns)
    stepped = abs(if_after_step - if_before_step) >= STEP_NS
    if not stepped:
        return if_before_step if if_before_step >= 0 else None
    possible = [delay for delay in (if_before_step, if_after_step) if 0 <= delay <= elapsed]
    return possible[0] if len(possible) == 1 else None
