"""Takes readings in, tells the time to the links, and hands on what they report."""

from collections.abc import Iterable
from typing import Any

from daq.api import Processor
from daq.api.settings import Settings
from daq.config.links import LinkSettings, QosSettings
from daq.processors.links import snapshot
from daq.processors.links.network import Network
from daq.processors.links.snapshot import LinksState
from daq.processors.links.timebase import Timebase
from daq.readings import Data, Instant, Reading
from daq.readings.probe import Probe, SpeedTest
from daq.readings.radio import Radio, RadioLink, Traffic

MAX_WAITING_READINGS = 20_000


class LinkProcessorSettings(Settings):
    """The parts of the configuration that links depend on."""

    links: dict[str, LinkSettings]
    qos: QosSettings


class LinkProcessor(Processor[LinkProcessorSettings]):
    """Readings wait for the next tick, when each poll is whole and the clock has been checked."""

    settings_model = LinkProcessorSettings
    kinds = (Radio.kind, RadioLink.kind, Traffic.kind, Probe.kind, SpeedTest.kind)

    def __init__(self, settings: LinkProcessorSettings) -> None:
        super().__init__(settings)
        self._waiting: list[Reading[Any]] = []
        self._restored: LinksState | None = None
        self._network: Network | None = None

    def process(self, reading: Reading[Any]) -> Iterable[Reading[Data]]:
        waiting = self._waiting
        overdue = len(waiting) >= MAX_WAITING_READINGS and reading.at != waiting[-1].at
        derived = self.tick(waiting[-1].at) if overdue else ()
        self._waiting.append(reading)
        return derived

    def tick(self, now: Instant) -> Iterable[Reading[Data]]:
        network = self._catch_up(now)
        if network is None:
            return ()
        network.advance()
        return network.hand_over()

    def flush(self, now: Instant) -> Iterable[Reading[Data]]:
        network = self._catch_up(now)
        if network is None:
            return ()
        network.stop()
        return network.hand_over()

    def snapshot(self) -> Any:
        state = self._network.state if self._network else self._restored
        return snapshot.dump(state) if state else None

    def restore(self, saved: Any) -> None:
        self._restored = snapshot.load(saved)
        snapshot.check_loaded(saved, self._restored)

    def _catch_up(self, now: Instant) -> Network | None:
        readings = self._waiting
        self._waiting = []
        if self._network is None:
            if not (readings or self._restored):
                return None
            # Time begins with the first reading, unless a live device stamped that itself.
            times = (reading.at for reading in readings)
            first = next((at for at in times if at.boot is None or at.clock != "device"), now)
            state = self._restored or LinksState(Timebase.starting(first, self.settings.qos.window))
            self._network = Network(state, self.settings.links, self.settings.qos)
            self._network.keep_time(first, restarted=True)
        self._network.keep_time(now)
        self._network.take(readings)
        return self._network
