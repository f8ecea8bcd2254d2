"""Times how often an agent updates its byte counters.

Polls cannot show that: a counter that is updated every 3 s and read every 10 s looks like traffic
that swings by 30%. So a few counters are read quickly for some seconds, between the polls.
"""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass

from daq.api import DeviceError
from daq_snmp.poll import USUAL_STEPS_S, CounterOrigin, Poll, Raw, Steps

SAMPLE_S = 0.2
SMOOTH_S = 0.8
"""Counters that move twice within this time run smoothly."""
MAX_STEP_S = 10
"""The longest step that is found. Counters that stand still for longer may have no traffic."""
RETRY_S = 600
"""Sparse traffic looks like a long step, or hides a short one, so a step is timed again."""
_MAX_OIDS = 8


@dataclass
class _Timing:
    """One attempt to time the counters of one origin."""

    counts: dict[str, Raw | None]
    """The latest value of each counter that is watched."""
    sampled_at: float
    still_since: float
    """The start of the attempt, or the last sample before the counters moved."""
    longest_still_s: float = 0
    has_moved: bool = False


class StepTimer:
    """Finds the steps of one agent's counters. `fetch` must wait while a poll is under way."""

    def __init__(self, fetch: Callable[[list[str]], Awaitable[Mapping[str, Raw]]]) -> None:
        self._fetch = fetch
        self._found_s: dict[CounterOrigin, float] = {}
        """The shortest step that was timed. 0 for counters that run smoothly."""
        self._timings: dict[CounterOrigin, _Timing] = {}
        self._retry_at: dict[CounterOrigin, float] = {}
        self._task: asyncio.Task[None] | None = None

    def get_steps(self) -> Steps:
        """Return what is known of the steps by now."""
        steps_s = dict(USUAL_STEPS_S)
        for origin, timing in self._timings.items():
            # So far, the step is known only to be at least as long as the counters stood still.
            if timing.has_moved or not steps_s[origin]:
                still_s = max(timing.longest_still_s, steps_s[origin] or 0)
                steps_s[origin] = round(still_s, 1) or None
        for origin, step_s in self._found_s.items():
            steps_s[origin] = step_s or None
        return steps_s

    def take_poll(self, poll: Poll, previous: Mapping[str, Raw]) -> None:
        """Start to time the counters that are due. `previous` has the values of the poll before."""
        now = time.monotonic()
        for origin, oids in poll.counter_oids.items():
            if origin in self._timings or now < self._retry_at.get(origin, 0):
                continue
            moving = [oid for oid in oids if poll.values.get(oid) != previous.get(oid)]
            if moving:
                counts = {oid: poll.values.get(oid) for oid in moving[:_MAX_OIDS]}
                self._timings[origin] = _Timing(counts, sampled_at=now, still_since=now)
        if self._timings and (self._task is None or self._task.done()):
            self._task = asyncio.create_task(self._run())

    async def stop(self) -> None:
        """End the timing, if one is under way."""
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])

    async def _run(self) -> None:
        with suppress(DeviceError):  # the next poll reports it, or starts the timing again
            while self._timings:
                await asyncio.sleep(SAMPLE_S)
                for origin, timing in list(self._timings.items()):
                    values = await self._fetch(list(timing.counts))
                    self._take_sample(origin, timing, values, time.monotonic())
        self._timings.clear()

    def _take_sample(
        self, origin: CounterOrigin, timing: _Timing, values: Mapping[str, Raw], now: float
    ) -> None:
        moved = any(count != timing.counts.get(oid) for oid, count in values.items())
        still_s = now - timing.still_since
        # After a second update, `still_s` spans both. So it is never shorter than the step.
        if moved and timing.has_moved and still_s < SMOOTH_S:
            self._found_s[origin] = 0
            self._finish(origin, retry_at=math.inf)
        elif moved and timing.has_moved:
            self._found_s[origin] = min(round(still_s, 1), self._found_s.get(origin, math.inf))
            self._finish(origin, retry_at=now + RETRY_S)
        elif moved:
            timing.has_moved = True
            timing.still_since = timing.sampled_at
        elif still_s > MAX_STEP_S + SMOOTH_S:
            # They are timed again as soon as a poll shows traffic, but not again and again.
            first_try = origin not in self._retry_at
            self._finish(origin, retry_at=now if first_try else now + RETRY_S)
        if not moved:
            timing.longest_still_s = max(timing.longest_still_s, still_s)
        timing.counts.update(values)
        timing.sampled_at = now

    def _finish(self, origin: CounterOrigin, retry_at: float) -> None:
        del self._timings[origin]
        self._retry_at[origin] = retry_at
