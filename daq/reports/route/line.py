"""A route: its kilometres, its segments, and which intervals lie along it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from daq.reports.arrays import Floats, Ints
from daq.reports.coverage.runs import Visits
from daq.reports.coverage.signal import RADIUS_M
from daq.reports.coverage.track import Track
from daq.reports.geo.plane import Plane, lengths, steps_m
from daq.util.errors import UsageError

STEP_M = 100
"""Each such part of a longer segment has the same say in UKE's mean."""
MAX_SEGMENTS = 200_000

_SLIVER = 0.1
"""Less than this part of a segment, left over at an end, joins its neighbour."""
_DETAIL_M = 1
_PAST_THE_END_M = 10
_LEAST_COSINE = 0.6
"""A vehicle at a steeper angle to the line is crossing it."""
_AGAINST_M = 10
"""Where a line passes twice, the part that runs the vehicle's way seems this much nearer."""
_CHUNK = 20_000


class Segment(NamedTuple):
    start_m: float
    end_m: float
    piece: int
    places: Floats


class Route:
    """Its pieces follow one another in the count of kilometres, and what lies between has none."""

    def __init__(self, pieces: Sequence[Floats], segment_m: float, start_m: float = 0) -> None:
        """Each piece is rows of longitude and latitude."""
        self.pieces = pieces
        self.segment_m = segment_m
        self.chains: list[Floats] = []
        """For each piece, its vertices' distances from the route's start."""
        for piece in pieces:
            self.chains.append(start_m + np.concatenate([[0], np.cumsum(steps_m(piece))]))
            start_m = self.chains[-1][-1]
        self.start_m, self.end_m = float(self.chains[0][0]), float(start_m)
        if (self.end_m - self.start_m) / segment_m > MAX_SEGMENTS:
            raise UsageError(f"the route has over {MAX_SEGMENTS:,} segments; raise --segment-m")
        self.segments = [segment for n in range(len(pieces)) for segment in self._cut(n)]

    def _cut(self, piece: int) -> list[Segment]:
        chain, length = self.chains[piece], self.segment_m
        first, last = np.ceil(chain[0] / length + _SLIVER), np.floor(chain[-1] / length - _SLIVER)
        cuts = np.concatenate([chain[:1], np.arange(first, last + 1) * length, chain[-1:]])
        ends, inner = _along(self.pieces[piece], chain, cuts), np.searchsorted(chain, cuts)
        return [
            Segment(start, end, piece, np.vstack([ends[n], self.pieces[piece][i:j], ends[n + 1]]))
            for n, ((start, end), (i, j)) in enumerate(
                zip(pairwise(cuts.tolist()), pairwise(np.maximum(inner, 1)), strict=True)
            )
        ]

    def at(self, metres: Floats) -> Floats:
        """The places at these distances."""
        return _along(np.vstack(self.pieces), np.concatenate(self.chains), metres)

    def visits(self, plane: Plane, xy: Floats, track: Track, corridor_m: float) -> Visits:
        """A place is twice a segment's number, plus 1 for the direction of falling kilometres."""
        edges = _Edges(self, plane, corridor_m)
        believed = np.flatnonzero(track.believed)
        chunks = np.array_split(believed, len(believed) // _CHUNK + 1)
        matched = [edges.match(each, xy[each], track.heading[each]) for each in chunks]
        interval, metres, back = (np.concatenate(part) for part in zip(*matched, strict=True))
        starts, ends = np.array([segment[:2] for segment in self.segments]).T
        number = np.searchsorted(starts, metres, side="right") - 1
        centres = plane.xy(self.at((starts + ends) / 2))
        steps = np.maximum(((ends - starts) / STEP_M).round(), 1).astype(int)[number]
        part = (metres - starts[number]) / (ends - starts)[number]
        near = lengths(xy[interval] - centres[number]) <= RADIUS_M
        return Visits(interval, 2 * number + back, near, (part * steps).astype(int), steps)


def _along(places: Floats, chain: Floats, metres: Floats) -> Floats:
    lon = np.interp(metres, chain, np.unwrap(places[:, 0], period=360))
    return np.column_stack([(lon + 180) % 360 - 180, np.interp(metres, chain, places[:, 1])])


class _Edges:
    """A route's straight parts, in the plane. The third coordinate is the distance along it."""

    def __init__(self, route: Route, plane: Plane, corridor_m: float) -> None:
        starts, ends, firsts, lasts = [], [], [], []
        for piece, chain in zip(route.pieces, route.chains, strict=True):
            line = shapely.LineString(np.column_stack([plane.xy(piece), chain]))
            simple = line.simplify(_DETAIL_M, preserve_topology=False)
            corners = shapely.get_coordinates(simple if simple.length else line, include_z=True)
            starts.append(corners[:-1])
            ends.append(corners[1:])
            firsts.append(corners[:-1, 2] == chain[0])
            lasts.append(corners[1:, 2] == chain[-1])
        self._start, end = np.vstack(starts), np.vstack(ends)
        self._first, self._last = np.concatenate(firsts), np.concatenate(lasts)
        self._length = np.maximum(lengths(end - self._start), 1e-9)
        self._unit = (end - self._start) / self._length[:, None]
        lines = shapely.linestrings(np.stack([self._start, end], axis=1))
        self._tree = shapely.STRtree(np.asarray(lines))
        self._corridor_m = corridor_m

    def match(self, intervals: Ints, xy: Floats, heading: Floats) -> tuple[Ints, Floats, Ints]:
        """Those along the route, how far along, and 1 where they go against it."""
        point, edge = self._tree.query(shapely.points(xy), "dwithin", self._corridor_m)
        start, unit, length = self._start[edge], self._unit[edge], self._length[edge]
        offset = xy[point] - start[:, :2]
        along = (offset * unit[:, :2]).sum(axis=1)
        foot = np.clip(along, 0, length - np.minimum(length, 1e-3))
        cosine = np.where(heading[point].any(axis=1), (heading[point] * unit[:, :2]).sum(axis=1), 1)
        crossing = np.abs(cosine) < _LEAST_COSINE
        cost = lengths(offset - foot[:, None] * unit[:, :2]) + _AGAINST_M * (cosine < 0)
        order = np.lexsort((cost, crossing, point))
        best = order[np.unique(point[order], return_index=True)[1]]
        beyond = self._first[edge] & (along < -_PAST_THE_END_M)
        beyond |= self._last[edge] & (along > length + _PAST_THE_END_M)
        best = best[~(crossing | beyond)[best]]
        metres = start[best, 2] + foot[best] * unit[best, 2]
        return intervals[point[best]], metres, (cosine[best] < 0).astype(int)
