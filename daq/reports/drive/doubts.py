"""The times in a drive whose evidence is missing, or cannot be trusted."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from daq.methods.geo import Place
from daq.readings import Reading
from daq.readings.doubt import Doubt
from daq.reports.account import Reason

_REASONS = {"unreadable": Reason.UNREADABLE, "poor_fix": Reason.POOR_FIX}


@dataclass(frozen=True, slots=True)
class DoubtSpan:
    """A stretch of time, with both ends included, and what is wrong with it."""

    reason: Reason
    start: float | None
    end: float | None
    """Either end is None where no reading bounds it."""
    count: int
    """The rows or readings that it stands for."""
    place: Place | None = None
    network: str | None = None
    """The one operator that it concerns, by PLMN or label. None is all."""
    time_unknown: bool = False
    """Its rows had no time, and lie just before or after `start`."""

    detail: str = ""
    """What exactly was wrong, as a fixed phrase."""

    @classmethod
    def at(cls, reading: Reading[Any], reason: Reason) -> "DoubtSpan":
        """The span of one reading's time and place."""
        place = None
        if reading.lat is not None and reading.lon is not None:
            place = reading.lat, reading.lon
        return cls(reason, reading.at.time, reading.at.time, count=1, place=place)


def list_spans(doubts: Iterable[Reading[Doubt]]) -> list[DoubtSpan]:
    """The spans of `doubt` readings. Rows out of order are none, since a report sorts them."""
    return [
        replace(
            DoubtSpan.at(reading, _REASONS[reading.data.reason]),
            count=reading.data.count,
            network=reading.data.plmn or reading.data.operator,
            time_unknown=bool(reading.data.time_unknown),
            detail=reading.data.detail,
        )
        for reading in doubts
        if reading.data.reason in _REASONS
    ]


def describe_counts(spans: Iterable[DoubtSpan], reason: Reason) -> str:
    """`row cut short (38), value out of range (2)`, or nothing if no span has this reason."""
    counts: Counter[str] = Counter()
    for span in spans:
        if span.reason == reason:
            counts[span.detail] += span.count
    return ", ".join(f"{detail} ({count:,})" for detail, count in counts.most_common() if count)
