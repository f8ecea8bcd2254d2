"""A route: its kilometres, its segments, and which intervals lie along it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from daq.reports.arrays import Bools, Floats, Ints
from daq.reports.coverage.drive_data import DriveData
from daq.reports.coverage.runs import Visits
from daq.reports.coverage.signal import RADIUS_M
from daq.reports.geo.plane import Plane, lengths, steps_m
from daq.util.errors import UsageError

MAX_SEGMENTS = 200_000

_SLIVER = 0.1
"""Less than this part of a segment, left over at an end, joins its neighbour."""
_DETAIL_M = 1
_PAST_THE_END_M = 10
_LEAST_COSINE = 0.6
"""A vehicle at a steeper angle to the line is crossing it."""
_AGAINST_M = 10
"""Where a line passes twice, the part that runs the vehicle's way seems this much nearer."""
_LONGEST_DETOUR = 3
"""A way between two fixes that is this many times the straight line was not the one driven."""
_CHUNK = 20_000


class Segment(NamedTuple):
    start_m: float
    end_m: float
    piece: int
    places: Floats

    @property
    def length_m(self) -> float:
        return self.end_m - self.start_m


class Route:
    """A line in pieces, which follow one another in the count of kilometres."""

    def __init__(self, pieces: Sequence[Floats], segment_m: float, start_m: float = 0) -> None:
        """Each piece is rows of longitude and latitude."""
        self.pieces = pieces
        self.segment_m = segment_m
        self.chains: list[Floats] = []
        """For each piece, its vertices' distances from the route's start."""
        for piece in pieces:
            self.chains.append(start_m + np.concatenate([[0], np.cumsum(steps_m(piece))]))
            start_m = self.chains[-1][-1]
        self.start_m = float(self.chains[0][0])
        self.end_m = float(start_m)
        if (self.end_m - self.start_m) / segment_m > MAX_SEGMENTS:
            raise UsageError(f"the route has over {MAX_SEGMENTS:,} segments; raise --segment-m")
        self.segments = [segment for n in range(len(pieces)) for segment in self._cut(n)]

    def _cut(self, piece: int) -> list[Segment]:
        """Cut one piece at the multiples of the segments' length."""
        places = self.pieces[piece]
        chain = self.chains[piece]
        first = np.ceil(chain[0] / self.segment_m + _SLIVER)
        last = np.floor(chain[-1] / self.segment_m - _SLIVER)
        cuts_m = np.concatenate(
            [chain[:1], np.arange(first, last + 1) * self.segment_m, chain[-1:]]
        )
        ends = _along(places, chain, cuts_m)
        next_vertex = np.maximum(np.searchsorted(chain, cuts_m), 1)
        segments = []
        for number, (start_m, end_m) in enumerate(pairwise(cuts_m.tolist())):
            inner = places[next_vertex[number] : next_vertex[number + 1]]
            line = np.vstack([ends[number], inner, ends[number + 1]])
            segments.append(Segment(start_m, end_m, piece, line))
        return segments

    def at(self, metres: Floats) -> Floats:
        """The places at these distances."""
        return _along(np.vstack(self.pieces), np.concatenate(self.chains), metres)

    def find_visits(self, data: DriveData, corridor_m: float) -> Visits:
        """The intervals that lie along the route. A place is a segment's number."""
        edges = _Edges(self, data.plane, corridor_m)
        count = len(data.xy)
        along_m = np.full(count, np.nan)
        backward = np.zeros(count, bool)
        for chunk in np.array_split(np.arange(count), count // _CHUNK + 1):
            matched, metres, against = edges.match(data.xy[chunk], data.track.heading[chunk])
            along_m[chunk[matched]] = metres
            backward[chunk[matched]] = against
        followed = _follow_route_through_gaps(data, along_m, backward)

        interval = np.flatnonzero(~np.isnan(along_m))
        xy = data.xy.copy()
        xy[followed] = data.plane.xy(self.at(along_m[followed]))
        starts = np.array([segment.start_m for segment in self.segments])
        ends = np.array([segment.end_m for segment in self.segments])
        number = np.searchsorted(starts, along_m[interval], side="right") - 1
        centres = data.plane.xy(self.at((starts + ends) / 2))
        return Visits(
            interval,
            number,
            near=lengths(xy[interval] - centres[number]) <= RADIUS_M,
            along_m=along_m[interval],
            backward=backward[interval],
        )


def _follow_route_through_gaps(data: DriveData, along_m: Floats, backward: Bools) -> Ints:
    """Put guessed intervals on the route, if the fixes on both sides of them are. Returns those.

    Their guessed places lie on a straight line, which leaves the corridor where the road bends.
    """
    fixes = np.flatnonzero(~data.timeline.guessed)
    guessed = np.flatnonzero(data.timeline.guessed & np.isnan(along_m))
    following = np.searchsorted(fixes, guessed)
    between = (following > 0) & (following < len(fixes))
    guessed = guessed[between]
    before = fixes[following[between] - 1]
    after = fixes[following[between]]

    progress_m = along_m[after] - along_m[before]
    straight_m = lengths(data.xy[after] - data.xy[before])
    on_route = np.abs(progress_m) <= _LONGEST_DETOUR * straight_m
    on_route &= data.vehicle[before] == data.vehicle[after]
    time = data.timeline.time
    share = (time[guessed] - time[before]) / (time[after] - time[before])
    followed = guessed[on_route]
    along_m[followed] = (along_m[before] + share * progress_m)[on_route]
    backward[followed] = progress_m[on_route] < 0
    return followed


def _along(places: Floats, chain: Floats, metres: Floats) -> Floats:
    lon = np.interp(metres, chain, np.unwrap(places[:, 0], period=360))
    return np.column_stack([(lon + 180) % 360 - 180, np.interp(metres, chain, places[:, 1])])


class _Edges:
    """A route's straight parts, in the plane. The third coordinate is the distance along it."""

    def __init__(self, route: Route, plane: Plane, corridor_m: float) -> None:
        starts = []
        ends = []
        firsts = []
        lasts = []
        for piece, chain in zip(route.pieces, route.chains, strict=True):
            line = shapely.LineString(np.column_stack([plane.xy(piece), chain]))
            simple = line.simplify(_DETAIL_M, preserve_topology=False)
            corners = shapely.get_coordinates(simple if simple.length else line, include_z=True)
            starts.append(corners[:-1])
            ends.append(corners[1:])
            firsts.append(corners[:-1, 2] == chain[0])
            lasts.append(corners[1:, 2] == chain[-1])
        self._start = np.vstack(starts)
        end = np.vstack(ends)
        self._first = np.concatenate(firsts)
        self._last = np.concatenate(lasts)
        self._length = np.maximum(lengths(end - self._start), 1e-9)
        self._unit = (end - self._start) / self._length[:, None]
        lines = shapely.linestrings(np.stack([self._start, end], axis=1))
        self._tree = shapely.STRtree(np.asarray(lines))
        self._corridor_m = corridor_m

    def match(self, xy: Floats, heading: Floats) -> tuple[Ints, Floats, Bools]:
        """Which points lie along the route, how far along, and whether they go against it."""
        point, edge = self._tree.query(shapely.points(xy), "dwithin", self._corridor_m)
        start = self._start[edge]
        unit = self._unit[edge]
        length = self._length[edge]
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
        return point[best], metres, cosine[best] < 0
