"""Pools several devices' results into one for each operator and interval.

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
from daq.processors.cellular.coverage import verdicts_by_rat
from daq.processors.cellular.observations import deduplicate
from daq.processors.cellular.summing import sum_shares
from daq.readings import Reading
from daq.readings.estimates import CarrierCoverage, CarrierShare, Coverage, ThroughputEstimate

_RECENT_STEPS = 4
_OVERDUE_STEPS = 1.5
"""A result is overdue after this many times the longest of a device's recent steps."""


def combined(
    results: Iterable[Reading[Any]], hold_s: float = 0, hold_m: float = math.inf
) -> Iterator[Reading[Any]]:
    """Pool `throughput_estimate` and `coverage` readings, which must come in the order of time.

    Passive estimates and coverage pool their carriers. One that two devices heard counts once, by
    a scanner's level before a modem's. Of two modems' active estimates, one made under load goes
    first, and then the higher.

    A device that gives results less often than another has its last one pooled until its next is
    overdue, within `hold_s` and `hold_m`. Its carriers would otherwise seem to come and go.
    """
    latest_by_device: defaultdict[str, _LatestResults] = defaultdict(_LatestResults)
    for time, simultaneous in groupby(results, key=lambda reading: reading.at.time):
        groups = defaultdict(list)
        for reading in simultaneous:
            groups[_group_key(reading)].append(reading)
            latest_by_device[reading.device].add(reading)
        for latest in latest_by_device.values():
            for earlier in latest.held_at(time, hold_s):
                group = groups.get(_group_key(earlier))
                if group and _is_near(earlier, group[0], hold_m):
                    group.append(_carry_forward(earlier, group[0]))
        for (method, _), group in groups.items():
            yield group[0] if len(group) == 1 else _pool(method, group)


@dataclass
class _LatestResults:
    """One device's results for its latest interval, and how often it gives them."""

    time: float = -math.inf
    results: list[Reading[Any]] = field(default_factory=list)
    steps_s: deque[float] = field(default_factory=lambda: deque(maxlen=_RECENT_STEPS))
    """The times between the device's recent results."""

    def add(self, result: Reading[Any]) -> None:
        if result.at.time != self.time:
            if self.results:
                self.steps_s.append(result.at.time - self.time)
            self.time = result.at.time
            self.results = []
        self.results.append(result)

    def held_at(self, time: float, hold_s: float) -> list[Reading[Any]]:
        """The results that still stand at a later time. An active estimate is never held."""
        age_s = time - self.time
        overdue_s = _OVERDUE_STEPS * max(self.steps_s, default=math.inf)
        if not 0 < age_s <= min(hold_s, overdue_s):
            return []
        return [
            result
            for result in self.results
            if result.data.kind == "coverage" or result.data.method != "active"
        ]


def _group_key(result: Reading[Any]) -> tuple[str | None, object]:
    """The method (None for coverage) and the operator that results must share to be pooled."""
    data = result.data
    method = None if data.kind == "coverage" else data.method
    # Devices that cannot name their operators need not be on the same one, so each stands alone.
    # The tuple keeps a device's name from matching an operator's label.
    return method, data.network or (result.device,)


def _is_near(one: Reading[Any], other: Reading[Any], metres: float) -> bool:
    if one.lat is None or one.lon is None or other.lat is None or other.lon is None:
        return True
    return within((one.lat, one.lon), (other.lat, other.lon), metres)


def _carry_forward(earlier: Reading[Any], current: Reading[Any]) -> Reading[Any]:
    """Copy an earlier result to the time and place of a current one, with its carriers `held`."""
    held = (
        {"held": True} if earlier.data.kind == "coverage" else {"held": True, "other_cells": None}
    )
    carriers = [carrier.model_copy(update=held) for carrier in earlier.data.carriers]
    data = earlier.data.model_copy(update={"carriers": carriers})
    return Reading(earlier.device, data, current.at, current.lat, current.lon, earlier.simulated)


def _pool(method: str | None, group: list[Reading[Any]]) -> Reading[Any]:
    if method == "active":
        return max(group, key=_active_rank)
    # The first reading gives the result its device and place: prefer a placed one, then a scan.
    group.sort(key=lambda reading: (reading.lat is None, reading.data.source != "scan"))
    parts = [reading.data for reading in group]
    devices = dict.fromkeys(reading.device for reading in group)
    notes = [f"pooled from {', '.join(devices)}"]
    if len(devices) < len(group):
        notes.append("one device's files were imported apart; a report's --recompute joins them")
    for part in parts:
        notes += part.assumptions or ()
    data = _pool_passive(parts, notes) if method else _pool_coverage(parts, notes)
    pooled = group[0].derive(data)
    pooled.simulated = any(reading.simulated for reading in group)
    return pooled


def _active_rank(estimate: Reading[ThroughputEstimate]) -> tuple[bool, float]:
    return bool(estimate.data.under_load), estimate.data.throughput_mbps or 0


def _counted_carriers(parts: Sequence[ThroughputEstimate | Coverage]) -> list[list[Any]]:
    """Each part's carriers, less those of a modem that a scanner has too."""
    scanned = set()
    for part in parts:
        if part.source == "scan":
            for carrier in part.carriers:
                scanned.add((carrier.rat, carrier.frequency_mhz))
    counted: list[list[Any]] = []
    for part in parts:
        if part.source == "scan":
            counted.append(part.carriers)
            continue
        own = [c for c in part.carriers if (c.rat, c.frequency_mhz) not in scanned]
        counted.append([carrier.model_copy(update={"from_modem": True}) for carrier in own])
    return counted


def _pool_passive(parts: list[ThroughputEstimate], notes: list[str]) -> ThroughputEstimate:
    shares: list[CarrierShare] = []
    for counted in _counted_carriers(parts):
        shares += counted
    # A carrier that one device could not estimate is still missing, unless another device did.
    estimated = {(share.rat, share.frequency_mhz) for share in shares}
    for part in parts:
        for share in part.left_out or ():
            if share.throughput_mbps is None and (share.rat, share.frequency_mhz) not in estimated:
                shares.append(share)
    common_fields = parts[0].model_dump(
        include={"plmn", "operator", "source", "interval_s", "method", "edition"}
    )
    pooled = sum_shares(
        shares,
        notes,
        incomplete=any(part.incomplete or (part.partial and not part.left_out) for part in parts),
        no_service=all(part.no_service for part in parts) or None,
        **common_fields,
    )
    pooled.revision = parts[0].revision
    return pooled


def _pool_coverage(parts: list[Coverage], notes: list[str]) -> Coverage:
    carriers: list[CarrierCoverage] = []
    in_doubt: list[CarrierCoverage] = []
    candidates: list[Any] = []
    for part, counted in zip(parts, _counted_carriers(parts), strict=True):
        carriers += counted
        in_doubt += part.in_doubt or ()
        if len(counted) == len(part.carriers):
            candidates.append(part)
        elif counted:
            # A modem that lost carriers to a scanner is judged by those that it has left.
            candidates.append(ctu.best(counted))

    best: Any = ctu.best(candidates)
    if best.verdict == "not_covered":
        # A scanner that is still in doubt may yet overturn that verdict.
        for part in parts:
            if part.verdict == "not_assessed" and part.partial:
                best = part
                break

    return parts[0].model_copy(
        update={
            "verdict": best.verdict,
            "level_only": best.level_only,
            "reason": best.reason,
            "no_service": all(part.no_service for part in parts) or None,
            "partial": any(part.partial for part in parts) or None,
            "by_rat": verdicts_by_rat(carriers),
            "carriers": carriers,
            "in_doubt": in_doubt or None,
            "incomplete": any(part.incomplete for part in parts) or None,
            "assumptions": deduplicate(notes),
        }
    )
