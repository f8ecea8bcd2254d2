"""A link's service: when it is out, and when it is below what was declared."""

from dataclasses import dataclass

from daq.config.links import QosSettings
from daq.methods.availability import RULE_S
from daq.processors.links import timeline as second
from daq.processors.links.episodes import OUTAGE, Episodes, Hysteresis, Span, Symptom
from daq.processors.links.timebase import Timebase
from daq.readings.link_qos import Declared, LinkQos
from daq.readings.probe import SpeedTest

BELOW_DECLARED = "below_declared"
LOW_CAPACITY = Hysteresis(BELOW_DECLARED, 30, 60, "capacity", watched="by_second")
HIGH_DELAY = Hysteresis(BELOW_DECLARED, 30, 60, "delay", watched="by_second")
HIGH_LOSS = Hysteresis(BELOW_DECLARED, 0, 0, "loss", sporadic=True)
LOSSES_PER_BLOCK = 10
"""Loss is judged over as many probes as may lose this many, so that chance alone seldom fails."""
AT_CAP = 0.97
"""The share of its limit from which a speed test shows that limit, and not the link's."""

_NO_PEER = Symptom("the radio is not connected to its peer", {"seen_by": "radio"})
_NO_REPLIES = Symptom("probes get no replies", {"seen_by": "probes"})
_NEITHER = Symptom("probes get no replies, and the radio is not connected", {"seen_by": "both"}, 1)
_TOO_SLOW = Symptom("the radio's capacity is under the declared rate")
_TOO_LATE = Symptom("the round trip takes longer than declared")


def rate_flags(
    declared: Declared | None,
    capacities: tuple[float | None, float | None],
    phy_rates: tuple[float | None, float | None],
) -> int:
    """Judge the rates down and up. A PHY rate can show that one is missed, never that it is met."""
    if declared is None or not (declared.down_bps or declared.up_bps):
        return 0
    checked, low = second.RATE_CHECKED, 0
    promises = (declared.down_bps, second.LOW_DOWN), (declared.up_bps, second.LOW_UP)
    for (promised, flag), capacity, phy_rate in zip(promises, capacities, phy_rates, strict=True):
        at_most = phy_rate if capacity is None else capacity
        if promised and at_most is not None and at_most < promised:
            low |= flag
        elif promised and capacity is None:
            checked = 0
    return second.RATE_CHECKED | low if low else checked


def capped(test: SpeedTest) -> bool:
    """Whether the link might have carried more."""
    return bool(test.offered_bps and (test.throughput_bps or 0) >= AT_CAP * test.offered_bps)


def watch_speed_test(
    test: SpeedTest, direction: str, at: int, declared: Declared | None, episodes: Episodes
) -> None:
    """A slow test starts an episode, and the next good one in its direction ends it."""
    promised = declared and (declared.down_bps if direction == "down" else declared.up_bps)
    if not promised or test.throughput_bps is None:
        return
    finding = None
    if test.throughput_bps < promised:
        if capped(test):
            return  # the test held itself back
        finding = Symptom(
            f"a speed test gave {test.throughput_bps // 1e5 / 10:.1f} Mb/s {direction},"
            f" of the declared {promised / 1e6:g}",
            {"throughput_bps": test.throughput_bps},
        )
    rule = Hysteresis(BELOW_DECLARED, 0, 0, f"speed_test_{direction}", sporadic=True)
    episodes.observe(rule, (at, at), finding)


@dataclass(slots=True)
class _Losses:
    """The probes of the windows from `since` on."""

    since: int = 0
    sent: int = 0
    lost: int = 0

    def finding(self, until: int, allowed: float, time: Timebase) -> Symptom:
        percent, start, end = 100 * self.lost / self.sent, time.label(self.since), time.label(until)
        words = (
            f"{percent:.3g}% of the {self.sent} probes from {start} to {end} were lost,"
            f" of a declared {allowed:g}%"
        )
        return Symptom(
            words, {"loss_percent": round(percent, 4), "from": start, "to": end}, percent
        )


@dataclass(slots=True)
class ServiceWatch:
    """Outages, and capacity, delay and loss against the declared ones."""

    outage_until: int | None = None
    block_since: int = 0
    sent: int = 0
    lost: int = 0
    lossy: _Losses | None = None
    """The latest windows, for as long as their loss together stays over the declared share."""

    def watch_seconds(self, span: Span, flags: int, qos: QosSettings, episodes: Episodes) -> None:
        """Take a run of known seconds."""
        outage = Hysteresis(OUTAGE, qos.min_outage, RULE_S, watched="by_second")
        if flags & second.NO_SERVICE:
            probed = _NEITHER if flags & second.RADIO_DOWN else _NO_REPLIES
            episodes.observe(outage, span, probed if flags & second.PROBED else _NO_PEER)
            if OUTAGE in episodes.open:
                self.outage_until = span[1]
            return
        episodes.observe(outage, span, None)
        if flags & second.POLLED:
            episodes.observe(LOW_CAPACITY, span, _TOO_SLOW if flags & second.LOW_CAPACITY else None)
        if flags & second.PROBED and not flags & second.LOADED:
            episodes.observe(HIGH_DELAY, span, _TOO_LATE if flags & second.HIGH_DELAY else None)

    def watch_loss(self, span: Span, window: LinkQos, time: Timebase, episodes: Episodes) -> None:
        """Take a closed window. What an outage or a speed test lost is not held against it.

        A block says whether there is too much loss, and the lossy windows since when and how much.
        """
        allowed = window.declared and window.declared.loss_percent
        in_outage = self.outage_until is not None and self.outage_until > span[0]
        if not (allowed and window.probes_sent) or in_outage or window.speed_test:
            return
        self._pool(span[0], window.probes_sent, window.probes_lost or 0, allowed)
        if self.lossy and self.lost > LOSSES_PER_BLOCK and 100 * self.lost > allowed * self.sent:
            finding = self.lossy.finding(span[1], allowed, time)
            episodes.observe(HIGH_LOSS, (self.lossy.since, span[1]), finding)
            self.lossy = None
        elif self.sent * allowed >= 100 * LOSSES_PER_BLOCK:
            episodes.observe(HIGH_LOSS, (self.block_since, span[1]), None)
        else:
            return
        self.sent = self.lost = 0

    def _pool(self, start: int, sent: int, lost: int, allowed: float) -> None:
        if not self.sent:
            self.block_since = start
        lossy = self.lossy or _Losses(start)
        for tally in (self, lossy):
            tally.sent += sent
            tally.lost += lost
        self.lossy = lossy if 100 * lossy.lost > allowed * lossy.sent else None
