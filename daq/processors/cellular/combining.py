"""One result for each operator and interval, from those of several devices.

The daemon cannot do this, since one device may lag another by any amount. A report can.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from daq.methods import ctu
from daq.processors.cellular.coverage import by_rat
from daq.processors.cellular.sightings import distinct
from daq.processors.cellular.summing import summed
from daq.readings import Reading
from daq.readings.estimates import Coverage, ThroughputEstimate


def combined(results: Iterable[Reading[Any]]) -> Iterator[Reading[Any]]:
    """Takes `throughput_estimate` and `coverage` readings in the order of time.

    Passive estimates and coverage pool their carriers, and one that two devices heard counts once.
    Of two modems' active estimates, one made under load goes first, and then the higher.
    """
    for _, at_once in groupby(results, key=lambda reading: reading.at.time):
        groups = defaultdict(list)
        for reading in at_once:
            data = reading.data
            # Devices that cannot name their operators need not be on the same one.
            groups[getattr(data, "method", None), data.network or (reading.device,)].append(reading)
        for (method, _), group in groups.items():
            yield group[0] if len(group) == 1 else _one_of(method, group)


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
    shares = [share for part in parts for share in part.carriers]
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
    best = ctu.best(parts) or parts[0]
    if best.verdict == "not_covered":  # which a scanner that is still in doubt may overturn
        doubts = (part for part in parts if part.verdict == "not_assessed" and part.partial)
        best = next(doubts, best)
    carriers = [carrier for part in parts for carrier in part.carriers]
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
