"""Holds a scanner's observations from one visit to a channel until the next.

A scanner visits its channels in turn, so most of what it knows comes from earlier intervals. One
pass over all the channels is a scan cycle. Each carrier is in one of three states:

valid      observed in the scanner's last cycle, and within `hold_s` and `hold_m`, so it counts
in doubt   beyond those limits, but the scanner may not have come back to it yet
gone       reported empty, or not observed although the scanner's next visit is overdue

Few scanners say when a channel was empty, so the cycle is timed from their own visits.
"""

import math
from collections import deque
from collections.abc import Collection, Iterator, Mapping, Set
from dataclasses import dataclass

from daq.methods.bands import bands_at
from daq.methods.geo import Place, within
from daq.processors.cellular.band_plan import ResolvedCarrier, Tuning
from daq.processors.cellular.cycle_timer import CycleTimer
from daq.processors.cellular.intervals import Interval
from daq.processors.cellular.observations import (
    NAMELESS_RIVAL,
    NOT_REVISITED,
    CarrierObservation,
    CellMean,
    OperatorView,
    is_plmn,
)
from daq.readings.cellular import NoService
from daq.util.bounded import remember

FORGET_S = 3600
"""An operator that is not observed for this long is no longer looked for."""
DISORDER_S = 60
"""After a step back, missing rows prove nothing until time is this far past where it had been."""
MAX_STEP_BACK_S = 600
"""A longer step back is a new start: another recording, or a clock that was set."""
MAX_OPERATORS = 64
MAX_CARRIERS = 512
"""The limit for each operator."""

STEPPED_BACK = "the device's time stepped back, so rows may be missing or out of order"
FIRST_CYCLE = "the scanner may not have been round all its channels yet"

_MAX_MISSING_ROWS = 256
_MISSING_ROWS_S = 120
"""Missing rows are remembered for this long, which is longer than any scan cycle."""
_OUTAGE_CYCLES = 3
"""A scanner that gave no rows for this many cycles, and for `hold_s`, has been interrupted."""
_SAME_VISIT_S = 0.5
"""Observations of a channel that are at most this far apart belong to one visit."""


@dataclass(slots=True)
class _HeldCarrier:
    """A carrier's last observation. It is in doubt while it is neither `valid` nor `gone`."""

    observation: CarrierObservation
    time: float
    """When the carrier was observed, or when an interruption put it in doubt."""
    valid: bool = True
    gone: bool = False


class ScanCycleTracker:
    """Tracks which carriers of each operator one scanner still has.

    For each interval, call `begin_interval`, then `hold` and `mark_gone`, then
    `timer.record_visits`, and last `build_views`.
    """

    def __init__(self, hold_s: float, hold_m: float, expected_networks: Collection[str]) -> None:
        """`expected_networks` are looked for always, even if they were never observed."""
        self.hold_s = hold_s
        self.hold_m = hold_m
        self.timer = CycleTimer(longest_stay_s=hold_s)
        self.last_seen: dict[str | None, float] = {}
        """When each operator was last observed, or named by an empty scan."""
        self._expected_networks = frozenset(expected_networks)
        self._carriers: dict[str | None, dict[Tuning, _HeldCarrier]] = {
            network: {} for network in expected_networks
        }
        self._missing_rows: deque[tuple[float, str | None, str]] = deque(maxlen=_MAX_MISSING_ROWS)
        """The time, the operator and the reason."""
        self._first_start: float | None = None
        self._latest_start = -math.inf
        self._disordered_until = -math.inf

    def track_network(self, network: str | None, time: float) -> None:
        """Look for an operator from now on, so that not finding it counts against it."""
        if network not in self._carriers:
            if len(self.last_seen) >= MAX_OPERATORS:
                self._forget(min(self.last_seen, key=self.last_seen.__getitem__))
            self._carriers[network] = {}
        self.last_seen[network] = time

    def _forget(self, network: str | None) -> None:
        del self.last_seen[network]
        if network not in self._expected_networks:
            del self._carriers[network]

    def add_missing_rows(self, time: float, network: str | None, reason: str) -> None:
        """Note rows that the scanner wrote, and that did not arrive. None is any operator's."""
        self._missing_rows.append((time, network, reason))
        self.timer.interrupt(time)

    def step_back(self, time: float) -> None:
        """Start over at an earlier time. No value is valid, but the carriers are still expected."""
        if self._latest_start - time > MAX_STEP_BACK_S:
            self._disordered_until = time + DISORDER_S
        else:
            self._disordered_until = max(
                self._disordered_until, self._latest_start + DISORDER_S, time + DISORDER_S
            )
        self.timer.reset()
        self._first_start = time
        self._doubt_all(time)

    def _doubt_all(self, time: float) -> None:
        """Put every carrier in doubt, even one that was gone: the scanner may be elsewhere now."""
        for carriers in self._carriers.values():
            for held in carriers.values():
                held.time = time
                held.valid = False
                held.gone = False

    def begin_interval(self, interval: Interval) -> None:
        """Move on to an interval, and put every carrier in doubt if an outage came before it."""
        now = interval.start
        outage_s = max(self.hold_s, _OUTAGE_CYCLES * self.timer.pace_s)
        if self._first_start is None:
            self._first_start = now
        elif self.timer.pace_s and now - self._latest_start > outage_s:
            self._doubt_all(now)
        self._latest_start = now
        while self._missing_rows and now - self._missing_rows[0][0] > _MISSING_ROWS_S:
            self._missing_rows.popleft()

    def hold(self, observations: Mapping[str | None, Mapping[Tuning, CarrierObservation]]) -> None:
        """Store new observations, which are given by operator and carrier."""
        for network, by_carrier in observations.items():
            first = next(iter(by_carrier.values()))
            self.track_network(network, first.time)
            carriers = self._carriers[network]
            for tuning, observation in by_carrier.items():
                held = carriers.get(tuning)
                if held and held.valid and _outranks(held.observation, observation):
                    _keep_as_other_cells(held.observation, observation)
                    continue
                held = _HeldCarrier(observation, observation.time)
                remember(carriers, tuning, held, MAX_CARRIERS)

    def mark_gone(
        self, scan: NoService, scan_tuning: Tuning | None, network: str | None, before: float
    ) -> None:
        """Mark as gone the carriers that an empty scan covered, if last observed `before`.

        A `network` of None means that the scan was for every operator.
        """
        for owner, carriers in self._carriers.items():
            if network not in (None, owner):
                continue
            for tuning, held in carriers.items():
                if held.time < before and _scan_covers(scan, scan_tuning, tuning, held.observation):
                    held.gone = True

    def build_views(
        self, interval: Interval, place: Place | None, absent_networks: Set[str | None]
    ) -> Iterator[OperatorView]:
        """Yield a view of each tracked operator, and one of the carriers that none of them has.

        `absent_networks` were just found on no channel. None among them stands for every operator.
        """
        now = interval.start
        self._forget_stale_networks(interval)

        if None in self._carriers:
            nameless = self._build_view(None, interval, place)
        else:
            nameless = OperatorView(None, "scan")
        unclaimed = {
            observation.carrier.tuning: observation
            for observation in nameless.observed
            if observation.time >= now
        }

        for network, carriers in self._carriers.items():
            if network is None:
                continue
            view = self._build_view(network, interval, place)
            if not nameless.no_service:
                view.in_doubt += _find_rivals(view, nameless, carriers)
                for observation in view.observed:
                    unclaimed.pop(observation.carrier.tuning, None)
            if None not in absent_networks and network not in absent_networks:
                view.incomplete_reason = self._incomplete_reason(network, interval)
            yield view
        if unclaimed:
            yield OperatorView(None, "scan", observed=list(unclaimed.values()))
        elif nameless.no_service and self._carriers.keys() <= {None}:
            yield nameless  # no operator is known yet, and whichever comes had no service here

    def _forget_stale_networks(self, interval: Interval) -> None:
        """Forget the operators last seen more than `FORGET_S` before or after an interval."""
        earliest = interval.start - FORGET_S
        latest = interval.start + interval.length_s + FORGET_S
        for network, time in list(self.last_seen.items()):
            if not earliest <= time <= latest:
                self._forget(network)

    def _incomplete_reason(self, network: str, interval: Interval) -> str | None:
        """Why an operator may have carriers that the scanner has not reported, if it may."""
        now = interval.start
        if now < self._disordered_until:
            return STEPPED_BACK
        if self._missing_rows and (reason := self._find_missing_rows(network, interval)):
            return reason
        if self.timer.in_first_cycle:
            return FIRST_CYCLE
        if self._carriers[network]:
            return None

        # The operator was never observed, so its channels may be visited less often than any.
        searched_s = now - (self._first_start or now)
        if not self.timer.pace_s or searched_s <= max(self.hold_s, self.timer.overdue_after_s()):
            return FIRST_CYCLE
        if is_plmn(network) and self._has_labelled_networks():
            return "the scanner names operators by label: join them to PLMNs in the band plan"
        return None

    def _find_missing_rows(self, network: str, interval: Interval) -> str | None:
        """Rows that are missing leave the operator in doubt until the scanner has been round."""
        end = interval.start + interval.length_s
        waits_s = [self.timer.overdue_after_s(tuning) for tuning in self._carriers[network]]
        longest_s = max(waits_s, default=self.timer.overdue_after_s()) or self.hold_s
        for time, owner, reason in self._missing_rows:
            recent = 0 < end - time <= max(longest_s, interval.length_s)
            if recent and (owner == network or owner not in self._carriers or owner is None):
                return reason
        return None

    def _has_labelled_networks(self) -> bool:
        return any(network and not is_plmn(network) for network in self.last_seen)

    def _build_view(
        self, network: str | None, interval: Interval, place: Place | None
    ) -> OperatorView:
        """Bring the state of an operator's carriers up to date, and list those not gone."""
        view = OperatorView(network, "scan")
        for tuning, held in self._carriers[network].items():
            if held.gone:
                continue
            observation = held.observation
            age_s = interval.start - held.time
            if age_s > 0 and self._was_missed(tuning, held.time, interval):
                held.gone = True
                continue
            if held.valid and age_s > 0:
                held.valid = age_s <= self.hold_s
                if held.valid and place and observation.place:
                    held.valid = within(place, observation.place, self.hold_m)
            if held.valid:
                view.observed.append(observation)
            else:
                view.in_doubt.append((observation, NOT_REVISITED))
        return view

    def _was_missed(self, tuning: Tuning, since: float, interval: Interval) -> bool:
        """Whether the scanner must have come back to a channel by the end of this interval."""
        overdue_s = self.timer.overdue_after_s(tuning)
        if not overdue_s or interval.start < self._disordered_until:
            return False
        if since % 1 == 0:
            overdue_s += 1  # a time in whole seconds may be up to a second early
        return interval.start + interval.length_s - since > overdue_s


def _find_rivals(
    view: OperatorView, nameless: OperatorView, own_channels: Collection[Tuning]
) -> list[tuple[CarrierObservation, str]]:
    """Find the nameless cells that would change an operator's result, if they were its own.

    Only the operator's channels are searched, or all of them if it has none yet.
    """
    level_to_beat = {}
    for own in view.observed:
        level_to_beat[own.carrier.tuning] = own.level_dbm or -math.inf
    for own, _ in view.in_doubt:
        level_to_beat[own.carrier.tuning] = math.inf  # the channel is in doubt already

    candidates = list(nameless.observed)
    for stale, _ in nameless.in_doubt:
        # A cell that is itself in doubt matters only where the operator has nothing else.
        if stale.carrier.tuning not in level_to_beat:
            candidates.append(stale)

    rivals = []
    for candidate in candidates:
        tuning = candidate.carrier.tuning
        if own_channels and tuning not in own_channels:
            continue
        level_dbm = candidate.level_dbm or -math.inf
        if level_dbm > level_to_beat.get(tuning, -math.inf):
            rivals.append((candidate, NAMELESS_RIVAL))
    return rivals


def _outranks(old: CarrierObservation, new: CarrierObservation) -> bool:
    """Whether a held observation stays: it is the later, or a stronger cell of the same visit."""
    if new.level_dbm is None or old.level_dbm is None:
        return old.level_dbm is not None
    if abs(new.time - old.time) > _SAME_VISIT_S:
        return old.time > new.time
    another_cell = (old.cell.pci, old.cell.beam) != (new.cell.pci, new.cell.beam)
    return another_cell and old.level_dbm > new.level_dbm


def _keep_as_other_cells(held: CarrierObservation, outranked: CarrierObservation) -> None:
    """An outranked observation still belongs in each of its cells' means over a point."""
    if outranked.level_dbm is not None:
        newer = [CellMean(outranked.readings, outranked.level_dbm), *outranked.other_cells]
        held.other_cells = [*held.other_cells, *newer][-MAX_CARRIERS:]


def _scan_covers(
    scan: NoService, scan_tuning: Tuning | None, tuning: Tuning, observation: CarrierObservation
) -> bool:
    """Whether an empty scan speaks for the carrier that was observed at `tuning`."""
    if scan_tuning and scan_tuning.frequency_mhz:
        return scan_tuning == tuning
    return (
        scan.rat in (None, tuning.rat)
        and (scan.band is None or _is_in_band(observation.carrier, scan.band))
        and scan.arfcn in (None, observation.cell.arfcn)
        and scan.frequency_mhz in (None, tuning.frequency_mhz)
    )


def _is_in_band(carrier: ResolvedCarrier, number: int) -> bool:
    tuning = carrier.tuning
    if carrier.band is None and tuning.frequency_mhz:
        # Where bands overlap, as n77 and n78 do, a carrier's may be unknown: go by its frequency.
        return any(band.number == number for band in bands_at(tuning.rat, tuning.frequency_mhz))
    return carrier.band == number
