"""Gaps: the parts of a stream that have not arrived. No I/O."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from daq.util.ranges import Range, subtract_ranges


class Gap(NamedTuple):
    """A range of `seq` that has not arrived, as a row of `daq_hole`. Both ends are included."""

    station: str
    stream: str
    first_seq: int
    last_seq: int
    since: float
    """When the collector first found the readings missing."""
    lost: str | None = None
    """Why the readings will not come. While this is None, backfill requests name them."""

    @property
    def span(self) -> Range:
        return self.first_seq, self.last_seq


def split_gaps(gaps: Sequence[Gap], ranges: Sequence[Range]) -> tuple[list[Gap], list[Gap]]:
    """Split gaps into the parts inside some ranges and the parts outside. All are sorted."""
    spans = [gap.span for gap in gaps]
    outside = list(subtract_ranges(spans, ranges))
    inside = subtract_ranges(spans, outside)
    return _narrow_gaps(gaps, inside), _narrow_gaps(gaps, outside)


def mark_lost(gaps: Sequence[Gap], ranges: Sequence[Range], reason: str) -> list[Gap]:
    """Return the gaps with their parts in some ranges marked lost. An earlier reason stays."""
    already_lost = [gap for gap in gaps if gap.lost]
    missing = [gap for gap in gaps if not gap.lost]
    inside, still_missing = split_gaps(missing, ranges)
    newly_lost = [gap._replace(lost=reason) for gap in inside]
    return sorted([*already_lost, *still_missing, *newly_lost])


def _narrow_gaps(gaps: Sequence[Gap], parts: Iterable[Range]) -> list[Gap]:
    """For each part, copy the gap that encloses it, with the part's ends."""
    narrowed = []
    for first_seq, last_seq in parts:
        index = bisect_right(gaps, first_seq, key=lambda gap: gap.first_seq) - 1
        narrowed.append(gaps[index]._replace(first_seq=first_seq, last_seq=last_seq))
    return narrowed
