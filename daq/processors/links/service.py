"""A link's service: when it is out, and when it is below what was declared."""

from dataclasses import dataclass

from daq.config.links import QosSettings
from daq.methods.availability import RULE_S
from daq.methods.qos import required_bps
from daq.processors.links import timeline as second
from daq.processors.links.episodes import OUTAGE, Episodes, Hysteresis, Span, Symptom
from daq.processors.links.timebase import Timebase
from daq.readings.link_qos import Declared, LinkQos

BELOW_DECLARED = "below_declared"
LOW_CAPACITY = Hysteresis(BELOW_DECLARED, 30, 60, "capacity", watched="by_second")
HIGH_DELAY = Hysteresis(BELOW_DECLARED, 30, 60, "delay", watched="by_second")
HIGH_LOSS = Hysteresis(BELOW_DECLARED, 0, 0, "loss", sporadic=True)
BYPASSED = Hysteresis("bypassed", 3, RULE_S)
LOSSES_PER_BLOCK = 10
"""Loss is judged over as many probes as may lose this many, so that chance alone seldom fails."""

_BROKE = Symptom("the radio connected anew between two polls", {"seen_by": "reconnection"}, -1)
_NO_PEER = Symptom("the radio is not connected to its peer", {"seen_by": "radio"})
_NO_PORT = Symptom("the radio's data port is down", {"seen_by": "port"}, 0.5)
_NO_REPLIES = Symptom("probes get no replies", {"seen_by": "probes"})
_NEITHER = Symptom("probes get no replies, and the radio is not connected", {"seen_by": "both"}, 1)
_OTHER_WAY = Symptom("probes pass while the radio has no peer or its port is down")
_TOO_SLOW = Symptom("the radio's capacity is under the declared rate")
_TOO_LATE = Symptom("the round trip takes longer than declared")


def find_required_bps(declared: Declared | None, direction: str) -> float | None:
    """The rate that a speed test or a capacity must reach, if one is declared."""
    return required_bps(vars(declared), direction) if declared else None


@dataclass(slots=True)
class _Losses:
    """The probes of the windows from `since` on."""

    since: int = 0
    sent: int = 0
    lost: int = 0

    def describe(self, until: int, allowed_percent: float, time: Timebase) -> Symptom:
        percent = 100 * self.lost / self.sent
        start = time.label(self.since)
        end = time.label(until)
        message = (
            f"{percent:.3g}% of the {self.sent} probes from {start} to {end} were lost,"
            f" of a declared {allowed_percent:g}%"
        )
        return Symptom(
            message, {"loss_percent": round(percent, 4), "from": start, "to": end}, percent
        )


@dataclass(slots=True)
class ServiceWatch:
    """Watches for outages, and for capacity, delay and loss outside the declared."""

    outage_until: int | None = None
    """The end of the latest seconds of an outage."""
    block_since: int = 0
    """The start of the block of windows that the next two counts are of."""
    sent: int = 0
    lost: int = 0
    lossy: _Losses | None = None
    """The latest windows, for as long as their loss together stays over the declared share."""

    def watch_seconds(self, span: Span, flags: int, qos: QosSettings, episodes: Episodes) -> None:
        """Take a run of seconds that have the same flags."""
        if flags & second.CONTRADICTED:
            episodes.observe(BYPASSED, span, _OTHER_WAY)
        if not flags & second.KNOWN:
            return
        episodes.observe(BYPASSED, span, None)

        outage = Hysteresis(OUTAGE, qos.min_outage, RULE_S, watched="by_second")
        if flags & second.BREAK:
            # A break is an outage however short its known part, and its true start went unseen.
            episodes.look_away(outage)
            outage = outage._replace(start_after_s=0)
        # Packet loss starts no outage, but it keeps one from ending, as in the ten-second rule.
        if flags & second.NO_SERVICE and (
            OUTAGE in episodes.open or not flags & second.PACKET_LOSS
        ):
            episodes.observe(outage, span, _explain_outage(flags))
            if OUTAGE in episodes.open:
                _, self.outage_until = span
            return

        episodes.observe(outage, span, None)
        if flags & second.POLLED:
            episodes.observe(LOW_CAPACITY, span, _TOO_SLOW if flags & second.LOW_CAPACITY else None)
        if flags & second.PROBED and not flags & (second.LOADED | second.NO_SERVICE):
            episodes.observe(HIGH_DELAY, span, _TOO_LATE if flags & second.HIGH_DELAY else None)

    def watch_loss(self, span: Span, window: LinkQos, time: Timebase, episodes: Episodes) -> None:
        """Take a closed window. What an outage lost has an event of its own, and is left out.

        A block says whether there is too much loss, and the lossy windows since when and how much.
        """
        start, end = span
        allowed_percent = window.declared and window.declared.loss_percent
        in_outage = self.outage_until is not None and self.outage_until > start
        if not allowed_percent or not window.probes_sent or in_outage:
            return
        self._pool(start, window.probes_sent, window.probes_lost or 0, allowed_percent)
        too_lossy = self.lost > LOSSES_PER_BLOCK and 100 * self.lost > allowed_percent * self.sent
        if self.lossy and too_lossy:
            symptom = self.lossy.describe(end, allowed_percent, time)
            episodes.observe(HIGH_LOSS, (self.lossy.since, end), symptom)
            self.lossy = None
        elif self.sent * allowed_percent >= 100 * LOSSES_PER_BLOCK:
            episodes.observe(HIGH_LOSS, (self.block_since, end), None)
        else:
            return
        self.sent = 0
        self.lost = 0

    def _pool(self, start: int, sent: int, lost: int, allowed_percent: float) -> None:
        if not self.sent:
            self.block_since = start
        self.sent += sent
        self.lost += lost
        lossy = self.lossy or _Losses(start)
        lossy.sent += sent
        lossy.lost += lost
        self.lossy = lossy if 100 * lossy.lost > allowed_percent * lossy.sent else None


def _explain_outage(flags: int) -> Symptom:
    if flags & second.RADIO_DOWN:
        return _NEITHER if flags & second.PROBED else _NO_PEER
    if flags & second.PORT_DOWN:
        return _NO_PORT
    return _BROKE if flags & second.BREAK else _NO_REPLIES
