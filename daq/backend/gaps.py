"""The parts of a stream that have not arrived. No I/O."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from daq.util.ranges import Range, subtract_ranges


class Gap(NamedTuple):
    """A row of `daq_hole`. Ends are included."""

    station: str
    stream: str
    first_seq: int
    last_seq: int
    since: float
    lost: str | None = None
    """Why they will not come. While this is None they are missing, and are asked for."""

    @property
    def span(self) -> Range:
        return self.first_seq, self.last_seq


def cut(holes: Sequence[Gap], ranges: Sequence[Range]) -> tuple[list[Gap], list[Gap]]:
    """The parts of these holes inside the ranges, and those outside. All are sorted."""
    spans = [hole.span for hole in holes]

    def pieces(parts: Iterable[Range]) -> list[Gap]:
        return [
            holes[bisect_right(spans, first, key=lambda span: span[0]) - 1]._replace(
                first_seq=first, last_seq=last
            )
            for first, last in parts
        ]

    outside = list(subtract_ranges(spans, ranges))
    return pieces(subtract_ranges(spans, outside)), pieces(outside)


def given_up(holes: Sequence[Gap], ranges: Sequence[Range], reason: str) -> list[Gap]:
    """The holes, with what was missing in these ranges now lost."""
    inside, outside = cut([hole for hole in holes if not hole.lost], ranges)
    lost_before = (hole for hole in holes if hole.lost)
    return sorted([*lost_before, *outside, *(hole._replace(lost=reason) for hole in inside)])
