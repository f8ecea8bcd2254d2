"""The tallies of one open window, by the names of their fields in `link_qos`."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from daq.methods import histogram
from daq.processors.links import timeline as second

_DEGRADED_BY = {
    "short_outage_s": second.NO_SERVICE,
    "low_capacity_s": second.LOW_CAPACITY,
    "down_low_capacity_s": second.LOW_DOWN,
    "up_low_capacity_s": second.LOW_UP,
    "high_delay_s": second.HIGH_DELAY,
    "high_loss_s": second.HIGH_LOSS,
}
_NOTED = {
    "radio_down_s": second.RADIO_DOWN,
    "backup_s": second.ON_BACKUP,
    "probed_s": second.PROBED,
    "rate_checked_s": second.RATE_CHECKED,
}
MAX_ASSUMPTIONS = 12


@dataclass(slots=True)
class Window:
    seconds: dict[int, int] = field(default_factory=dict)
    """How many had each set of flags."""
    spreads: dict[str, list[float]] = field(default_factory=dict)
    """Least, weighted sum, greatest and weight."""
    rtt_buckets: dict[int, int] = field(default_factory=dict)
    values: dict[str, float] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)

    def spread(self, name: str, value: float | None, weight: int = 1) -> None:
        if value is None:
            return
        if (tally := self.spreads.get(name)) is None:
            self.spreads[name] = [value, value * weight, value, weight]
            return
        if value < tally[0]:
            tally[0] = value
        elif value > tally[2]:
            tally[2] = value
        tally[1] += value * weight
        tally[3] += weight

    def rtt(self, rtt_ms: float) -> None:
        self.spread("rtt_ms", rtt_ms)
        bucket = histogram.bucket_of(rtt_ms)
        self.rtt_buckets[bucket] = self.rtt_buckets.get(bucket, 0) + 1

    def add(self, name: str, count: int) -> None:
        self.values[name] = self.values.get(name, 0) + count

    def highest(self, name: str, value: float) -> None:
        self.values[name] = max(self.values.get(name, value), value)

    def lowest(self, name: str, value: float) -> None:
        self.values[name] = min(self.values.get(name, value), value)

    def assume(self, assumption: str) -> None:
        if assumption not in self.assumptions and len(self.assumptions) < MAX_ASSUMPTIONS:
            self.assumptions.append(assumption)

    def fields(self, duration_s: int) -> dict[str, Any]:
        """The seconds that were never counted are the unknown ones."""
        fields: dict[str, Any] = self._verdicts(duration_s)
        fields |= {name: _rounded(name, value) for name, value in self.values.items()}
        for name, (least, total, greatest, weight) in self.spreads.items():
            figures = {"min": least, "mean": total / weight, "max": greatest}
            fields[name] = {key: _rounded(name, value) for key, value in figures.items()}
            fields[name]["weight"] = weight
        if self.rtt_buckets:
            fields["rtt_histogram"] = histogram.pack(self.rtt_buckets)
        if self.assumptions:
            fields["assumptions"] = self.assumptions
        if any(flags & second.LOADED for flags in self.seconds):
            fields["speed_test"] = True
        return fields

    def _verdicts(self, duration_s: int) -> dict[str, int]:
        tally = Counter(available_s=0, degraded_s=0, unavailable_s=0, unknown_s=duration_s)
        for flags, seconds in self.seconds.items():
            if not flags & second.KNOWN:
                continue
            if flags & second.UNAVAILABLE:
                names = ["unavailable_s"]
            else:
                names = [name for name, flag in _DEGRADED_BY.items() if flags & flag]
                names.append("degraded_s" if names else "available_s")
            for name in names + [name for name, flag in _NOTED.items() if flags & flag]:
                tally[name] += seconds
            tally["up_s"] += 0 if flags & second.NO_SERVICE else seconds
            tally["unknown_s"] -= seconds
        return {"duration_s": duration_s, **tally}


_DIGITS = {"bps": -3, "ms": 3, "s": 3, "db": 2, "dbm": 2}


def _rounded(name: str, value: float) -> float:
    """Digits that no instrument gives would only make the reading larger."""
    digits = _DIGITS.get(name.rpartition("_")[2], 1)
    return round(value, digits if abs(value) >= 1e6 else max(digits, 0))
