"""From stamped batches to finished ones: the place, then the processors."""

from collections import deque
from collections.abc import Callable

from daq.methods.geo import Place
from daq.pipeline.chain import Chain, Readings
from daq.pipeline.fixes import FixHistory
from daq.pipeline.stamping import Batch
from daq.readings import Instant
from daq.readings.station import STATION_DEVICE

MAX_WAIT_S = 2.5
MAX_WAITING_BATCHES = 10_000


class Pipeline:
    """The same for live devices and for recordings. It does no I/O and reads no clock."""

    def __init__(
        self,
        track: FixHistory,
        chain: Chain,
        sink: Callable[[Batch], None],
        fixed: Place | None = None,
    ) -> None:
        self.track = track
        self.chain = chain
        self.fixed = fixed
        self._sink = sink
        self._waiting: dict[str, deque[tuple[Batch, Instant]]] = {}

    def accept(self, batch: Batch, now: Instant) -> None:
        """Pass a batch on, after its device's earlier ones and after the fix that it needs."""
        for fix in batch.fixes:
            self.track.add(fix)
        if batch.fixes:
            self._release(now)
        if batch.device in self._waiting or self._needs_fix(batch):
            queue = self._waiting.setdefault(batch.device, deque())
            queue.append((batch, now))
            if len(queue) > MAX_WAITING_BATCHES:
                self._finish(*queue.popleft())
        else:
            self._finish(batch, now)

    def tick(self, now: Instant) -> None:
        """Call about once a second."""
        self._release(now)
        self.emit_derived(self.chain.tick(now), now)

    def flush(self, now: Instant) -> None:
        """Let out everything that is waiting or open."""
        self._release(now.shifted(float("inf")))
        self.emit_derived(self.chain.flush(now), now)

    def emit_derived(self, readings: Readings, now: Instant) -> None:
        """Pass on what processors gave outside any batch."""
        if readings:
            self._place(readings, now)
            self._sink(Batch(STATION_DEVICE, readings))

    def _needs_fix(self, batch: Batch) -> bool:
        return any(
            r.data.interpolated and r.lat is None and self.track.expects_fix_after(r.at.monotonic)
            for r in batch.readings
        )

    def _release(self, now: Instant) -> None:
        for device, queue in list(self._waiting.items()):
            while queue and (
                abs(now.monotonic - queue[0][1].monotonic) > MAX_WAIT_S
                or not self._needs_fix(queue[0][0])
            ):
                self._finish(*queue.popleft())
            if not queue:
                del self._waiting[device]

    def _finish(self, batch: Batch, arrived: Instant) -> None:
        self._place(batch.readings, arrived)
        measured = len(batch.readings)
        batch.readings = self.chain.process(batch.readings)
        self._place(batch.readings[measured:], arrived)
        self._sink(batch)

    def _place(self, readings: Readings, now: Instant) -> None:
        at, place = None, None
        for reading in readings:
            if reading.lat is not None:
                continue
            if reading.at is not at:
                at = reading.at
                # A device's own time cannot be held against a clock that may be wrong.
                comparable = at.clock != "device" or now.clock != "unsynced"
                place = self.track.place(at.monotonic) if comparable else None
            if place:
                reading.lat, reading.lon = place
                reading.simulated |= self.track.simulated
            elif self.fixed:
                reading.lat, reading.lon = self.fixed
