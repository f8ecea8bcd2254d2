"""Probes: each stream's packets into tallies and into flags by the second, and the best target."""

import math
from dataclasses import dataclass, field

from daq.methods.delay_variation import InterarrivalJitter, Ipdv
from daq.processors.links.customer import Flow
from daq.processors.links.timeline import (
    HIGH_DELAY,
    NO_SERVICE,
    PROBED,
    WAS_TIMELY,
    Timeline,
    reach_of,
)
from daq.processors.links.window import Tallies
from daq.readings.link_qos import Declared
from daq.readings.probe import Probe

RECORD_DECAY = 0.99
"""How much of a target's record is kept from one window to the next."""
CHANCE_PROBES = 3
"""A target is worse than another beyond chance by this many probes and standard deviations."""
DEAD_AFTER_S = 60
"""The last reply of a target that has been silent for longer says nothing of the delay now."""


@dataclass(slots=True)
class ProbeStream:
    """The probes from one device to one target."""

    wait_s: float = 0
    interval_s: float = 1
    timeline: Timeline = field(default_factory=Timeline)
    ipdv: Ipdv = field(default_factory=Ipdv)
    jitter: InterarrivalJitter = field(default_factory=InterarrivalJitter)
    neighbour_until: float | None = None
    """The latest that a probe may be sent, to be the neighbour of the last that was tallied."""
    second: int = 0
    """The latest second, to which the next four counts belong."""
    sent: int = 0
    lost: int = 0
    timed: int = 0
    late: int = 0
    late_carry: float = 0
    """The late share of earlier seconds, less the seconds that were flagged for it."""
    timely_at: float | None = None
    """When the last answered probe was sent, unless it was late."""
    burst_end: float = 0
    burst_left_s: float = 0
    """How much of the burst of the flow that ends at `burst_end` has explained no probe yet."""
    total_rtt_ms: float = 0
    """Unused. It is kept since the first release's saved state has it."""

    def judge(
        self, probe: Probe, at: float, outage_percent: float, declared: Declared | None
    ) -> None:
        """Flag the probe's second, by all of its probes so far."""
        if math.floor(at) != self.second:
            self._begin_second(math.floor(at))
        self.wait_s = probe.wait_s
        self.interval_s = probe.interval_s
        self.sent += 1
        if probe.lost:
            self.lost += 1
        elif probe.rtt_ms is not None:
            self.timed += 1
            is_late = _is_late(probe.rtt_ms, declared)
            self.late += is_late
            self.timely_at = None if is_late else at

        flags = PROBED
        if 100 * self.lost > outage_percent * self.sent:
            flags |= NO_SERVICE
            if self.timely_at is not None and at - self.timely_at <= DEAD_AFTER_S:
                flags |= WAS_TIMELY
        elif self._has_high_delay():
            flags |= HIGH_DELAY
        self.timeline.sample(at, probe.interval_s, flags)

    def tally_idle(
        self, probe: Probe, at: float, tallies: Tallies, declared: Declared | None
    ) -> bool:
        """Count a probe of the idle link. Returns whether it was lost, late or jittery."""
        is_bad = probe.lost
        _note_timing(probe, tallies)
        tallies.add("probes_sent", 1)
        tallies.add("probes_lost", probe.lost)
        tallies.add("probes_duplicated", probe.duplicates or 0)
        tallies.add("probes_reordered", bool(probe.reordered))
        if probe.lost and probe.lost_direction:
            tallies.add(f"probes_lost_{probe.lost_direction}", 1)

        if self.neighbour_until is None or at > self.neighbour_until:
            self.ipdv = Ipdv()
            self.jitter = InterarrivalJitter()
        self.neighbour_until = reach_of(at, probe.interval_s)
        rtt_ms = None if probe.lost else probe.rtt_ms
        ipdv_ms = self.ipdv.feed(rtt_ms)
        if ipdv_ms is not None:
            tallies.spread("rtt_ipdv_abs_ms", abs(ipdv_ms))
            if declared and declared.jitter_ms and round(abs(ipdv_ms), 6) > declared.jitter_ms:
                tallies.add("probes_jittery", 1)
                is_bad = True
        if rtt_ms is not None:
            tallies.add_rtt(rtt_ms)
            if _is_late(rtt_ms, declared):
                tallies.add("probes_late", 1)
                is_bad = True
            self.jitter.send(at, rtt_ms)
        for jitter_ms in self.jitter.arrivals(at + probe.interval_s):
            tallies.spread("rtt_interarrival_jitter_ms", jitter_ms)
        return is_bad

    def draw_on_burst(self, flow: Flow, wanted_s: float) -> float:
        """Take up to so many seconds from a flow's burst, and return those that it still had."""
        if flow.end != self.burst_end:
            self.burst_end = flow.end
            self.burst_left_s = flow.burst_s
        drawn_s = min(wanted_s, self.burst_left_s)
        self.burst_left_s -= drawn_s
        return drawn_s

    def tally_loaded(self, probe: Probe, tallies: Tallies) -> None:
        """Count a probe that was sent while other traffic filled the link."""
        _note_timing(probe, tallies)
        tallies.add("loaded_probes_sent", 1)
        if probe.lost:
            tallies.add("loaded_probes_lost", 1)
        elif probe.rtt_ms is not None:
            tallies.spread("loaded_rtt_ms", probe.rtt_ms)
            tallies.add_to_histogram("loaded_rtt_histogram", probe.rtt_ms)

    def _begin_second(self, second: int) -> None:
        if self.late:
            self.late_carry += self.late / self.timed - self._has_high_delay()
        self.second = second
        self.sent = 0
        self.lost = 0
        self.timed = 0
        self.late = 0

    def _has_high_delay(self) -> bool:
        """Whether to flag the second, so that as many seconds in all are late as probes are.

        Judging each second by itself would make that share depend on the probes' rate.
        """
        return bool(self.late) and self.late_carry + self.late / self.timed >= 0.5


def _is_late(rtt_ms: float, declared: Declared | None) -> bool:
    return bool(declared and declared.rtt_ms and rtt_ms > declared.rtt_ms)


def _note_timing(probe: Probe, tallies: Tallies) -> None:
    tallies.add("probed_s", probe.interval_s)
    tallies.highest("probe_interval_s", probe.interval_s)
    tallies.highest("probe_wait_s", probe.wait_s)


def choose_target(targets: dict[str, Tallies], records: dict[str, float]) -> str:
    """Choose the target whose probes stand for a window, and bring `records` up to date.

    Taking the luckiest of each window would understate the link's loss. So the choice goes by
    each target's record of bad probes, unless that target now does worse than chance explains.
    """
    if len(targets) == 1:
        return next(iter(targets))
    longest_s = max(tallies.values["probed_s"] for tallies in targets.values())
    shares = {
        name: _count_bad(tallies) / (tallies.values.get("probes_sent") or 1)
        for name, tallies in targets.items()
        if 2 * tallies.values["probed_s"] >= longest_s
    }
    best = min(shares, key=lambda name: (shares[name], _mean_rtt_ms(targets[name])))
    usual = min(
        shares, key=lambda name: (records.get(name, shares[name]), _mean_rtt_ms(targets[name]))
    )
    for name, share in shares.items():
        records[name] = round(RECORD_DECAY * records.get(name, 0) + share, 6)

    expected = shares[best] * targets[usual].values.get("probes_sent", 0)
    if _count_bad(targets[usual]) > expected + CHANCE_PROBES * (1 + math.sqrt(expected)):
        return best
    return usual


def _count_bad(tallies: Tallies) -> float:
    names = ("probes_lost", "probes_late", "probes_jittery")
    return sum(tallies.values.get(name, 0) for name in names)


def _mean_rtt_ms(tallies: Tallies) -> float:
    if "rtt_ms" not in tallies.spreads:
        return math.inf
    _, total_ms, _, count = tallies.spreads["rtt_ms"]
    return total_ms / count
