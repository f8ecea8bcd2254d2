"""Recordings through the real parsers and processors, on their own time."""

import heapq
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from daq.api import Device, Source
from daq.config.registry import Registry
from daq.config.setup import make_recording_source
from daq.pipeline.chain import Chain
from daq.pipeline.fixes import FixHistory
from daq.pipeline.ordering import by_time, time_of
from daq.pipeline.pipeline import Pipeline
from daq.pipeline.stamping import Batch, ReplayStamper
from daq.readings import Data, Instant, Reading
from daq.util.errors import DaqError, NotUnderstood

PROGRESS_EVERY_S = 5


@dataclass
class Recording:
    """A file of one device's traffic, and the source that can read it."""

    file: BinaryIO
    source: Source[Any]
    label: str
    undated: float
    """The time for samples that have none. They are marked `unsynced`."""
    simulated: bool = False

    @classmethod
    def of(
        cls,
        file: BinaryIO,
        plugin: str,
        settings: Mapping[str, Any],
        registry: Registry,
        *,
        device: str | None = None,
        folder: Path = Path(),
    ) -> "Recording":
        """An open file, read by the named plugin with these settings."""
        context = Device(device or plugin, time.time, registry.extensions)
        source = make_recording_source(registry.source(plugin), context, settings, folder)
        path = Path(str(getattr(file, "name", "")))
        if path.is_file():
            return cls(file, source, str(path), path.stat().st_mtime)
        return cls(file, source, context.name, time.time())

    def batches(self) -> Iterator[Batch]:
        """One for each sample, in the file's order. Logs progress, and what was rejected."""
        device = self.source.device
        undated = Instant(self.undated, self.undated, "unsynced")
        stamper = ReplayStamper(device, undated, simulated=self.simulated)
        samples, report_at = 0, time.monotonic() + PROGRESS_EVERY_S
        try:
            for item in self.source.decode(self.file):
                batch = stamper.stamp((item,))
                if not (batch.readings or batch.fixes):
                    continue
                samples += 1
                yield batch
                if samples % 1000 == 0 and time.monotonic() > report_at:
                    device.log.info("reading_file", samples=samples, percent=self._percent())
                    report_at = time.monotonic() + PROGRESS_EVERY_S
        except DaqError as error:
            raise type(error)(f"{self.label}: {error}") from None
        if device.rejected and not samples:
            reasons = ", ".join(f"{reason} ({n})" for reason, n in device.rejected.most_common(3))
            raise NotUnderstood(f"{self.label}: it gave no reading; skipped: {reasons}")
        if device.rejected:
            device.log.warning("input_rejected_in_all", file=self.label, counts={**device.rejected})

    def _percent(self) -> int | None:
        path = Path(self.label)
        if not (path.is_file() and self.file.seekable()):
            return None
        return 100 * self.file.tell() // max(path.stat().st_size, 1)


def replay(
    streams: Iterable[Iterable[Batch]], chain: Chain, fix_max_age_s: float
) -> Iterator[Reading[Data]]:
    """Recordings' readings, in the order of time and placed, with all that the chain derives."""
    finished: list[Batch] = []
    pipeline = Pipeline(FixHistory(fix_max_age_s), chain, finished.append)
    now, ticked = None, -float("inf")
    for batch in heapq.merge(*map(by_time, streams), key=lambda batch: time_of(batch).time):
        now = time_of(batch)
        if now.time >= ticked + 1:
            ticked = now.time
            pipeline.tick(now)
        pipeline.accept(batch, now)
        for done in finished:
            yield from done.readings
        finished.clear()
    if now:
        pipeline.flush(now)
    for done in finished:
        yield from done.readings
