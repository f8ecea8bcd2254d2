"""A route's pieces: from the lines in a file, or from the track itself."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import shapely

from daq.reports.arrays import Floats
from daq.reports.geo.plane import Plane, lengths, steps_m
from daq.reports.geo.shapes import read_shapes
from daq.util.errors import DaqError, UsageError

SAME_ROAD_M = 35
"""Driving this near to an earlier part of the track, and along it, is driving that part again."""
LEAST_PIECE_M = 100

_PARALLEL_COSINE = 0.85
_SPACING_M = 25
_JOIN_M = 50
_SNAP_M = 2
_LONGEST_EDGE_DEG = 0.01

Vertex = Sequence[float]


def from_file(path: Path) -> list[Floats]:
    """Lines that meet end to end are joined. The file's first line sets the direction."""
    lines = [shape.geometry for shape in read_shapes(path, "LineString").shapes]
    parts = [shapely.get_coordinates(shapely.remove_repeated_points(x)) for x in lines if x.length]
    if not parts or sum(steps_m(part).sum() for part in parts) < 1:
        raise UsageError(f"{path}: its line has no length")
    return [_densify(piece) for piece in _join(_mend(parts))]


def _mend(parts: list[Floats]) -> list[Floats]:
    """Each part once, with ends that all but meet made to meet."""
    ends = np.array([part[[0, -1]] for part in parts]).reshape(-1, 2)
    points = np.asarray(shapely.points(Plane(ends).xy(ends)))
    one, other = shapely.STRtree(points).query(points, "dwithin", _SNAP_M)
    first = np.arange(len(ends))
    np.minimum.at(first, one, other)
    distinct: dict[bytes, Floats] = {}
    for part, (start, end) in zip(parts, ends[first].reshape(-1, 2, 2), strict=True):
        mended = np.vstack([start, part[1:-1], end])
        if len(mended) > 2 or (start != end).any():
            distinct.setdefault(mended.tobytes(), mended)
    return list(distinct.values()) or parts


def _join(parts: list[Floats]) -> list[Floats]:
    if all((one[-1] == other[0]).all() for one, other in pairwise(parts)):
        return [np.vstack([parts[0], *(part[1:] for part in parts[1:])])]
    first_edges = {part[:2].tobytes(): n for n, part in reversed(list(enumerate(parts)))}
    ranked = []
    for line in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(parts))):
        forward = shapely.get_coordinates(line)
        ways = forward, forward[::-1]
        ranks = [
            min(first_edges.get(way[n : n + 2].tobytes(), math.inf) for n in range(len(way) - 1))
            for way in ways
        ]
        ranked.append((min(ranks), ways[ranks.index(min(ranks))]))
    return [way for _, way in sorted(ranked, key=lambda pair: pair[0])]


def _densify(piece: Floats) -> Floats:
    """An edge that is straight in degrees is not so in metres."""
    unwrapped = np.column_stack([np.unwrap(piece[:, 0], period=360), piece[:, 1]])
    return shapely.get_coordinates(shapely.LineString(unwrapped).segmentize(_LONGEST_EDGE_DEG))


def measure_doubled_m(pieces: Sequence[Floats], plane: Plane) -> float:
    """How much of them runs along an earlier piece, where that is more than a junction's worth."""
    if len(pieces) < 2:
        return 0
    lines = np.array([shapely.LineString(plane.xy(piece)) for piece in pieces])
    beside = shapely.buffer(lines, SAME_ROAD_M, cap_style="flat")
    later, earlier = shapely.STRtree(beside).query(lines, "intersects")
    pairs = earlier < later
    shared = shapely.length(shapely.intersection(lines[later[pairs]], beside[earlier[pairs]]))
    return float(shared[shared > 2 * LEAST_PIECE_M].sum())


def from_track(paths_by_vehicle: Iterable[Sequence[Floats]], plane: Plane) -> list[Floats]:
    """Each road once, in the order and the direction in which it was first driven.

    The way from one path to the next is part of the route too, and is taken to be straight. It is
    left out only where the next path meets a road that was driven before.
    """
    roads = _Roads()
    for paths in paths_by_vehicle:
        for number, path in enumerate(paths):
            points = _space_evenly(path)
            if number > 0 and not any(map(roads.is_near, points)):
                points = _space_evenly(np.vstack([paths[number - 1][-1], path]))
            for start, end in pairwise(points):
                roads.drive(start, end)
    pieces = [np.array(piece) for piece in roads.pieces]
    pieces = [p for p in pieces if lengths(np.diff(p, axis=0)).sum() >= LEAST_PIECE_M]
    if not pieces:
        raise DaqError(
            f"nothing to report: the vehicle never drove {LEAST_PIECE_M} m with a position; "
            "for a standing one, try `daq report point` or `daq report area`"
        )
    return [plane.places(piece) for piece in pieces]


def _space_evenly(path: Floats) -> list[Vertex]:
    line = shapely.LineString(path).segmentize(_SPACING_M)
    points: list[Vertex] = shapely.get_coordinates(line).tolist()
    return points


class _Roads:
    """The roads driven so far, with an index of their points."""

    def __init__(self) -> None:
        self.pieces: list[list[Vertex]] = []
        self._length_m = 0.0
        self._cells: defaultdict[tuple[int, int], list[tuple[Vertex, float, float, float]]]
        self._cells = defaultdict(list)

    def drive(self, start: Vertex, end: Vertex) -> None:
        step_m = math.dist(start, end)
        east = (end[0] - start[0]) / step_m
        north = (end[1] - start[1]) / step_m
        if self._is_driven(end, east, north):
            return
        if not (self.pieces and math.dist(self.pieces[-1][-1], start) <= _JOIN_M):
            self.pieces.append([start])
            self._cells[_cell(start)].append((start, east, north, self._length_m))
        self.pieces[-1].append(end)
        self._length_m += step_m
        self._cells[_cell(end)].append((end, east, north, self._length_m))

    def is_near(self, point: Vertex) -> bool:
        return any(True for _ in self._find_near(point))

    def _is_driven(self, point: Vertex, east: float, north: float) -> bool:
        """Whether a road was driven here before, in this direction or against it."""
        for road_east, road_north, at_m in self._find_near(point):
            cosine = east * road_east + north * road_north
            just_behind = cosine > 0 and self._length_m - at_m < LEAST_PIECE_M
            if abs(cosine) >= _PARALLEL_COSINE and not just_behind:
                return True
        return False

    def _find_near(self, point: Vertex) -> Iterator[tuple[float, float, float]]:
        """The direction of each road point that is near, and its distance along the route."""
        column, row = _cell(point)
        for cell in product(range(column - 1, column + 2), range(row - 1, row + 2)):
            for other, east, north, at_m in self._cells.get(cell, ()):
                if math.dist(point, other) <= SAME_ROAD_M:
                    yield east, north, at_m


def _cell(point: Vertex) -> tuple[int, int]:
    return int(point[0] // SAME_ROAD_M), int(point[1] // SAME_ROAD_M)
