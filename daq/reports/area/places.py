"""Squares and points, and the intervals that count for each."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
import shapely

from daq.reports.arrays import Floats, Ints
from daq.reports.coverage.drive_data import DriveData
from daq.reports.coverage.runs import Visits
from daq.reports.coverage.signal import RADIUS_M
from daq.reports.document import Column, TableRow
from daq.reports.geo.grid import Grid
from daq.reports.geo.plane import lengths
from daq.reports.geo.region import Squares, square_keys
from daq.reports.wording import count_text

SQUARE = (
    Column("square_number", "Square no."),
    Column("corner", "Square (SW corner)"),
    Column("square", "Its name", in_html=False),
)


def name_squares(grid: Grid, squares: Ints) -> list[TableRow]:
    """Each square's full name, and the part of it that fits a table."""
    names: list[TableRow] = []
    for column, row in squares.tolist():
        east, north = grid.corner(column, row)
        names.append({"square": grid.name(column, row), "corner": f"N{north} E{east}"})
    return names


def _project(data: DriveData, grid: Grid) -> tuple[Ints, Floats]:
    """The intervals that lie in the grid's projection, and their eastings and northings."""
    lon, lat = data.timeline.places.T
    xy = np.column_stack(grid.project(lat, lon))
    intervals = np.flatnonzero(np.isfinite(xy).all(axis=1))
    return intervals, xy[intervals]


def find_squares_entered(
    data: DriveData, grid: Grid, within: Squares | None
) -> tuple[Ints, Visits]:
    """UKE's way: an interval counts for the square that it lies in."""
    intervals, xy = _project(data, grid)
    return _number_squares(intervals, (xy // grid.size_m).astype(np.int64), within)


def find_squares_reached(
    data: DriveData, grid: Grid, within: Squares | None
) -> tuple[Ints, Visits]:
    """ČTÚ's way: an interval counts for every square whose centre is within the radius."""
    intervals, xy = _project(data, grid)
    own = (xy // grid.size_m).astype(np.int64)
    reach = math.ceil(RADIUS_M / grid.size_m)
    found = []
    squares = []
    for offset in product(range(-reach, reach + 1), repeat=2):
        near = lengths((own + offset + 0.5) * grid.size_m - xy) <= RADIUS_M
        found.append(intervals[near])
        squares.append(own[near] + offset)
    return _number_squares(np.concatenate(found), np.vstack(squares), within)


def _number_squares(intervals: Ints, squares: Ints, within: Squares | None) -> tuple[Ints, Visits]:
    """The distinct squares in order, and the visits to them by their numbers in that order."""
    if within is not None:
        inside = within.contains(squares)
        intervals = intervals[inside]
        squares = squares[inside]
    _, first, place = np.unique(square_keys(squares), return_index=True, return_inverse=True)
    return squares[first], Visits(intervals, place)


def find_indices(squares: Ints, wanted: Ints) -> Ints:
    """For each wanted square, its index among `squares`, which are in order, or else -1."""
    known = np.append(square_keys(squares), np.iinfo(np.int64).max)
    key = square_keys(wanted)
    index = np.searchsorted(known, key)
    return np.where(known[index] == key, index, -1)


def find_visits_to_squares_of(data: DriveData, grid: Grid, places: Floats) -> Visits:
    """The visits to points that each stand for the square that they lie in."""
    intervals, xy = _project(data, grid)
    own = square_keys((xy // grid.size_m).astype(np.int64))
    order = np.argsort(own, kind="stable")
    wanted = square_keys(grid.squares(places[:, 1], places[:, 0]))
    first = np.searchsorted(own[order], wanted, "left")
    beyond = np.searchsorted(own[order], wanted, "right")
    found = np.concatenate([order[i:j] for i, j in zip(first, beyond, strict=True)])
    return Visits(intervals[found], np.repeat(np.arange(len(places)), beyond - first))


def find_visits_around(data: DriveData, places: Floats, radius_m: float) -> Visits:
    tree = shapely.STRtree(np.asarray(shapely.points(data.plane.xy(places))))
    interval, place = tree.query(shapely.points(data.xy), "dwithin", radius_m)
    return Visits(interval, place)


def warn_of_pauses(data: DriveData) -> Iterator[str]:
    """The way that a vehicle went during a pause in measuring is not known, so has no squares."""
    before, after = data.find_gaps().T
    paused = after - before == 1
    if paused.any():
        km = lengths(data.xy[after] - data.xy[before])[paused].sum() / 1000
        yield (
            f"The vehicle moved at least {km:.1f} km in {count_text(int(paused.sum()), 'pause')} "
            "with no readings, which are not judged. If the receiver was on then, it heard nothing."
        )
