"""From what a source returns to readings with a time."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from daq.api import Bookmark, Device, Item, Sample
from daq.pipeline.clock import Clock
from daq.readings import Data, Instant, Reading
from daq.readings.position import Position
from daq.util.times import format_time, parse_time

_LATEST_TIME = parse_time("2200-01-01")


@dataclass(slots=True)
class Batch:
    """What one `read` gave. It is committed whole, or not at all."""

    device: str
    readings: list[Reading[Data]] = field(default_factory=list)
    fixes: list[Reading[Position]] = field(default_factory=list)
    """Every position, including those that are not kept as readings."""
    bookmark: Bookmark | None = None


class Stamper:
    """Stamps the items of one live device."""

    def __init__(self, device: Device, clock: Clock, *, simulated: bool = False) -> None:
        self._device = device
        self._clock = clock
        self._simulated = simulated
        self._fix_believed = True

    def stamp(self, items: Iterable[Item]) -> Batch:
        """Raises TypeError for anything that is not an item."""
        name, now, simulated = self._device.name, self._now(), self._simulated
        batch = Batch(name)
        for item in items:
            if isinstance(item, Bookmark):
                batch.bookmark = item
                continue
            sample = item if isinstance(item, Sample) else Sample(item)
            data = sample.data
            if not isinstance(data, Data):
                raise TypeError(f"a source gives Data, Sample or Bookmark, not {type(data)}")
            if sample.time is not None and not 0 <= sample.time < _LATEST_TIME:
                self._device.reject("impossible time")
                continue
            at = self._when(sample, now)
            reading = Reading(name, sample.data, at, simulated=simulated)
            if isinstance(reading.data, Position):
                reading.lat, reading.lon = reading.data.lat, reading.data.lon
                batch.fixes.append(Reading(name, reading.data, at, simulated=simulated))
            elif sample.lat is not None and sample.lon is not None:
                if abs(sample.lat) <= 90 and abs(sample.lon) <= 180:
                    reading.lat, reading.lon = sample.lat, sample.lon
                else:
                    self._device.reject("impossible position")
            if sample.keep:
                batch.readings.append(reading)
        return batch

    def _now(self) -> Instant:
        return self._clock.now()

    def _when(self, sample: Sample, now: Instant) -> Instant:
        if not math.isfinite(sample.age_s):
            raise ValueError("a sample's age must be finite")
        arrived = now.shifted(-sample.age_s) if sample.age_s else now
        if sample.time is None:
            return arrived
        if not isinstance(sample.data, Position):
            return Instant(sample.time, now.monotonic + sample.time - now.time, "device", now.boot)
        believed = self._clock.believes_fix(sample.time, arrived)
        if self._fix_believed and not believed:
            self._device.log.warning(
                "receiver_time_not_believed",
                receiver_time=format_time(sample.time),
                hint="a replayed log, or a GPS week rollover: see the reference_date setting",
            )
        self._fix_believed = believed
        if not believed:
            sample.data = sample.data.model_copy(update={"receiver_time": format_time(sample.time)})
            return arrived
        now = self._clock.now()
        return Instant(sample.time, now.monotonic + sample.time - now.time, "gnss", now.boot)


class ReplayStamper(Stamper):
    """Stamps the items of a recording with its own time."""

    def __init__(self, device: Device, undated: Instant, *, simulated: bool = False) -> None:
        """`undated` is for samples that come before the recording has given any time."""
        super().__init__(device, Clock(), simulated=simulated)
        self._latest = undated

    def _now(self) -> Instant:
        return self._latest

    def _when(self, sample: Sample, now: Instant) -> Instant:
        if sample.time is not None and sample.time != self._latest.time:
            self._latest = Instant(sample.time, sample.time, "device")
        return self._latest
