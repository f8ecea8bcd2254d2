"""A scanner visits channels in turn, so most of what it knows comes from earlier intervals.

Few scanners say when a channel was empty. A carrier whose value no longer holds is therefore in
doubt at first, and is gone only when it has missed a round, as timed from the scanner's own visits.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass

from daq.methods.bands import bands_at
from daq.methods.geo import Place, within
from daq.processors.cellular.band_plan import ResolvedCarrier, Tuning
from daq.processors.cellular.intervals import Interval
from daq.processors.cellular.observations import (
    NOT_REVISITED,
    CarrierObservation,
    OperatorView,
    is_plmn,
)
from daq.readings.cellular import NoService
from daq.util.bounded import remember

FORGET_S = 3600
"""An operator that is not heard for this long is no longer looked for."""
JUMBLED_S = 60
"""After a step back, missing rows prove nothing until time is this far past where it had been."""
MAX_JUMBLE_S = 600
"""A longer step back is a new start: another recording, or a clock that was set."""
MAX_OPERATORS = 64
MAX_CARRIERS = 512
"""For each operator, and for the scanner's channels."""

_ROUNDS_MISSED = 1.5
_OUTAGE_ROUNDS = 3
_ONE_VISIT_S = 0.5

Sightings = Mapping[str | None, Mapping[Tuning, CarrierObservation]]


@dataclass(slots=True)
class _Visits:
    """When a channel was listened to: the intervals that its latest unbroken run spans."""

    first: float
    last: float
    round_s: float = 0


@dataclass(slots=True)
class _Held:
    sighting: CarrierObservation
    time: float
    holds: bool = True
    gone: bool = False


class ScanCycleTracker:
    """One scanner's memory."""

    def __init__(self, hold_s: float, hold_m: float, expected: Collection[str]) -> None:
        self.hold_s = hold_s
        self.hold_m = hold_m
        self.first_round = True
        self.known_at: dict[str | None, float] = {}
        """When each operator was last heard of."""
        self._expected = frozenset(expected)
        self._networks: dict[str | None, dict[Tuning, _Held]] = {each: {} for each in expected}
        self._visits: dict[Tuning, _Visits] = {}
        self._round_s = 0.0
        self._began: float | None = None
        self._latest = self._jumbled_until = -math.inf

    def know(self, network: str | None, time: float) -> dict[Tuning, _Held]:
        """From now on, not hearing this operator counts against it."""
        if network not in self._networks and len(self.known_at) >= MAX_OPERATORS:
            self._forget(min(self.known_at, key=self.known_at.__getitem__))
        self.known_at[network] = time
        return self._networks.setdefault(network, {})

    def _forget(self, network: str | None) -> None:
        del self.known_at[network]
        if network not in self._expected:
            del self._networks[network]

    def start_over(self, time: float) -> None:
        """Time stepped back. No value holds, but the carriers are still to be expected."""
        if self._latest - time > MAX_JUMBLE_S:
            self._jumbled_until = time + JUMBLED_S
        else:
            self._jumbled_until = max(
                self._jumbled_until, self._latest + JUMBLED_S, time + JUMBLED_S
            )
        self._visits, self._round_s, self._began = {}, 0, time
        self._doubt_all(time)

    def _doubt_all(self, time: float) -> None:
        """The scanner may be elsewhere now, so neither a value nor an absence is to be trusted."""
        for carriers in self._networks.values():
            for held in carriers.values():
                held.time, held.holds, held.gone = time, False, False

    def take(self, heard: Sightings) -> None:
        """Hold these values, by operator and carrier."""
        for network, sightings in heard.items():
            carriers = self.know(network, next(iter(sightings.values())).time)
            for at, sighting in sightings.items():
                held = carriers.get(at)
                if not (held and held.holds and _outranks(held.sighting, sighting)):
                    remember(carriers, at, _Held(sighting, sighting.time), MAX_CARRIERS)

    def found_empty(
        self, scan: NoService, at: Tuning | None, network: str | None, by: float
    ) -> None:
        """What the scan covered, and was last heard before `by`, is gone."""
        for owner, carriers in self._networks.items():
            if network in (None, owner):
                for its_at, held in carriers.items():
                    if held.time < by and _covers(scan, at, its_at, held.sighting):
                        held.gone = True

    def begin(self, interval: Interval) -> None:
        """Call before taking an interval's rows."""
        now = interval.start
        if self._began is None:
            self._began = now
        elif self._round_s and now - self._latest > max(
            self.hold_s, _OUTAGE_ROUNDS * self._round_s
        ):
            self._doubt_all(now)
        self._latest = now

    def visited(self, channels: Iterable[Tuning], interval: Interval) -> None:
        """Time the scanner's round by the channels that it has come back to."""
        now, rounds, new = interval.start, [], False
        for at in channels:
            if (visits := self._visits.get(at)) is None:
                remember(self._visits, at, _Visits(now, now), MAX_CARRIERS)
                new = new or at.frequency_mhz is not None
                continue
            if now - visits.last > interval.length:
                visits.first, visits.round_s = now, now - visits.last
                rounds.append(visits.round_s)
            elif now - visits.first >= self.hold_s:  # too long for one stay on the channel
                visits.round_s = interval.length
                rounds.append(visits.round_s)
            visits.last = now
        self._round_s = min(rounds, default=self._round_s)
        self.first_round = self.first_round and new

    def views(
        self, interval: Interval, place: Place | None, swept: Set[str | None]
    ) -> Iterator[OperatorView]:
        """Each known operator. `swept` has those just found on no channel; None is all."""
        now = interval.start
        since, until = now - FORGET_S, now + interval.length + FORGET_S
        for network in [n for n, time in self.known_at.items() if not since <= time <= until]:
            self._forget(network)
        nameless = (
            self._view(None, now, place) if None in self._networks else OperatorView(None, "scan")
        )
        unclaimed = {each.carrier.tuning: each for each in nameless.heard if each.time >= now}
        for network, carriers in self._networks.items():
            if network is None:
                continue
            view = self._view(network, now, place)
            if not nameless.no_service:
                view.doubtful += _rivals(view, nameless, carriers)
                for sighting in view.heard:
                    unclaimed.pop(sighting.carrier.tuning, None)
            if not swept & {None, network}:
                view.incomplete = self._why_incomplete(network, now)
            yield view
        if unclaimed:
            yield OperatorView(None, "scan", list(unclaimed.values()))

    def _why_incomplete(self, network: str, now: float) -> str | None:
        ever_heard = bool(self._networks[network])
        if now < self._jumbled_until:
            return "the device's time stepped back, so rows may be missing or out of order"
        if self.first_round or not (ever_heard or self._missed(self._began or now, now, 0)):
            return "the scanner may not have been round all its channels yet"
        if not ever_heard and is_plmn(network) and any(n and not is_plmn(n) for n in self.known_at):
            return "the scanner names operators by label: join them to PLMNs in the band plan"
        return None

    def _view(self, network: str | None, now: float, place: Place | None) -> OperatorView:
        view = OperatorView(network, "scan")
        for at, held in self._networks[network].items():
            if held.gone:
                continue
            sighting, age_s = held.sighting, now - held.time
            if held.holds and age_s > 0:
                near = not (place and sighting.place) or within(place, sighting.place, self.hold_m)
                held.holds = near and age_s <= self.hold_s
            if held.holds:
                view.heard.append(sighting)
            elif self._missed(
                held.time, now, self._visits[at].round_s if at in self._visits else 0
            ):
                held.gone = True
            else:
                view.doubtful.append((sighting, NOT_REVISITED))
        return view

    def _missed(self, since: float, now: float, own_round_s: float) -> bool:
        """Whether the scanner must have come by in this time."""
        round_s = max(own_round_s, self._round_s)
        timed = round_s > 0 and now >= self._jumbled_until
        return timed and now - since > max(self.hold_s, _ROUNDS_MISSED * round_s)


def _rivals(
    view: OperatorView, nameless: OperatorView, channels: Collection[Tuning]
) -> list[tuple[CarrierObservation, str]]:
    """Cells on an operator's channels that would change its result, if they are its own.

    One that is itself in doubt matters only where the operator has nothing else.
    """
    levels = {each.carrier.tuning: each.level_dbm or -math.inf for each in view.heard}
    levels |= {each.carrier.tuning: math.inf for each, _ in view.doubtful}
    stale = (each for each, _ in nameless.doubtful if each.carrier.tuning not in levels)
    return [
        (each, "the strongest cell on it names no operator")
        for each in (*nameless.heard, *stale)
        if (each.carrier.tuning in channels or not channels)
        and (each.level_dbm or -math.inf) > levels.get(each.carrier.tuning, -math.inf)
    ]


def _outranks(old: CarrierObservation, new: CarrierObservation) -> bool:
    """Whether the old value stays: it is the newer, or the better part of the same visit."""
    if new.level_dbm is None or old.level_dbm is None:
        return old.level_dbm is not None
    if abs(new.time - old.time) > _ONE_VISIT_S:
        return old.time > new.time
    another = (old.cell.pci, old.cell.beam) != (new.cell.pci, new.cell.beam)
    return another and old.level_dbm > new.level_dbm


def _covers(
    scan: NoService, at: Tuning | None, its_at: Tuning, sighting: CarrierObservation
) -> bool:
    if at and at.frequency_mhz:
        return at == its_at
    return (
        scan.rat in (None, its_at.rat)
        and (scan.band is None or _in_band(scan.band, sighting.carrier))
        and scan.arfcn in (None, sighting.cell.arfcn)
        and scan.frequency_mhz in (None, its_at.frequency_mhz)
    )


def _in_band(number: int, carrier: ResolvedCarrier) -> bool:
    """Where bands overlap, as n77 and n78 do, a carrier's may be unknown: its frequency tells."""
    at = carrier.tuning
    if carrier.band is None and at.frequency_mhz:
        return any(band.number == number for band in bands_at(at.rat, at.frequency_mhz))
    return carrier.band == number
