"""One link: joins what its radio, probes and speed tests say about each second."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from daq.config.links import LinkSettings, QosSettings
from daq.methods.qos import with_statistics
from daq.processors.links import service
from daq.processors.links import timeline as second
from daq.processors.links.accumulator import Closed, WindowAccumulator
from daq.processors.links.episodes import Episodes, Hysteresis, Symptom
from daq.processors.links.probes import ProbeStream
from daq.processors.links.radios import Paths, RadioPoll, RadioWatch
from daq.processors.links.signal import SignalWatch, watch_fades
from daq.processors.links.timebase import Timebase
from daq.processors.links.timeline import Timeline
from daq.processors.links.window import Window
from daq.readings.link_qos import Declared, End, LinkQos
from daq.readings.probe import Probe, SpeedTest
from daq.readings.radio import RadioLink

FALLBACK = Hysteresis("fallback", 0, 30, watched="by_poll")
POLL_LAG_S = 1
PROBE_LAG_S = 3
"""How long after its wait a probe's reading may still come."""
MAX_STREAMS = 64

_NO_TABLE = LinkSettings.model_construct()
_TROUBLE = second.NO_SERVICE | second.RADIO_DOWN | second.LOW_CAPACITY | second.HIGH_DELAY
_USED_FIELDS = ("rx_signal", "snr", "remote_", "rx_capacity", "tx_capacity", "rx_phy", "tx_phy")
_ON_FALLBACK = Symptom("the link runs on its 5 GHz fallback")

ClosedWindow = tuple[int, LinkQos]
"""A window with its start."""


@dataclass
class Link:
    """Samples go into their window as they come. Seconds follow, once every source has spoken."""

    name: str
    device: str
    """The one that its readings are filed under."""
    born: int
    ledger: WindowAccumulator
    table: LinkSettings | None = None
    """None for a peer that no table names."""
    peer: str | None = None
    peer_seen: bool = False
    """Until then, the peer that its table names may be a slip of the pen rather than down."""
    radio_end: End | None = None
    unheard_hours: int = 0
    polls: Timeline = field(default_factory=Timeline)
    probes: dict[str, ProbeStream] = field(default_factory=dict)
    awaited: Timeline = field(default_factory=Timeline)
    """The seconds whose probes a stop, a stall or a crash may have kept from being heard."""
    loads: dict[str, Timeline] = field(default_factory=dict)
    signal: SignalWatch = field(default_factory=SignalWatch)
    promises: service.ServiceWatch = field(default_factory=service.ServiceWatch)
    episodes: Episodes = field(default_factory=Episodes)

    @property
    def settings(self) -> LinkSettings:
        return self.table or _NO_TABLE

    @cached_property
    def declared(self) -> Declared | None:
        return self.settings.declared.to_record() if self.settings.declared else None

    @property
    def was_down(self) -> bool:
        """What the radio last said of the peer."""
        return bool(self.polls.runs and self.polls.runs[-1][2] & second.RADIO_DOWN)

    @property
    def eventful(self) -> bool:
        """An event may be near, so `advance` should not wait for the window's end."""
        if self.episodes.latches or self.episodes.untold:
            return True
        return any(flags & _TROUBLE for each in self._timelines() for _, _, flags in each.runs)

    def follow_peer(self, radio: RadioWatch, peers: dict[str, Paths]) -> str | None:
        """Find the table's peer in a poll. Returns advice if it cannot be told."""
        connected = [peer for peer, paths in peers.items() if paths.main or paths.backup]
        if named := self.settings.peer:
            self.peer = radio.main_of.get(named, named)
            self.peer_seen |= self.peer in peers
            if self.peer_seen or not connected:
                return None
            problem = f"its peer {named} has never been seen"
        elif radio.multipoint and not self.peer:
            problem = "its radio has several peers"
        else:
            if not radio.multipoint and (connected or not self.peer):
                self.peer = next(iter(connected or peers), None)
            return None
        choices = ", ".join((connected or list(peers))[:10])
        return f"{problem}; set links.{self.name}.peer to one of: {choices}"

    def take_poll(
        self, poll: RadioPoll, paths: Paths, *, sole: bool, time: Timebase, qos: QosSettings
    ) -> None:
        """Take what a poll says of the peer, which is `sole` if the radio serves no other."""
        window = self.ledger.window(poll.at, time)
        window.highest("poll_interval_s", poll.interval_s)
        if not (poll.radio or poll.rows[0]).interval_s:
            window.assume(f"the polls give no interval, so each stands for {poll.interval_s:g} s")
        self.radio_end = self.settings.radio_end or poll.end or self.radio_end
        flags = second.POLLED
        if in_use := paths.main or paths.backup:
            flags |= self._take_rates(in_use, window) | (0 if paths.main else second.ON_BACKUP)
            self._take_traffic(poll, paths, window, sole=sole)
            self.episodes.observe(FALLBACK, poll.span, None if paths.main else _ON_FALLBACK)
        else:
            flags |= second.RADIO_DOWN
        if paths.main:
            excess_db = self.signal.measure(paths.main, poll, self.settings, window, self.episodes)
            if excess_db is not None:
                watch_fades(excess_db, poll, qos, self.episodes)
        self.polls.sample(poll.at, poll.interval_s, flags)

    def take_probe(
        self, device: str, probe: Probe, at: float, time: Timebase, qos: QosSettings
    ) -> None:
        key = f"{device} {probe.target}"
        if (stream := self.probes.get(key)) is None:
            if len(self.probes) >= MAX_STREAMS:
                del self.probes[min(self.probes, key=lambda key: self.probes[key].second)]
            stream = self.probes[key] = ProbeStream()
        stream.tally(probe, at, self.ledger.window(at, time))
        stream.judge(probe, at, qos.outage_loss_percent, self.settings.declared)

    def take_speed_test(self, device: str, test: SpeedTest, at: float, time: Timebase) -> None:
        load, now = self.loads.setdefault(device, Timeline()), math.floor(at)
        if test.status == "running":
            load.put(now, math.ceil(at + (test.deadline_s or 1)), second.LOADED)
            return
        load.put(now + 1, now + 1, second.UNKNOWN)
        window, direction = self.ledger.window(at, time), test.direction
        if self.settings.station_end == "network":
            direction = "up" if direction == "down" else "down"
        elif self.settings.station_end is None and self.radio_end == "network":
            window.assume("the station stands at the customer's end; set station_end")
        if test.status != "measured":
            window.add(f"{direction}_tests_not_measured", 1)
            return
        window.seconds.setdefault(second.LOADED, 0)
        window.spread(f"{direction}_speed_test_bps", test.throughput_bps)
        if service.capped(test):
            window.add(f"{direction}_tests_capped", 1)
        service.watch_speed_test(test, direction, now, self.declared, self.episodes)

    def advance(self, time: Timebase, qos: QosSettings) -> Iterator[ClosedWindow]:
        """Account for the seconds of which no more will be heard."""
        complete = time.now - self._lag_s()
        final = min(timeline.final_until(complete) for timeline in self._timelines())
        yield from self.reports(self._settle(final, time, qos), time)
        yield from self.reports(self.ledger.report_silence(time), time)

    def cut(self, until: int, time: Timebase, qos: QosSettings) -> Iterator[ClosedWindow]:
        """Account for all seconds before this one, on what has been heard."""
        self.interrupt(time.now, time.now)
        yield from self.reports(self._settle(until, time, qos), time)
        yield from self.reports(self.ledger.cut(time), time)

    def interrupt(self, stopped: float, resumed: float) -> None:
        """Around a stop, a probe that was not heard may yet have been sent, and lost."""
        if self.settings.probes:
            start, end = math.floor(stopped - self._lag_s()), math.ceil(resumed) + PROBE_LAG_S
            self.awaited.put(start, end, second.AWAITED)

    def due(self, time: Timebase) -> float:
        """When its window is over, and `advance` may have it to report."""
        return time.window_end(self.ledger.counted) + self._lag_s()

    def reports(self, closed: Iterable[Closed], time: Timebase) -> Iterator[ClosedWindow]:
        for start, end, window in closed:
            fields = with_statistics(window.fields(end - start))
            fields.update(link=self.name, peer=self.peer, declared=self.declared)
            report = LinkQos(**fields, radio_end=self.radio_end)
            self.promises.watch_loss((start, end), report, time, self.episodes)
            yield start, report

    def under(self, table: LinkSettings) -> "Link":
        """This link under a changed table, without what no longer holds. Cut it first."""
        old, link = self.settings, replace(self, table=table, promises=service.ServiceWatch())
        link.device = device_of(table)
        if (table.radio, table.peer or self.peer) != (old.radio, self.peer):
            link.peer, link.peer_seen, link.radio_end = table.peer, False, None
            link.signal, link.polls = SignalWatch(), Timeline()
            link.episodes.end()
        elif (table.declared, table.devices()) != (old.declared, old.devices()):
            link.episodes.end(service.BELOW_DECLARED)
        if table.baseline_dbm != old.baseline_dbm:
            link.signal = SignalWatch()
        if table.probes != old.probes:
            link.probes, link.awaited = {}, Timeline()
        return link

    def _timelines(self) -> list[Timeline]:
        return [self.polls, *[stream.timeline for stream in self.probes.values()]]

    def _lag_s(self) -> float:
        if not self.settings.probes:
            return POLL_LAG_S
        return PROBE_LAG_S + max((stream.wait_s for stream in self.probes.values()), default=10)

    def _down_and_up(
        self, rx: float | None, tx: float | None, window: Window
    ) -> tuple[float | None, float | None]:
        if self.radio_end is None and (rx is not None or tx is not None):
            window.assume("the polled radio is the customer's; set radio_end")
        return (tx, rx) if self.radio_end == "network" else (rx, tx)

    def _take_rates(self, row: RadioLink, window: Window) -> int:
        capacities = self._down_and_up(row.rx_capacity_bps, row.tx_capacity_bps, window)
        phy_rates = self._down_and_up(row.rx_phy_rate_bps, row.tx_phy_rate_bps, window)
        for direction, capacity, phy_rate in zip(
            ("down", "up"), capacities, phy_rates, strict=True
        ):
            if capacity is None:
                window.spread(f"{direction}_phy_rate_bps", phy_rate)
            else:
                window.spread(f"{direction}_capacity_bps", capacity)
        for assumption in row.assumptions or ():
            if assumption.startswith(_USED_FIELDS):
                window.assume(assumption)
        return service.rate_flags(self.declared, capacities, phy_rates)

    def _take_traffic(self, poll: RadioPoll, paths: Paths, window: Window, *, sole: bool) -> None:
        flows = poll.flows([row for row in (paths.main, paths.backup) if row], sole=sole)
        if not flows:
            return
        rx, tx = _total(t.rx_bps for t in flows), _total(t.tx_bps for t in flows)
        down, up = self._down_and_up(rx, tx, window)
        seconds = max(round(flows[0].interval_s), 1)
        window.spread("down_throughput_bps", down, seconds)
        window.spread("up_throughput_bps", up, seconds)
        for assumption in flows[0].assumptions or ():
            window.assume(assumption)

    def _settle(self, until: int, time: Timebase, qos: QosSettings) -> Iterator[Closed]:
        start = self.ledger.taken
        while start < until:
            flags, end = self._read(start)
            end = min(end, until)
            if flags & second.KNOWN:
                self.promises.watch_seconds((start, end), flags, qos, self.episodes)
            yield from self.ledger.take((end - start, flags), time)
            start = end

    def _read(self, start: int) -> tuple[int, int]:
        """The flags of a second, and until when they stay the same.

        Probes cross the whole link, so they go before the radio's word. Of several, the best
        counts: one target that stops answering is no fault of the link. Nor does the radio
        speak for probes that were awaited: it may well be connected while nothing gets through.
        """
        flags, end = self.polls.read(start)
        best = second.UNKNOWN
        for stream in self.probes.values():
            probed, until = stream.timeline.read(start)
            best, end = min(best, probed) or best or probed, min(end, until)
        if not best:
            awaited, until = self.awaited.read(start)
            flags, end = second.UNKNOWN if awaited else flags, min(end, until)
        flags |= best or (second.NO_SERVICE if flags & second.RADIO_DOWN else 0)
        for load in self.loads.values():
            loaded, until = load.read(start)
            flags, end = flags | loaded, min(end, until)
        if flags & second.LOADED:  # the test's own queue is not the link's fault
            flags &= ~(second.HIGH_DELAY | second.HIGH_LOSS)
        return flags, end


def device_of(table: LinkSettings) -> str:
    """The device that a named link's readings are filed under."""
    return table.radio or [*table.probes, *table.speed_tests][0]


def _total(rates: Iterable[float | None]) -> float | None:
    """Unknown if any part is."""
    parts = list(rates)
    return None if None in parts else sum(filter(None, parts))
