"""All that the page keeps of the readings that pass."""

from daq.pipeline.clock import Clock
from daq.pipeline.stamping import Batch
from daq.station.page.latest import Latest
from daq.station.page.trails import Trails


class Watch:
    """One of the daemon's watchers."""

    def __init__(self, clock: Clock) -> None:
        self.latest = Latest()
        self.trails = Trails(since=clock.now().time)
        self._clock = clock

    def __call__(self, batch: Batch) -> None:
        self.latest.take(batch.readings, self._clock.now().monotonic)
        self.trails.take(batch.readings)
