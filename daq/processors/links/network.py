"""All links and radios: which reading is whose, and who has something to report."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import groupby
from operator import attrgetter
from typing import Any

from daq.config.links import LinkSettings, QosSettings
from daq.processors.links import closing
from daq.processors.links.accumulator import HOUR_S, WindowAccumulator, unknown_time
from daq.processors.links.closing import ClosedWindow
from daq.processors.links.link import Link, device_of
from daq.processors.links.radios import Paths, RadioPoll, RadioWatch
from daq.processors.links.snapshot import LinksState
from daq.readings import Data, Instant, Reading
from daq.readings.station import Event

FORGET_AFTER_HOURS = 7 * 24
"""Of running, without a word of a radio, or of a peer that no table names."""
STALL_S = 3
"""With no tick for longer, a live daemon stood still. A recording ticks only where it has data."""

_OTHER_SETTING = {"probes": "speed_tests", "speed_tests": "probes"}


class Network:
    """A link begins with the first thing that is heard of it."""

    def __init__(
        self, state: LinksState, tables: Mapping[str, LinkSettings], qos: QosSettings
    ) -> None:
        self.state = state
        self._tables = tables
        self._qos = qos
        self._output: list[Reading[Data]] = []
        self._heard: dict[str, Link] = {}
        self._due = -math.inf
        self._hour: int | None = None
        self._warned: set[tuple[str, ...]] = set()
        self._given: set[tuple[str, str]] = set()
        self._named: dict[tuple[str, str], list[str]] = defaultdict(list)
        for name, table in tables.items():
            for setting, devices in table.devices().items():
                for device in devices:
                    self._named[setting, device].append(name)
        self._automatic: dict[str, dict[str, Link]] = defaultdict(dict)
        self._take_up_settings()

    def take(self, readings: list[Reading[Any]]) -> None:
        """Take readings up to the present. Those of one device and time are one poll."""
        for (device, at), together in groupby(readings, attrgetter("device", "at")):
            self._take_together(device, self.state.time.place(at), together)

    def keep_time(self, now: Instant, *, restarted: bool = False) -> None:
        """Move on to `now`. If the clock stepped, windows first close under the old time."""
        time = self.state.time
        before = time.now
        if not time.keeps_time(now):
            following = time.following(now)
            if following.shift != time.shift or following.blind_since != time.blind_since:
                self._realign()
            time = following
            self.state.time = time
        if missing := time.advance(now):
            self._report_downtime(*missing)
        if restarted or (now.boot and time.now - before > STALL_S):
            for link in self.state.links.values():
                link.interrupt(before, time.now)

    def advance(self) -> None:
        """Let those links report whose window is over, or that have news."""
        time = self.state.time
        sweep = time.now >= self._due
        if sweep:
            self._forget_the_unheard()
        links = {name: link for name, link in self._heard.items() if link.eventful}
        self._heard = {}
        if sweep:
            dues = [(link, link.due(time)) for link in self.state.links.values()]
            links |= {link.name: link for link, due in dues if due <= time.now}
            self._due = min([time.now + HOUR_S, *(due for _, due in dues if due > time.now)])
        for link in links.values():
            self._report(link, closing.advance(link, time, self._qos))
            self._due = min(self._due, link.due(time))

    def stop(self) -> None:
        """Close every window now, and mark each link's last as closed by a clean stop."""
        time = self.state.time
        for link in self.state.links.values():
            windows = list(closing.cut(link, time.next_second, time, self._qos))
            if windows:
                _, last = windows[-1]
                last.stopped = True
            self._report(link, windows)

    def hand_over(self) -> list[Reading[Data]]:
        """Return the readings made since the last call."""
        output = self._output
        self._output = []
        return output

    def _take_up_settings(self) -> None:
        """The state may come from other settings, under which its open windows must close."""
        state = self.state
        if state.time.window_s != self._qos.window:
            self._realign()
            state.time.window_s = self._qos.window
        for name, link in list(state.links.items()):
            if link.table is None:
                self._automatic[link.device][link.peer or ""] = link
            elif name not in self._tables:
                self._retire(link, state.time.next_second)
            elif link.table != self._tables[name]:
                self._cut(link, state.time.next_second)
                state.links[name] = link.under(self._tables[name])
                self._report(state.links[name], ())

    def _realign(self) -> None:
        for link in self.state.links.values():
            self._cut(link, self.state.time.next_second)
            link.ledger.windows.clear()
        self._due = -math.inf

    def _report_downtime(self, since: int, seconds: int) -> None:
        """The time that a blind reboot took lies just before its first second."""
        for link in self.state.links.values():
            if link.born < since:
                gap = unknown_time(since - seconds, since, self.state.time)
                self._report(link, closing.make_readings(link, gap, self.state.time))

    def _take_together(self, device: str, at: float, readings: Iterable[Reading[Any]]) -> None:
        time = self.state.time
        radio = None
        rows = []
        traffic = {}
        for reading in readings:
            data = reading.data
            match data.kind:
                case "radio_link":
                    rows.append(data)
                case "traffic":
                    traffic[data.interface, data.peer, data.path] = data
                case "radio":
                    radio = data
                case "probe":
                    self._check_naming("probes", device)
                    for link in self._named_links("probes", device, at):
                        link.take_probe(device, data, at, time, self._qos)
                case "speed_test":
                    self._check_naming("speed_tests", device)
                    for link in self._named_links("speed_tests", device, at):
                        link.take_speed_test(device, data, at, time)
        if reading.simulated != (device in self.state.simulated):
            self.state.simulated = sorted({*self.state.simulated} ^ {device})
        if radio or rows:
            self._take_poll(device, RadioPoll(at, radio, rows, traffic))

    def _check_naming(self, setting: str, device: str) -> None:
        """The device gave what belongs under this setting. A table may expect the other kind."""
        self._given.add((setting, device))
        other = _OTHER_SETTING[setting]
        if (other, device) in self._given:
            return
        for name in self._named.get((other, device), ()):
            if name not in self._named.get((setting, device), ()):
                problem = f"{device} has given only {setting.replace('_', ' ')}"
                advice = f"move it from links.{name}.{other} to {setting}"
                self._warn(device, "link_device_misplaced", f"{problem}; {advice}", name)

    def _named_links(self, setting: str, device: str, at: float) -> list[Link]:
        links = []
        for name in self._named.get((setting, device), ()):
            link = self.state.links.get(name)
            if link is None:
                table = self._tables[name]
                link = self._begin(name, device_of(table), at)
                link.table = table
                link.peer = table.peer
                link.await_first_samples()
            links.append(link)
            self._heard[name] = link
        return links

    def _begin(self, name: str, device: str, at: float) -> Link:
        first = math.floor(at)
        link = Link(name, device, first, WindowAccumulator(first, first))
        self.state.links[name] = link
        self._due = -math.inf
        return link

    def _take_poll(self, device: str, poll: RadioPoll) -> None:
        if device not in self.state.radios:
            self.state.radios[device] = RadioWatch()
        radio = self.state.radios[device]
        named = self._named_links("radio", device, poll.at)
        tables = [link.settings for link in named]
        peers = radio.peers(poll, tables)
        radio.observe(poll, tables, limits_apply=self._qos.licence_limits != "none")
        self._report_radio(device, radio)
        said: list[tuple[Link, Paths]] = []
        for link in named:
            if problem := link.follow_peer(radio, peers):
                self._warn(device, "link_peer_unknown", problem, link.name)
            elif link.peer in peers:
                said.append((link, peers[link.peer]))
            elif _shows_no_peer(poll, link):
                said.append((link, Paths()))
        for peer, link in self._automatic_links(device, radio, peers, named, poll.at).items():
            if peer in peers:
                said.append((link, peers[peer]))
            elif link.unheard_hours:  # the radio has stopped listing it
                link.episodes.end()
        for link, paths in said:
            sole = not radio.multipoint
            link.take_poll(poll, paths, sole=sole, time=self.state.time, qos=self._qos)
            link.unheard_hours = 0
            self._heard[link.name] = link

    def _automatic_links(
        self, device: str, radio: RadioWatch, peers: dict[str, Paths], named: list[Link], at: float
    ) -> dict[str, Link]:
        links = self._automatic[device]
        claimed = {link.peer: link for link in named}
        for peer in [peer for peer in links if peer in claimed or peer in radio.main_of]:
            if peer in claimed and claimed[peer].signal.baseline is None:
                claimed[peer].signal = links[peer].signal
            self._retire(links[peer], math.floor(at))
        # The peer that a named link has left behind, for a replacement, is no link of its own.
        replaced = not radio.multipoint and any(not link.settings.peer for link in named)
        for peer in peers:
            if peer in links or peer in claimed or replaced:
                continue
            if len(self.state.links) - self._named_count() < self._qos.max_automatic_links:
                links[peer] = self._begin(f"{device}/{peer}", device, at)
                links[peer].peer = peer
            elif self._qos.max_automatic_links:
                advice = "raise qos.max_automatic_links, or name the links that matter"
                self._warn(device, "link_limit", f"some peers get no link_qos; {advice}")
        return links

    def _named_count(self) -> int:
        return sum(name in self.state.links for name in self._tables)

    def _forget_the_unheard(self) -> None:
        """A jump of days counts as one hour: nobody was listening."""
        before = self._hour
        self._hour = int(self.state.time.now // HOUR_S)
        if before in (None, self._hour):
            return
        for link in [link for link in self.state.links.values() if link.table is None]:
            link.unheard_hours += 1
            if link.unheard_hours > FORGET_AFTER_HOURS:
                self._retire(link, self.state.time.next_second)
        for device, radio in list(self.state.radios.items()):
            radio.unheard_hours += 1
            if radio.unheard_hours > FORGET_AFTER_HOURS:
                radio.episodes.end()
                self._report_radio(device, self.state.radios.pop(device))

    def _cut(self, link: Link, until: int) -> None:
        self._report(link, closing.cut(link, until, self.state.time, self._qos))

    def _retire(self, link: Link, until: int) -> None:
        self._cut(link, until)
        link.episodes.end()
        self._report(link, ())
        del self.state.links[link.name]
        self._heard.pop(link.name, None)
        if link.table is None:
            del self._automatic[link.device][link.peer or ""]

    def _report(self, link: Link, windows: Iterable[ClosedWindow]) -> None:
        """Hand on these windows, and then the link's events."""
        time = self.state.time
        for start, window in windows:
            self._emit(link.device, window, start, link.table)
        for event in link.episodes.tell(time):
            event.link = link.name
            self._emit(link.device, event, time.now, link.table)

    def _report_radio(self, device: str, radio: RadioWatch) -> None:
        """Once for each named link, whose report will want it, or else once for the radio."""
        for event in radio.episodes.tell(self.state.time):
            names: Iterable[str | None] = self._named.get(("radio", device)) or [None]
            for name in names:
                self._emit(device, event.model_copy(update={"link": name}), self.state.time.now)

    def _warn(self, device: str, type: str, message: str, link: str | None = None) -> None:
        key = (type, link, device) if link else (type,)
        if key not in self._warned:
            self._warned.add(key)
            self._emit(device, Event(type=type, message=message, link=link), self.state.time.now)

    def _emit(self, device: str, data: Data, at: float, table: LinkSettings | None = None) -> None:
        sources = [device, *table.probes, *table.speed_tests] if table else [device]
        simulated = any(source in self.state.simulated for source in sources)
        reading = Reading(device, data, self.state.time.instant(at), simulated=simulated)
        self._output.append(reading)


def _shows_no_peer(poll: RadioPoll, link: Link) -> bool:
    """Whether a poll that does not list a link's peer shows it to be down, rather than unknown."""
    if poll.radio is None or poll.radio.peers is None:  # the radio has no table of peers to read
        return False
    return poll.radio.peers == 0 or link.was_down
