"""A regulator's own numbered squares, and the grid that they lie on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from daq.reports.arrays import Floats, Ints
from daq.reports.geo.grid import UKE_SQUARE_M, Grid
from daq.reports.geo.grid_formats import read_outlines
from daq.reports.wording import count_text
from daq.util.errors import UsageError

_EUROPE = 3035
"""The projection of the EU's statistical grids."""
_TOLERANCE_M = 1.5
"""Allows for degrees with five decimals, and for a grid's origin being rounded to a metre."""
_SIZE_TOLERANCE_M = 3

Numbers = list[str | None]


class GridFile:
    """The 100 m squares of a file, with their numbers. Raises UsageError.

    Some squares may be cut, as they are at a border.
    """

    def __init__(
        self,
        path: Path,
        field: str | None = None,
        epsg: int | None = None,
        likely: Grid | None = None,
    ) -> None:
        """`epsg` is the projection that the squares follow, if the user named one.

        Otherwise the usual ones are tried, after that of the `likely` grid, such as a sample's.
        """
        content = read_outlines(path, field, epsg)
        numbered = [index for index, number in enumerate(content.numbers) if number]
        if not numbered:
            raise UsageError(f"{path}: no square has a number in '{content.field}'")
        self._path = path
        self._field = content.field
        self._numbers = [content.numbers[index] for index in numbered]
        self._outlines = np.array(content.outlines, object)[numbered]
        self._tree = shapely.STRtree(self._outlines)

        lon, lat = np.median(shapely.get_coordinates(self._outlines), axis=0)
        local = Grid.at(lat, lon)
        in_metres = self._project(local)
        self._check_size(in_metres)
        self._check_numbers(in_metres)

        self._grid: Grid | None = None
        self._number_by_square: dict[tuple[int, int], str] = {}
        projections = (
            [epsg] if epsg else [(likely or local).epsg, local.epsg, content.epsg, _EUROPE]
        )
        for projection in dict.fromkeys(filter(None, projections)):
            if self._fit(Grid(projection, UKE_SQUARE_M)):
                break

    def __str__(self) -> str:
        return f"{self._path.name}, from its property {self._field}"

    def require_grid(self) -> Grid:
        """The grid that the squares lie on. Raises UsageError if none was found."""
        if self._grid is None:
            raise UsageError(
                f"{self._path}: its squares are not aligned with one {UKE_SQUARE_M} m grid in the "
                "projections tried; name the projection that they were drawn in with --grid EPSG"
            )
        return self._grid

    def is_aligned_with(self, grid: Grid) -> bool:
        """Whether the file's squares are those of this grid."""
        return grid == self._grid

    def find_numbers_at(self, places: Floats) -> Numbers:
        """The number of the square that each longitude and latitude lies in, or None."""
        numbers: Numbers = [None] * len(places)
        for place, outline in self._tree.query(shapely.points(places), "intersects").T.tolist():
            numbers[place] = self._numbers[outline]
        return numbers

    def find_numbers_of(self, grid: Grid, squares: Ints) -> Numbers:
        """The number of each square, or None. Another grid's squares have no numbers."""
        if not self.is_aligned_with(grid):
            return [None] * len(squares)
        return [self._number_by_square.get((column, row)) for column, row in squares.tolist()]

    def warn_of_missing(self, numbers: Sequence[str | None], noun: str) -> Iterator[str]:
        """Yield a sentence that counts the places which got no number, if there are any."""
        if missing := numbers.count(None):
            yield (
                f"No square number is given for {missing:,} of {count_text(len(numbers), noun)}: "
                f"{self._path.name} has no numbered square there."
            )

    def describe_difference(self, grid: Grid) -> str:
        """Say that the file's squares are not those of this grid, in a sentence with no stop."""
        own = f" ({self._grid})" if self._grid else ""
        return f"The squares of {self._path.name}{own} differ from the {grid}"

    def _project(self, grid: Grid) -> NDArray[np.object_]:
        def to_metres(places: Floats) -> Floats:
            return np.column_stack(grid.project(places[:, 1], places[:, 0]))

        return np.asarray(shapely.transform(self._outlines, to_metres))

    def _check_size(self, in_metres: NDArray[np.object_]) -> None:
        """Refuse a file of municipalities or of kilometre squares, whose numbers mean another."""
        side_m = np.sqrt(shapely.area(in_metres).max())
        if not abs(side_m - UKE_SQUARE_M) <= _SIZE_TOLERANCE_M:
            raise UsageError(
                f"{self._path}: its largest shape is as large as a square of {side_m:,.0f} m, "
                f"but UKE's squares are {UKE_SQUARE_M} m"
            )

    def _check_numbers(self, in_metres: NDArray[np.object_]) -> None:
        """Refuse a number that is in two squares, and a square that has two numbers."""
        inside = shapely.point_on_surface(in_metres)
        _, first, same = np.unique(self._numbers, return_index=True, return_inverse=True)
        # The pieces of one cut square share a number, and together are no larger than a square.
        area_m2 = np.bincount(same, shapely.area(in_metres))[same]
        apart_m = shapely.distance(inside, inside[first[same]])
        is_larger = area_m2 > (UKE_SQUARE_M + _SIZE_TOLERANCE_M) ** 2
        repeated = (apart_m > UKE_SQUARE_M * 2**0.5) | (is_larger & (apart_m > _TOLERANCE_M))
        if repeated.any():
            raise UsageError(
                f"{self._path}: several squares have {self._field} = "
                f"{self._numbers[repeated.argmax()]}; name the property that holds each square's "
                "own number with --grid-field"
            )
        one, other = shapely.STRtree(in_metres).query(inside, "within")
        overlaps = same[one] != same[other]
        if overlaps.any():
            pair = overlaps.argmax()
            raise UsageError(
                f"{self._path}: the squares {self._numbers[one[pair]]} and "
                f"{self._numbers[other[pair]]} overlap"
            )

    def _fit(self, grid: Grid) -> bool:
        """Take this grid, shifted if need be, if each outline then lies in one of its squares."""
        in_metres = self._project(grid)
        bounds = shapely.bounds(in_metres)
        if not np.isfinite(bounds).all():
            return False
        south_west = bounds[:, :2]
        north_east = bounds[:, 2:]
        size_m = grid.size_m
        centres = (south_west + north_east) / 2
        is_whole = (abs(north_east - south_west - size_m) <= _TOLERANCE_M).all(axis=1)
        if not is_whole.any():
            return False

        # The mean is taken on a circle, since shifts of 99.9 m and of 0.1 m are nearly the same.
        turns = np.exp(2j * np.pi * (centres[is_whole] / size_m - 0.5)).mean(axis=0)
        shift_m = np.round(np.angle(turns) / (2 * np.pi) * size_m).astype(np.int64) % size_m
        squares = ((centres - shift_m) // size_m).astype(np.int64)
        corners = squares * size_m + shift_m
        overhang_m = np.maximum(corners - south_west, north_east - corners - size_m)
        if overhang_m.max() > _TOLERANCE_M:
            return False

        for (column, row), number in zip(squares.tolist(), self._numbers, strict=True):
            known = self._number_by_square.setdefault((column, row), number)
            if known != number:
                raise UsageError(f"{self._path}: one square has the numbers {known} and {number}")
        self._grid = replace(grid, east_m=int(shift_m[0]), north_m=int(shift_m[1]))
        return True
