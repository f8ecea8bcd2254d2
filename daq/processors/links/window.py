"""The tallies of one open window, by the names of their fields in `link_qos`."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from daq.methods import histogram
from daq.methods.qos import with_statistics
from daq.processors.links import timeline as second
from daq.readings.link_qos import ProbeTarget

MAX_ASSUMPTIONS = 12
MAX_EXACT_DELAYS = 2000
"""A window with more replies to one target gets its PDV from the histogram."""

_DEGRADED_BY = {
    "short_outage_s": second.NO_SERVICE,
    "low_capacity_s": second.LOW_CAPACITY,
    "down_low_capacity_s": second.LOW_DOWN,
    "up_low_capacity_s": second.LOW_UP,
    "high_delay_s": second.HIGH_DELAY,
}
_NOTED = {
    "radio_down_s": second.RADIO_DOWN,
    "port_down_s": second.PORT_DOWN,
    "backup_s": second.ON_BACKUP,
    "probed_s": second.PROBED,
    "rate_checked_s": second.RATE_CHECKED,
    "contradicted_s": second.CONTRADICTED,
    "maintenance_s": second.MAINTENANCE,
    "own_load_s": second.OWN_LOAD,
    "few_probes_s": second.FEW_PROBES,
    "unanswered_s": second.UNANSWERED,
}
_DIGITS = {"bps": -3, "ms": 3, "s": 3, "db": 2, "dbm": 2}
"""The digits to keep after the point, by the unit that ends a field's name."""
_HIGHEST_OF_PROBES = ("probe_interval_s", "probe_wait_s")


@dataclass(slots=True)
class Tallies:
    """Counts, extremes, spreads and histograms."""

    spreads: dict[str, list[float]] = field(default_factory=dict)
    """Each one's least value, weighted sum, greatest value and weight."""
    rtt_buckets: dict[int, int] = field(default_factory=dict)
    values: dict[str, float] = field(default_factory=dict)
    histograms: dict[str, dict[int, int]] = field(default_factory=dict)
    """The counts by bucket, of all but the idle round trip."""
    delays_ms: list[float] = field(default_factory=list)

    def spread(self, name: str, value: float | None, weight: int = 1) -> None:
        if value is None:
            return
        tally = self.spreads.get(name)
        if tally is None:
            self.spreads[name] = [value, value * weight, value, weight]
            return
        if value < tally[0]:
            tally[0] = value
        elif value > tally[2]:
            tally[2] = value
        tally[1] += value * weight
        tally[3] += weight

    def add_rtt(self, rtt_ms: float) -> None:
        """Count a round trip of the idle link."""
        self.spread("rtt_ms", rtt_ms)
        _count_in(self.rtt_buckets, histogram.bucket_of(rtt_ms))
        if len(self.delays_ms) < MAX_EXACT_DELAYS:
            self.delays_ms.append(rtt_ms)

    def add_to_histogram(self, name: str, value: float) -> None:
        _count_in(self.histograms.setdefault(name, {}), histogram.bucket_of(value))

    def add(self, name: str, count: float) -> None:
        self.values[name] = self.values.get(name, 0) + count

    def highest(self, name: str, value: float) -> None:
        self.values[name] = max(self.values.get(name, value), value)

    def lowest(self, name: str, value: float) -> None:
        self.values[name] = min(self.values.get(name, value), value)

    def to_fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {name: _round(name, value) for name, value in self.values.items()}
        for name, (least, total, greatest, weight) in self.spreads.items():
            fields[name] = {
                "min": _round(name, least),
                "mean": _round(name, total / weight),
                "max": _round(name, greatest),
                "weight": weight,
            }
        for name, buckets in self.histograms.items():
            fields[name] = histogram.pack(buckets)
        if self.rtt_buckets:
            fields["rtt_histogram"] = histogram.pack(self.rtt_buckets)
        return fields


@dataclass(slots=True)
class Window(Tallies):
    """All that one reading is made of."""

    seconds: dict[int, int] = field(default_factory=dict)
    """How many seconds had each set of flags."""
    assumptions: list[str] = field(default_factory=list)
    targets: dict[str, Tallies] = field(default_factory=dict)
    """The probes of each target."""

    def assume(self, assumption: str) -> None:
        if assumption not in self.assumptions and len(self.assumptions) < MAX_ASSUMPTIONS:
            self.assumptions.append(assumption)

    def adopt(self, target: Tallies) -> None:
        """Make one target's probes the window's own.

        They are added, since a window from the first release's saved state has some already.
        """
        for name, value in target.values.items():
            if name in _HIGHEST_OF_PROBES:
                self.highest(name, value)
            elif name != "probed_s":  # the window counts that from its seconds
                self.add(name, value)
        for name, (least, total, greatest, weight) in target.spreads.items():
            own = self.spreads.get(name, [least, 0, greatest, 0])
            least = min(least, own[0])
            greatest = max(greatest, own[2])
            self.spreads[name] = [least, total + own[1], greatest, weight + own[3]]
        for bucket, count in target.rtt_buckets.items():
            _count_in(self.rtt_buckets, bucket, count)
        self.histograms |= target.histograms
        self.delays_ms = target.delays_ms

    def close(self, duration_s: int) -> dict[str, Any]:
        """Make the fields of the reading. The seconds that were never counted are unknown."""
        fields = self._count_seconds(duration_s) | self.to_fields()
        if self.assumptions:
            fields["assumptions"] = self.assumptions
        if any(flags & second.LOADED for flags in self.seconds):
            fields["speed_test"] = True
        if len(self.targets) > 1:
            fields["targets"] = {name: _summarise(target) for name, target in self.targets.items()}
        return with_statistics(fields, self.delays_ms)

    def _count_seconds(self, duration_s: int) -> dict[str, Any]:
        tally = Counter(available_s=0, degraded_s=0, unavailable_s=0, unknown_s=duration_s)
        for flags, seconds in self.seconds.items():
            names = [name for name, flag in _NOTED.items() if flags & flag]
            if flags & second.KNOWN:
                names += _name_verdict(flags)
                tally["up_s"] += 0 if flags & second.NO_SERVICE else seconds
                tally["unknown_s"] -= seconds
            for name in names:
                tally[name] += seconds
        return {"duration_s": duration_s, **tally}


def _name_verdict(flags: int) -> list[str]:
    """The fields that count a known second: its verdict, and what degraded it."""
    if flags & second.UNAVAILABLE:
        return ["unavailable_s"]
    if flags & second.PACKET_LOSS:
        flags &= ~second.NO_SERVICE
    causes = [name for name, flag in _DEGRADED_BY.items() if flags & flag]
    return ["degraded_s", *causes] if causes else ["available_s"]


def _summarise(target: Tallies) -> dict[str, Any]:
    fields = {"probed_s": 0, "probes_sent": 0, "probes_lost": 0} | target.to_fields()
    return {name: value for name, value in fields.items() if name in ProbeTarget.model_fields}


def _count_in(buckets: dict[int, int], bucket: int, count: int = 1) -> None:
    buckets[bucket] = buckets.get(bucket, 0) + count


def _round(name: str, value: float) -> float:
    """Drop the digits that no instrument gives, which would only make the reading larger."""
    _, _, unit = name.rpartition("_")
    digits = _DIGITS.get(unit, 1)
    if abs(value) < 1e6:
        digits = max(digits, 0)
    return round(value, digits)
