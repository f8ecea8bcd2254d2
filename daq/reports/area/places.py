"""Squares and points, and the intervals that count for each."""

from itertools import product

import numpy as np
import shapely

from daq.reports.arrays import Floats, Ints
from daq.reports.coverage.measured import DriveData
from daq.reports.coverage.runs import Visits
from daq.reports.coverage.signal import RADIUS_M
from daq.reports.document import Column, TableRow
from daq.reports.geo.grid import Grid
from daq.reports.geo.plane import lengths
from daq.reports.geo.region import Squares, square_keys

SQUARE = (Column("corner", "Square (SW corner)"), Column("square", "Its name", in_html=False))


def names(grid: Grid, squares: Ints) -> list[TableRow]:
    """Each square's full name, and the part of it that fits a table."""
    return [
        {"square": grid.name(x, y), "corner": f"N{y * grid.size_m} E{x * grid.size_m}"}
        for x, y in squares.tolist()
    ]


def _in_grid(measured: DriveData, grid: Grid) -> tuple[Ints, Floats]:
    """The intervals that are believed, and their eastings and northings."""
    xy = np.column_stack(grid.project(measured.places[:, 1], measured.places[:, 0]))
    intervals = np.flatnonzero(measured.track.believed & np.isfinite(xy).all(axis=1))
    return intervals, xy[intervals]


def squares_entered(measured: DriveData, grid: Grid, within: Squares | None) -> tuple[Ints, Visits]:
    """UKE's way: an interval counts for the square that it lies in."""
    intervals, xy = _in_grid(measured, grid)
    return _numbered(intervals, (xy // grid.size_m).astype(np.int64), within)


def squares_reached(measured: DriveData, grid: Grid, within: Squares | None) -> tuple[Ints, Visits]:
    """ČTÚ's way: an interval counts for every square whose centre is within the radius."""
    intervals, xy = _in_grid(measured, grid)
    own, reach = (xy // grid.size_m).astype(np.int64), -(-RADIUS_M // grid.size_m)
    found, squares = [], []
    for offset in product(range(-reach, reach + 1), repeat=2):
        near = lengths((own + offset + 0.5) * grid.size_m - xy) <= RADIUS_M
        found.append(intervals[near])
        squares.append(own[near] + offset)
    return _numbered(np.concatenate(found), np.vstack(squares), within)


def _numbered(intervals: Ints, squares: Ints, within: Squares | None) -> tuple[Ints, Visits]:
    if within is not None:
        inside = within.contains(squares)
        intervals, squares = intervals[inside], squares[inside]
    _, first, place = np.unique(square_keys(squares), return_index=True, return_inverse=True)
    return squares[first], Visits(intervals, place)


def place_of(squares: Ints, wanted: Ints) -> Ints:
    """For each wanted square, its index among these, which are in order, or else -1."""
    known, key = np.append(square_keys(squares), np.iinfo(np.int64).max), square_keys(wanted)
    index = np.searchsorted(known, key)
    return np.where(known[index] == key, index, -1)


def in_squares_of(measured: DriveData, grid: Grid, places: Floats) -> Visits:
    """A point stands for the square that it lies in."""
    intervals, xy = _in_grid(measured, grid)
    own = square_keys((xy // grid.size_m).astype(np.int64))
    order = np.argsort(own, kind="stable")
    wanted = square_keys(grid.squares(places[:, 1], places[:, 0]))
    first, beyond = (np.searchsorted(own[order], wanted, side) for side in ("left", "right"))
    found = np.concatenate([order[i:j] for i, j in zip(first, beyond, strict=True)])
    return Visits(intervals[found], np.repeat(np.arange(len(places)), beyond - first))


def around(measured: DriveData, places: Floats, radius_m: float) -> Visits:
    intervals = np.flatnonzero(measured.track.believed)
    tree = shapely.STRtree(np.asarray(shapely.points(measured.plane.xy(places))))
    found, place = tree.query(shapely.points(measured.xy[intervals]), "dwithin", radius_m)
    return Visits(intervals[found], place)
