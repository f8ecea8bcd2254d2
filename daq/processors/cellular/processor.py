"""What both methods do alike: keep each device's intervals and survey, and stamp the results."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from daq.api import Processor
from daq.api.settings import Settings
from daq.config.cellular import MethodSettings, PlannedCarrier
from daq.methods.geo import Place, distance_m
from daq.processors.cellular.band_plan import BandPlan
from daq.processors.cellular.intervals import Interval, Intervals
from daq.processors.cellular.observations import OperatorView
from daq.processors.cellular.survey import Survey
from daq.processors.saved_state import check_restored
from daq.readings import Data, Instant, Reading

M = TypeVar("M", bound=MethodSettings)

SNAPSHOT_VERSION = 1
_SPEED_OVER_S = (0.5, 10)


class MethodProcessorSettings(Settings, Generic[M]):
    """The part of the configuration that one method depends on."""

    method: M
    band_plan: list[PlannedCarrier]


@dataclass(slots=True)
class Receiver:
    """One modem or scanner."""

    device: str
    intervals: Intervals
    survey: Survey
    place: Place | None = None
    placed_at: float = 0
    speed_mps: float | None = None
    """From its last two places."""

    def move(self, interval: Interval) -> None:
        before, before_at = self.place, self.placed_at
        self.place = self.speed_mps = None
        if (reading := interval.placed()) and reading.lat is not None and reading.lon is not None:
            self.place, self.placed_at = (reading.lat, reading.lon), reading.at.time
            elapsed_s = self.placed_at - before_at
            if before and _SPEED_OVER_S[0] <= elapsed_s <= _SPEED_OVER_S[1]:
                self.speed_mps = round(distance_m(before, self.place) / elapsed_s, 2)


class MethodProcessor(Processor[MethodProcessorSettings[M]], Generic[M]):
    """Each device stands alone: it has its own antenna, and its own lag behind the clock."""

    def __init__(self, settings: MethodProcessorSettings[M]) -> None:
        super().__init__(settings)
        self.method = settings.method
        self.plan = BandPlan(settings.band_plan)
        self._receivers: dict[str, Receiver] = {}

    @abstractmethod
    def new_receiver(self, device: str) -> Receiver: ...

    @abstractmethod
    def assess(self, view: OperatorView, interval: Interval, receiver: Receiver) -> Iterable[Data]:
        """The method's results for one operator."""

    def process(self, reading: Reading[Any]) -> Iterable[Reading[Data]]:
        receiver = self._receivers.get(reading.device) or self._add(reading.device)
        over = receiver.intervals.add(reading)
        return list(self.results(receiver, over)) if over else ()

    def tick(self, now: Instant) -> Iterator[Reading[Data]]:
        for receiver in self._receivers.values():
            yield from self.results(receiver, receiver.intervals.tick(now))

    def flush(self, now: Instant) -> Iterator[Reading[Data]]:
        for receiver in self._receivers.values():
            yield from self.results(receiver, receiver.intervals.flush())

    def in_order(self, readings: Iterable[Reading[Any]]) -> Iterator[Reading[Data]]:
        """From all devices' readings in the order of time, their results in that order too."""
        due = -math.inf
        for reading in readings:
            if (time := reading.at.time) >= due:
                due = time // 1 + 1
                yield from self._results_by(time)
            yield from self.process(reading)
        yield from self._results_by(math.inf)

    def _results_by(self, time: float) -> list[Reading[Data]]:
        results = [
            result
            for receiver in self._receivers.values()
            for result in self.results(receiver, receiver.intervals.reach(time))
        ]
        return sorted(results, key=lambda result: result.at.time)

    def results(self, receiver: Receiver, over: Iterable[Interval]) -> Iterator[Reading[Data]]:
        """The readings for these finished intervals."""
        for interval in over:
            receiver.move(interval)
            at, (lat, lon) = interval.at, receiver.place or (None, None)
            simulated = any(reading.simulated for reading in interval.readings)
            for view in receiver.survey.views(interval, receiver.place):
                tainted = simulated or any(sighting.simulated for sighting in view.heard)
                for data in self.assess(view, interval, receiver):
                    yield Reading(receiver.device, data, at, lat, lon, tainted)

    def snapshot(self) -> Any:
        """The known operators, so that a restart inside a coverage hole does not hide it."""
        devices = {
            device: {
                "home": receiver.survey.polls.home,
                "scanned": {k: v for k, v in receiver.survey.rounds.known_at.items() if k},
                "names": receiver.survey.sorter.names,
                "closed_until": max(receiver.intervals.closed_until, 0),
            }
            for device, receiver in self._receivers.items()
        }
        return {"v": SNAPSHOT_VERSION, "devices": devices} if devices else None

    def restore(self, snapshot: Any) -> None:
        if snapshot["v"] != SNAPSHOT_VERSION:
            raise ValueError(f"its saved state is of version {snapshot['v']}, a newer radiodaq's")
        for device, saved in snapshot["devices"].items():
            receiver = self._add(device)
            receiver.intervals.closed_until = float(saved["closed_until"])
            receiver.survey.polls.home = saved["home"]
            receiver.survey.sorter.names = dict(saved["names"])
            for network, time in saved["scanned"].items():
                receiver.survey.rounds.know(network, time)
        check_restored(snapshot, self.snapshot())

    def _add(self, device: str) -> Receiver:
        receiver = self._receivers[device] = self.new_receiver(device)
        return receiver
