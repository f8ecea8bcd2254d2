"""The fake clock moves wall time and monotonic time apart."""

from daq.testing import FakeClock, process
from tests.devices import Count, Doubler


def test_the_clock_steps_without_monotonic_time():
    clock = FakeClock("2026-03-01")
    first = clock.reading(Count(n=2))
    clock.advance(10)
    clock.step(-3600)
    before, after = process(Doubler, [first, clock.reading(Count(n=4))])
    assert (after.at.time - before.at.time, after.at.monotonic - before.at.monotonic) == (-3590, 10)
