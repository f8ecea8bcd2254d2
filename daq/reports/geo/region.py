"""An area less its exclusions, and the squares whose centres lie in it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from daq.reports.arrays import Bools, Floats, Ints
from daq.reports.geo.grid import Grid
from daq.reports.geo.shapes import read_shapes
from daq.util.errors import UsageError

MAX_SPAN_M = 3_000_000
MAX_CROSSINGS = 20_000_000

_LONGEST_EDGE_DEG = 0.005
"""An edge that is straight in degrees is curved in a grid, though not over this length."""
_NAME_PROPERTIES = ("name", "nazwa", "jpt_nazwa_", "nazev", "název", "naz_obec")
_CODE_PROPERTIES = ("code", "teryt", "jpt_kod_je", "kod", "kód", "kod_obec")


@dataclass(frozen=True)
class Region:
    """An area less its exclusions, in longitude and latitude."""

    label: str
    shape: BaseGeometry
    parts: dict[str, BaseGeometry]
    """The area's features that have names, such as municipalities, by name."""

    @classmethod
    def read(cls, path: Path, exclusions: Sequence[Path] = ()) -> Self:
        """Read one file's polygons, less those of the other files. Raises UsageError."""
        closed_areas = []
        for exclusion in exclusions:
            closed_areas += [shape.geometry for shape in read_shapes(exclusion, "Polygon").shapes]
        excluded = _union(closed_areas)

        polygons_by_name = defaultdict(list)
        for shape in read_shapes(path, "Polygon").shapes:
            name = shape.text(*_NAME_PROPERTIES) or ""
            code = shape.text(*_CODE_PROPERTIES) or ""
            polygons_by_name[name, code].append(shape.geometry)
        shapes = [_union(polygons).difference(excluded) for polygons in polygons_by_name.values()]

        whole = _union(shapes)
        if not whole.area:
            problem = "all of it is excluded" if closed_areas else "it has no area"
            raise UsageError(f"{path}: {problem}")
        by_name = dict(zip(disambiguate(list(polygons_by_name)), shapes, strict=True))
        parts = {name: part for name, part in by_name.items() if name and part.area}
        label = " less ".join(file.name for file in (path, *exclusions))
        return cls(label, whole, parts)

    def grid(self, method: str) -> Grid:
        """The method's grid at the centre of the region."""
        centre = self.shape.centroid
        return Grid.at(lat=centre.y, lon=centre.x, method=method)

    def contains(self, places: Floats) -> Bools:
        """Whether each place lies in the region, or on its edge."""
        shapely.prepare(self.shape)
        return np.asarray(shapely.intersects_xy(self.shape, places[:, 0], places[:, 1]))


def disambiguate(names_and_codes: Sequence[tuple[str, str]]) -> list[str]:
    """Label distinct pairs of a name and a code: by the name, with the code if the name repeats."""
    counts = Counter(name for name, _ in names_and_codes)
    labels = []
    for name, code in names_and_codes:
        if name and code and counts[name] > 1:
            labels.append(f"{name} ({code})")
        else:
            labels.append(name)
    return labels


def _union(polygons: Sequence[BaseGeometry]) -> BaseGeometry:
    """Mend polygons and join them.

    Hand-drawn outlines often cross themselves, and mending one can leave stray lines.
    """
    mended = shapely.make_valid(np.array(polygons, object))
    parts = shapely.get_parts(shapely.get_parts(mended))  # a collection may hold multipolygons
    return shapely.union_all(parts[shapely.area(parts) > 0])


def rings(shape: BaseGeometry) -> list[Floats]:
    """The outlines of a shape and of its holes, with edges short enough to project."""
    polygons = shapely.get_parts(shape.segmentize(_LONGEST_EDGE_DEG))
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons)]


class Squares:
    """The squares with their centres in a shape, numbered from 0, west to east and south to north.

    They are kept as runs along each row, so a country takes no more room than its outline.
    """

    def __init__(self, shape: BaseGeometry, grid: Grid) -> None:
        outlines = [np.column_stack(grid.project(ring[:, 1], ring[:, 0])) for ring in rings(shape)]
        corners = np.vstack(outlines)
        if not np.isfinite(corners).all() or np.ptp(corners, axis=0).max() > MAX_SPAN_M:
            raise UsageError(f"the area spans over {MAX_SPAN_M // 1000:,} km, or is off the grid")
        # Scaled and shifted so, the centres of the squares lie at whole numbers.
        rows, x = _crossings([outline / grid.size_m - 0.5 for outline in outlines])
        # Along a row, the crossings go into the shape and out of it by turns.
        starts, ends = np.ceil(x).astype(np.int64).reshape(-1, 2).T
        filled = ends > starts
        self._run_rows = rows[::2][filled]
        self._run_starts = starts[filled]
        self._run_lengths = (ends - starts)[filled]
        self._squares_before = np.concatenate([[0], np.cumsum(self._run_lengths)])
        """How many squares come before each run, and last how many there are in all."""

    def __len__(self) -> int:
        return int(self._squares_before[-1])

    def numbered(self, numbers: Ints) -> Ints:
        """The column and row of the square with each number."""
        run = np.searchsorted(self._squares_before, numbers, side="right") - 1
        columns = self._run_starts[run] + numbers - self._squares_before[run]
        return np.column_stack([columns, self._run_rows[run]])

    def contains(self, squares: Ints) -> Bools:
        """Whether each square, given by its column and row, is one of these."""
        if not len(self):
            return np.zeros(len(squares), bool)
        wanted = square_keys(squares)
        starts = square_keys(np.column_stack([self._run_starts, self._run_rows]))
        run = np.searchsorted(starts, wanted, side="right") - 1
        return np.asarray((run >= 0) & (wanted - starts[run] < self._run_lengths[run]))


def square_keys(squares: Ints) -> Ints:
    """One number for each square, which sorts by row and then by column."""
    return squares[:, 1] * 2**32 + squares[:, 0]


def _crossings(outlines: list[Floats]) -> tuple[Ints, Floats]:
    """Find where edges cross the lines of whole y. Returns y and x, sorted in that order."""
    starts = np.vstack([outline[:-1] for outline in outlines])
    ends = np.vstack([outline[1:] for outline in outlines])
    first_row, end_row = np.sort(np.ceil([starts[:, 1], ends[:, 1]]).astype(np.int64), axis=0)
    counts = end_row - first_row
    if counts.sum() > MAX_CROSSINGS:
        raise UsageError("the area's outline is too intricate; simplify it")
    crossings_before = np.cumsum(counts) - counts

    # From here on, each array has an item for each crossing.
    edge = np.repeat(np.arange(len(starts)), counts)
    row = first_row[edge] + np.arange(len(edge)) - crossings_before[edge]
    start_x, start_y = starts[edge].T
    width, height = (ends - starts)[edge].T
    x = start_x + (row - start_y) * width / height
    order = np.lexsort((x, row))
    return row[order], x[order]
