"""All that the page keeps of the readings that pass."""

from daq.runtime.clock import Clock
from daq.runtime.stamping import Batch
from daq.web.latest import Latest
from daq.web.trails import Trails


class Watch:
    """One of the daemon's watchers."""

    def __init__(self, clock: Clock) -> None:
        self.latest = Latest()
        self.trails = Trails(since=clock.now().time)
        self._clock = clock

    def __call__(self, batch: Batch) -> None:
        self.latest.take(batch.readings, self._clock.now().monotonic)
        self.trails.take(batch.readings)
