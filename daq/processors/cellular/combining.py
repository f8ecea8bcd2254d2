"""One result for each operator and interval, from those of several devices.

The daemon cannot do this, since one device may lag another by any amount. A report can.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from daq.methods import ctu
from daq.methods.geo import within
from daq.processors.cellular.coverage import by_rat
from daq.processors.cellular.observations import distinct
from daq.processors.cellular.summing import summed
from daq.readings import Reading
from daq.readings.estimates import Coverage, ThroughputEstimate

_POLLS_RECALLED = 4
_POLLS_HELD = 1.5
"""A result is overdue after this many times the longest of a device's recent steps."""


def combined(
    results: Iterable[Reading[Any]], hold_s: float = 0, hold_m: float = math.inf
) -> Iterator[Reading[Any]]:
    """Takes `throughput_estimate` and `coverage` readings in the order of time.

    Passive estimates and coverage pool their carriers. One that two devices heard counts once, by
    a scanner's level before a modem's. Of two modems' active estimates, one made under load goes
    first, and then the higher.

    A device that gives results less often than another has its last one pooled until its next is
    overdue, within `hold_s` and `hold_m`. Its carriers would otherwise seem to come and go.
    """
    devices: defaultdict[str, _Device] = defaultdict(_Device)
    for time, at_once in groupby(results, key=lambda reading: reading.at.time):
        groups = defaultdict(list)
        for reading in at_once:
            groups[_subject(reading)].append(reading)
            devices[reading.device].take(reading)
        for device in devices.values():
            for old in device.holding(time, hold_s):
                group = groups.get(_subject(old))
                if group and _near(old, group[0], hold_m):
                    group.append(_held(old, group[0]))
        for (method, _), group in groups.items():
            yield group[0] if len(group) == 1 else _one_of(method, group)


@dataclass
class _Device:
    time: float = -math.inf
    results: list[Reading[Any]] = field(default_factory=list)
    """Its latest."""
    steps_s: deque[float] = field(default_factory=lambda: deque(maxlen=_POLLS_RECALLED))

    def take(self, result: Reading[Any]) -> None:
        if result.at.time != self.time:
            if self.results:
                self.steps_s.append(result.at.time - self.time)
            self.time, self.results = result.at.time, []
        self.results.append(result)

    def holding(self, time: float, hold_s: float) -> list[Reading[Any]]:
        """Its earlier results that still stand at this time."""
        age_s = time - self.time
        if not 0 < age_s <= min(hold_s, _POLLS_HELD * max(self.steps_s, default=math.inf)):
            return []
        return [each for each in self.results if _subject(each)[0] != "active"]


def _subject(result: Reading[Any]) -> tuple[str | None, object]:
    """Devices that cannot name their operators need not be on the same one."""
    data = result.data
    return None if data.kind == "coverage" else data.method, data.network or (result.device,)


def _near(one: Reading[Any], other: Reading[Any], metres: float) -> bool:
    if one.lat is None or one.lon is None or other.lat is None or other.lon is None:
        return True
    return within((one.lat, one.lon), (other.lat, other.lon), metres)


def _held(old: Reading[Any], now: Reading[Any]) -> Reading[Any]:
    carriers = [each.model_copy(update={"held": True}) for each in old.data.carriers]
    data = old.data.model_copy(update={"carriers": carriers})
    return Reading(old.device, data, now.at, now.lat, now.lon, old.simulated)


def _counting(parts: Sequence[ThroughputEstimate | Coverage]) -> list[list[Any]]:
    """Each part's carriers, less those of a modem that a scanner has too."""
    scanned = {(c.rat, c.frequency_mhz) for p in parts if p.source == "scan" for c in p.carriers}
    return [
        [c for c in p.carriers if p.source == "scan" or (c.rat, c.frequency_mhz) not in scanned]
        for p in parts
    ]


def _one_of(method: str | None, group: list[Reading[Any]]) -> Reading[Any]:
    if method == "active":
        return max(group, key=lambda r: (bool(r.data.under_load), r.data.throughput_mbps or 0))
    group.sort(key=lambda reading: (reading.lat is None, reading.data.source != "scan"))
    parts = [reading.data for reading in group]
    notes = [f"pooled from {', '.join(dict.fromkeys(reading.device for reading in group))}"]
    if len({reading.device for reading in group}) < len(group):
        notes.append("one device's files were imported apart; a report's --recompute joins them")
    notes += (note for part in parts for note in part.assumptions or ())
    pooled = group[0].derive((_passive if method else _coverage)(parts, notes))
    pooled.simulated = any(reading.simulated for reading in group)
    return pooled


def _passive(parts: list[ThroughputEstimate], notes: list[str]) -> ThroughputEstimate:
    shares = [share for some in _counting(parts) for share in some]
    estimated = {(share.rat, share.frequency_mhz) for share in shares}
    missing = [s for part in parts for s in part.left_out or () if s.throughput_mbps is None]
    return summed(
        shares + [share for share in missing if (share.rat, share.frequency_mhz) not in estimated],
        notes,
        incomplete=any(part.partial and not part.left_out for part in parts),
        no_service=all(part.no_service for part in parts) or None,
        **parts[0].model_dump(
            include={"plmn", "operator", "source", "interval_s", "method", "edition"}
        ),
    )


def _coverage(parts: list[Coverage], notes: list[str]) -> Coverage:
    counting = _counting(parts)
    # A modem that lost carriers to a scanner is judged by those that it has left.
    judged = [
        p if len(c) == len(p.carriers) else ctu.best(c)
        for p, c in zip(parts, counting, strict=True)
    ]
    best: Any = ctu.best(filter(None, judged))
    if best.verdict == "not_covered":  # which a scanner that is still in doubt may overturn
        doubts = (part for part in parts if part.verdict == "not_assessed" and part.partial)
        best = next(doubts, best)
    carriers = [carrier for some in counting for carrier in some]
    return parts[0].model_copy(
        update={
            "verdict": best.verdict,
            "level_only": best.level_only,
            "reason": best.reason,
            "no_service": all(part.no_service for part in parts) or None,
            "partial": any(part.partial for part in parts) or None,
            "by_rat": by_rat(carriers),
            "carriers": carriers,
            "in_doubt": [carrier for part in parts for carrier in part.in_doubt or ()] or None,
            "incomplete": any(part.incomplete for part in parts) or None,
            "assumptions": distinct(notes),
        }
    )
