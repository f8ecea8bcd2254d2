"""One link: what it remembers, and how it takes in polls, probes and speed tests."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

from daq.config.links import LinkSettings, MaintenanceWindow, QosSettings
from daq.processors.links import rates, service, speed_tests
from daq.processors.links import timeline as second
from daq.processors.links.accumulator import WindowAccumulator
from daq.processors.links.breaks import BreakWatch
from daq.processors.links.customer import CustomerTraffic
from daq.processors.links.episodes import Episodes, Hysteresis, Symptom
from daq.processors.links.losses import LossSorter
from daq.processors.links.probes import ProbeStream
from daq.processors.links.radios import Paths, RadioPoll, RadioWatch
from daq.processors.links.setup import Setup
from daq.processors.links.signal import SignalWatch, watch_fades
from daq.processors.links.timebase import Timebase
from daq.processors.links.timeline import Timeline
from daq.processors.links.window import Tallies, Window
from daq.readings.link_qos import Declared, End
from daq.readings.probe import Probe, SpeedTest

FALLBACK = Hysteresis("fallback", 0, 30, watched="by_poll")
POLL_LAG_S = 1
PROBE_LAG_S = 3
"""How long after its wait a probe's reading may still come."""
UNKNOWN_WAIT_S = 10
"""The wait that probes are taken to have, until one has been heard."""
DRAIN_S = 2
"""How long after a speed test its queue is taken to last."""
MAX_STREAMS = 64
MAX_NAMED_PEERS = 10

_OPPOSITE = {"down": "up", "up": "down"}
_NO_TABLE = LinkSettings.model_construct()
_TROUBLE = second.NO_SERVICE | second.DISCONNECTED | second.LOW_CAPACITY | second.HIGH_DELAY
_ON_FALLBACK = Symptom("the link runs on its 5 GHz fallback")


@dataclass
class Link:
    """Samples go into their window as they come. Seconds follow, once every source has spoken."""

    name: str
    device: str
    """The device that the link's readings are filed under."""
    born: int
    ledger: WindowAccumulator
    table: LinkSettings | None = None
    """None for a peer that no table names."""
    peer: str | None = None
    peer_seen: bool = False
    """Until it is seen, the peer that the table names may be mistyped rather than down."""
    radio_end: End | None = None
    unheard_hours: int = 0
    polls: Timeline = field(default_factory=Timeline)
    probes: dict[str, ProbeStream] = field(default_factory=dict)
    """By device and target."""
    awaited: Timeline = field(default_factory=Timeline)
    """The seconds whose samples a stop, a stall or a crash may have kept from being heard."""
    loads: dict[str, Timeline] = field(default_factory=dict)
    """The seconds of the station's own speed tests, by device."""
    signal: SignalWatch = field(default_factory=SignalWatch)
    promises: service.ServiceWatch = field(default_factory=service.ServiceWatch)
    episodes: Episodes = field(default_factory=Episodes)
    running_tests: dict[str, tuple[int, int]] = field(default_factory=dict)
    """The start and the deadline of each speed test that has no result yet, by device."""
    customer: CustomerTraffic = field(default_factory=CustomerTraffic)
    breaks: BreakWatch = field(default_factory=BreakWatch)
    losses: LossSorter = field(default_factory=LossSorter)
    unanswered: Timeline = field(default_factory=Timeline)
    """The seconds, not yet in a reading, in which the station ran and a source was silent."""
    bypassed: bool = False
    """Probes passed when the radio last said that the link was down."""
    target_records: dict[str, float] = field(default_factory=dict)
    """How many bad probes each target has had lately."""

    @property
    def settings(self) -> LinkSettings:
        return self.table or _NO_TABLE

    @cached_property
    def declared(self) -> Declared | None:
        return self.settings.declared.to_record() if self.settings.declared else None

    @cached_property
    def setup(self) -> Setup:
        return Setup()

    @property
    def is_watched(self) -> bool:
        """Whether anything should speak for each second, which speed tests alone do not."""
        return self.table is None or bool(self.table.radio or self.table.probes)

    @property
    def was_down(self) -> bool:
        """Whether the radio last said that the peer was not connected."""
        if not self.polls.runs:
            return False
        _, _, flags = self.polls.runs[-1]
        return bool(flags & second.RADIO_DOWN)

    @property
    def eventful(self) -> bool:
        """Whether an event may be near, so that the link should not wait for its window's end."""
        if self.episodes.latches or self.episodes.untold:
            return True
        if self.breaks.timeline.runs and self.breaks.timeline.runs[-1][1] > self.settled_until:
            return True
        return any(
            flags & _TROUBLE for timeline in self._timelines() for _, _, flags in timeline.runs
        )

    @property
    def settled_until(self) -> int:
        """The first second that has not been read from the timelines yet."""
        return self.ledger.taken + self.losses.held_s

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
        choices = ", ".join((connected or list(peers))[:MAX_NAMED_PEERS])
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
        self.setup.note_poll(poll, paths)
        self.breaks.take_poll(poll, paths, self.settled_until)

        flags = second.POLLED | self._take_rates(poll, paths, window, sole=sole)
        if poll.radio and poll.radio.ethernet_up is False:
            flags |= second.PORT_DOWN
        if paths.main:
            excess_db = self.signal.measure(paths.main, poll, self.settings, window, self.episodes)
            if excess_db is not None:
                watch_fades(excess_db, poll, qos, self.episodes)
        if flags & second.DISCONNECTED and self.settings.probes:
            self.polls.sample(poll.at, poll.interval_s, flags | second.FRESH)
            start, end = poll.span
            if start + 1 < end:
                self.polls.put(start + 1, end, flags)
        else:
            self.polls.sample(poll.at, poll.interval_s, flags)
        self.count_waiting(self.customer.known_until(time.now), time)

    def take_probe(
        self, device: str, probe: Probe, at: float, time: Timebase, qos: QosSettings
    ) -> None:
        name = f"{device} {probe.target}"
        if name not in self.probes:
            if len(self.probes) >= MAX_STREAMS:
                stalest = min(self.probes, key=lambda other: self.probes[other].second)
                del self.probes[stalest]
                self.target_records.pop(stalest, None)
            self.probes[name] = ProbeStream()
        self.setup.note_probe(name, probe)
        # A sparse probe stands for seconds after the test that made it late, too.
        declared = None if self._is_loaded(at) else self.declared
        self.probes[name].judge(probe, at, qos.outage_loss_percent, declared)
        self.customer.probes.append((at, name, probe))
        self.count_waiting(self.customer.known_until(time.now), time)

    def take_speed_test(self, device: str, test: SpeedTest, at: float, time: Timebase) -> None:
        self.setup.note_test(device, test)
        self.customer.note_test(test, at, self._orient(test))
        load = self.loads.setdefault(device, Timeline())
        now = math.floor(at)
        if test.status == "running":
            deadline = math.ceil(at + (test.deadline_s or 1))
            self.running_tests[device] = (now, deadline)
            load.put(now, deadline, second.LOADED)
            return
        if device in self.running_tests:
            start, _ = self.running_tests.pop(device)
            load.put(start, now + 1 + DRAIN_S, _flag_load(test))
        else:
            load.put(now + 1, now + 1, second.UNKNOWN)
        self.customer.tests.append((at, test))
        self.count_waiting(self.customer.known_until(time.now), time)

    def count_waiting(self, until: float, time: Timebase) -> None:
        """Count the probes and tests before a time, by which the customer's traffic is known."""
        customer = self.customer
        if customer.probes:
            ready = [waiting for waiting in customer.probes if waiting[0] < until]
            customer.probes = [waiting for waiting in customer.probes if waiting[0] >= until]
            for at, name, probe in ready:
                self._count_probe(name, probe, at, time)
        while customer.tests and customer.tests[0][0] < until:
            at, test = customer.tests.pop(0)
            self._count_test(test, at, time)

    def final_until(self, now: float) -> int:
        """The second before which no more will be heard of the link."""
        complete = now - self._lag_s()
        until = min(timeline.final_until(complete) for timeline in self._timelines())
        if self.settings.probes:  # a test's result tells whether it can have cost any probes
            for start, deadline in self.running_tests.values():
                if complete < deadline:
                    until = min(until, start)
        return math.floor(min(until, self.customer.known_until(now)))

    def find_maintenance(self, at: float, time: Timebase) -> tuple[MaintenanceWindow | None, int]:
        """The maintenance window at a moment, if any, and the second at which that changes."""
        for start, end, window in self._maintenance:
            if at + time.shift < start:
                return None, start - time.shift
            if at + time.shift < end:
                return window, end - time.shift
        return None, second.FOREVER

    def interrupt(self, stopped: float, resumed: float) -> None:
        """Note that the station stood still. A probe that was not heard may yet have been lost."""
        end = math.ceil(resumed) + PROBE_LAG_S
        if self.settings.probes:
            self.awaited.put(math.floor(stopped - self._lag_s()), end, second.AWAITED)
        else:
            first_poll_due = end + math.ceil(self.breaks.interval_s)
            self.awaited.put(math.floor(stopped), first_poll_due, second.STOPPED)

    def await_first_samples(self) -> None:
        """Give the other sources of a link that has just begun the time to start."""
        self.awaited.put(self.born, self.born + UNKNOWN_WAIT_S, second.STOPPED)

    def due(self, time: Timebase) -> float:
        """When the link's window is over, so that it may have a reading to give."""
        return time.window_end(self.ledger.counted) + self._lag_s()

    def under(self, table: LinkSettings) -> "Link":
        """This link under a changed table, without what no longer holds. Cut it first."""
        old = self.settings
        link = replace(self, table=table, device=device_of(table), promises=service.ServiceWatch())
        if (table.radio, table.peer or self.peer) != (old.radio, self.peer):
            link.peer = table.peer
            link.peer_seen = False
            link.radio_end = None
            link.signal = SignalWatch()
            link.polls = Timeline()
            link.breaks = BreakWatch()
            link.customer = CustomerTraffic()
            link.episodes.end()
        elif (table.declared, table.devices()) != (old.declared, old.devices()):
            link.episodes.end(service.BELOW_DECLARED)
        if table.baseline_dbm != old.baseline_dbm:
            link.signal = SignalWatch()
        if table.probes != old.probes:
            link.probes = {}
            link.target_records = {}
            link.awaited = Timeline()
        return link

    @cached_property
    def _maintenance(self) -> list[tuple[int, int, MaintenanceWindow]]:
        """Each window after its start and end in UTC seconds, in the order of their starts."""
        windows = sorted(self.settings.maintenance, key=lambda window: window.start)
        return [(int(w.start.timestamp()), int(w.end.timestamp()), w) for w in windows]

    def _timelines(self) -> list[Timeline]:
        return [self.polls, *[stream.timeline for stream in self.probes.values()]]

    def _is_loaded(self, at: float) -> bool:
        """Whether the station's own speed test ran at a moment."""
        return bool(self.loads) and any(load.flags_at(at) for load in self.loads.values())

    def _orient(self, test: SpeedTest) -> str:
        """A test's direction on the link."""
        if self.settings.station_end == "network":
            return _OPPOSITE[test.direction]
        return test.direction

    def _lag_s(self) -> float:
        if not self.settings.probes:
            return POLL_LAG_S
        waits_s = (stream.wait_s for stream in self.probes.values())
        return PROBE_LAG_S + max(waits_s, default=UNKNOWN_WAIT_S)

    def _take_rates(self, poll: RadioPoll, paths: Paths, window: Window, *, sole: bool) -> int:
        """Count a poll's capacities and traffic, and return the flags of its path and rates."""
        in_use = paths.main or paths.backup
        if not in_use:
            return second.RADIO_DOWN
        flags = rates.take_capacity(in_use, poll, self.radio_end, self.declared, window)
        flow = rates.take_traffic(poll, paths, self.radio_end, window, sole=sole)
        if flow and (self.settings.probes or self.settings.speed_tests):
            flow = rates.weigh_flow(flow, in_use, self.radio_end, self.declared)
            running = [
                start for start, deadline in self.running_tests.values() if deadline > flow.start
            ]
            self.customer.add(flow, min([self.settled_until, *running]))
        if paths.main:
            self.episodes.observe(FALLBACK, poll.span, None)
            return flags
        self.episodes.observe(FALLBACK, poll.span, _ON_FALLBACK)
        return flags | second.ON_BACKUP

    def _count_probe(self, name: str, probe: Probe, at: float, time: Timebase) -> None:
        stream = self.probes.get(name)
        maintenance, _ = self.find_maintenance(at, time)
        went_another_way = not probe.lost and self.polls.flags_at(at) & second.DISCONNECTED
        if stream is None or maintenance or went_another_way:
            return
        targets = self.ledger.window(at, time).targets
        if name not in targets:
            if len(targets) >= MAX_STREAMS:
                return
            targets[name] = Tallies()
        busy, _ = self.customer.read(at)
        if busy or self._is_loaded(at):
            stream.tally_loaded(probe, targets[name])
        elif stream.tally_idle(probe, at, targets[name], self.declared):
            self._note_burst(stream, probe, at, targets[name])

    def _note_burst(self, stream: ProbeStream, probe: Probe, at: float, tallies: Tallies) -> None:
        """Count a bad probe's time, as far as a burst of the customer's traffic may explain it."""
        if flow := self.customer.find_flow(at):
            burst_s = stream.draw_on_burst(flow, probe.interval_s)
        else:
            # A radio gives no rate just after it connects, or until its second poll.
            has_counters = self.customer.flows or at < self.born + self.breaks.interval_s
            burst_s = probe.interval_s if has_counters and not probe.lost else 0
        if burst_s:
            tallies.add("burst_loss_s" if probe.lost else "burst_delay_s", burst_s)

    def _count_test(self, test: SpeedTest, at: float, time: Timebase) -> None:
        at_start, _ = self.find_maintenance(at - (test.duration_s or 0), time)
        at_end, _ = self.find_maintenance(at, time)
        if at_start or at_end:
            return
        window = self.ledger.window(at, time)
        direction = self._orient(test)
        if self.settings.station_end is None and self.radio_end == "network":
            window.assume("the station stands at the customer's end; set station_end")
        if test.status == "measured":
            window.seconds.setdefault(second.LOADED, 0)
        completed = test.throughput_bps and not test.reason
        if completed and self.polls.flags_at(at) & second.DISCONNECTED:
            test = test.model_copy(update={"status": "not_measured"})  # it went another way

        other_bps = self.customer.estimate_other_bps(test, at, direction) or 0
        back = _OPPOSITE[direction]
        back_bps = service.find_required_bps(self.declared, back)
        opposed = bool(back_bps and self.customer.may_have_filled(test, at, back, back_bps))
        unwatched = bool(self.customer.flows) and self.customer.find_flow(at) is None
        passed = speed_tests.judge_test(
            test, direction, other_bps, self.declared, window, opposed=opposed, unwatched=unwatched
        )
        if passed is not None:
            speed_tests.watch_test(test, direction, math.floor(at), self.declared, self.episodes)


def _flag_load(test: SpeedTest) -> int:
    """The flags for the seconds of a finished speed test."""
    if test.status != "measured":
        return second.LOADED | second.FRUITLESS
    if not test.throughput_bps:
        return second.LOADED | second.NO_LOAD
    if test.reason:  # the link failed it, so the load explains only some of the lost probes
        return second.LOADED | second.FRUITLESS
    return second.LOADED


def device_of(table: LinkSettings) -> str:
    """The device that a named link's readings are filed under."""
    return table.radio or [*table.probes, *table.speed_tests][0]
