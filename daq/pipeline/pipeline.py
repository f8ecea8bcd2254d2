"""From stamped batches to finished ones: the place, then the processors."""

import math
from collections import deque
from collections.abc import Callable

from daq.methods.geo import Place
from daq.pipeline.chain import Chain
from daq.pipeline.fixes import FixHistory
from daq.pipeline.stamping import Batch
from daq.readings import Data, Instant, Reading
from daq.readings.station import STATION_DEVICE

MAX_WAIT_S = 2.5
"""How long a batch may wait for the next fix."""
MAX_WAITING_BATCHES = 10_000
"""The limit for each device."""


class Pipeline:
    """Gives readings their place, runs the processors, and hands each batch to a sink.

    It is the same for live devices and for recordings: it does no I/O and reads no clock.
    """

    def __init__(
        self,
        fixes: FixHistory,
        chain: Chain,
        sink: Callable[[Batch], None],
        fixed_place: Place | None = None,
    ) -> None:
        self.fixes = fixes
        self.chain = chain
        self.fixed_place = fixed_place
        """The place of readings for which no fix gives one."""
        self._sink = sink
        self._waiting: dict[str, deque[tuple[Batch, Instant]]] = {}
        """By device, the batches that wait for a fix, each with the time of its arrival."""

    def accept(self, batch: Batch, now: Instant) -> None:
        """Pass a batch on, after its device's earlier ones and after the fix that it needs."""
        for fix in batch.fixes:
            self.fixes.add(fix)
        if batch.fixes:
            self._release_waiting(now)
        if batch.device in self._waiting or self._needs_fix(batch):
            queue = self._waiting.setdefault(batch.device, deque())
            queue.append((batch, now))
            if len(queue) > MAX_WAITING_BATCHES:
                oldest, arrived = queue.popleft()
                self._finish(oldest, arrived)
        else:
            self._finish(batch, now)

    def tick(self, now: Instant) -> None:
        """Pass on the batches and derived readings that are due. Call about once a second."""
        self._release_waiting(now)
        self.emit_derived(self.chain.tick(now), now)

    def flush(self, now: Instant) -> None:
        """Pass on every waiting batch, and all that the processors still hold open."""
        self._release_waiting(now.shifted(math.inf))
        self.emit_derived(self.chain.flush(now), now)

    def emit_derived(self, readings: list[Reading[Data]], now: Instant) -> None:
        """Pass on readings that the processors gave outside any batch."""
        if readings:
            self._place(readings, now)
            self._sink(Batch(STATION_DEVICE, readings))

    def _needs_fix(self, batch: Batch) -> bool:
        return any(
            reading.data.interpolated
            and reading.lat is None
            and self.fixes.expects_fix_after(reading.at.monotonic)
            for reading in batch.readings
        )

    def _release_waiting(self, now: Instant) -> None:
        """Finish the batches that have their fix, or have waited long enough for it."""
        for device, queue in list(self._waiting.items()):
            while queue:
                batch, arrived = queue[0]
                overdue = abs(now.monotonic - arrived.monotonic) > MAX_WAIT_S
                if not overdue and self._needs_fix(batch):
                    break
                queue.popleft()
                self._finish(batch, arrived)
            if not queue:
                del self._waiting[device]

    def _finish(self, batch: Batch, arrived: Instant) -> None:
        self._place(batch.readings, arrived)
        first_derived = len(batch.readings)
        batch.readings = self.chain.process(batch.readings)
        self._place(batch.readings[first_derived:], arrived)
        self._sink(batch)

    def _place(self, readings: list[Reading[Data]], now: Instant) -> None:
        """Set the place of each reading that has none."""
        at = None
        place = None
        for reading in readings:
            if reading.lat is not None:
                continue
            if reading.at is not at:  # the readings of one poll share an instant, and one lookup
                at = reading.at
                # A device's own time cannot be held against a clock that may be wrong.
                comparable = at.clock != "device" or now.clock != "unsynced"
                place = self.fixes.locate(at.monotonic) if comparable else None
            if place:
                reading.lat, reading.lon = place
                if self.fixes.simulated:
                    reading.simulated = True
            elif self.fixed_place:
                reading.lat, reading.lon = self.fixed_place
