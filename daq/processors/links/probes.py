"""One stream of probes: its packets into a window's tallies, and into a verdict on each second."""

import math
from dataclasses import dataclass, field

from daq.config.links import DeclaredService
from daq.methods.delay_variation import InterarrivalJitter, Ipdv
from daq.processors.links.timeline import HIGH_DELAY, HIGH_LOSS, NO_SERVICE, PROBED, Timeline
from daq.processors.links.window import Window
from daq.readings.probe import Probe


@dataclass(slots=True)
class ProbeStream:
    """From one device to one target."""

    wait_s: float = 0
    timeline: Timeline = field(default_factory=Timeline)
    ipdv: Ipdv = field(default_factory=Ipdv)
    jitter: InterarrivalJitter = field(default_factory=InterarrivalJitter)
    second: int = 0
    """The latest second, to which the next four belong."""
    sent: int = 0
    lost: int = 0
    timed: int = 0
    total_rtt_ms: float = 0

    def tally(self, probe: Probe, at: float, window: Window) -> None:
        """Count one packet. Call before `judge`."""
        window.add("probes_sent", 1)
        window.add("probes_lost", probe.lost)
        window.add("probes_duplicated", probe.duplicates or 0)
        window.add("probes_reordered", bool(probe.reordered))
        window.highest("probe_interval_s", probe.interval_s)
        window.highest("probe_wait_s", probe.wait_s)
        if at > self.timeline.reach:  # packets on either side of a pause are not neighbours
            self.ipdv, self.jitter = Ipdv(), InterarrivalJitter()
        rtt_ms = None if probe.lost else probe.rtt_ms
        if (ipdv_ms := self.ipdv.feed(rtt_ms)) is not None:
            window.spread("rtt_ipdv_abs_ms", abs(ipdv_ms))
        if rtt_ms is not None:
            window.rtt(rtt_ms)
            self.jitter.send(at, rtt_ms)
        for jitter_ms in self.jitter.arrivals(at + probe.interval_s):
            window.spread("rtt_interarrival_jitter_ms", jitter_ms)

    def judge(
        self, probe: Probe, at: float, outage_percent: float, declared: DeclaredService | None
    ) -> None:
        """Judge the packet's second by all of its packets so far."""
        if math.floor(at) != self.second:
            self.second = math.floor(at)
            self.sent = self.lost = self.timed = self.total_rtt_ms = 0
        self.wait_s = probe.wait_s
        self.sent += 1
        self.lost += probe.lost
        if not probe.lost and probe.rtt_ms is not None:
            self.timed += 1
            self.total_rtt_ms += probe.rtt_ms
        self.timeline.sample(at, probe.interval_s, PROBED | self._faults(outage_percent, declared))

    def _faults(self, outage_percent: float, declared: DeclaredService | None) -> int:
        loss_percent = 100 * self.lost / self.sent
        if loss_percent > outage_percent:
            return NO_SERVICE
        if declared is None:
            return 0
        late = declared.rtt_ms and self.total_rtt_ms > declared.rtt_ms * self.timed
        lossy = declared.loss_percent and loss_percent > declared.loss_percent
        return (HIGH_DELAY if late else 0) | (HIGH_LOSS if lossy else 0)
