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
_NAMES = ("name", "nazwa", "jpt_nazwa_", "nazev", "název", "naz_obec")
_CODES = ("code", "teryt", "jpt_kod_je", "kod", "kód", "kod_obec")


@dataclass(frozen=True)
class Region:
    """In longitude and latitude."""

    label: str
    shape: BaseGeometry
    parts: dict[str, BaseGeometry]
    """Those of its features that have names, such as municipalities."""

    @classmethod
    def read(cls, path: Path, exclusions: Sequence[Path] = ()) -> Self:
        """Raises UsageError."""
        closed = [each.geometry for p in exclusions for each in read_shapes(p, "Polygon").shapes]
        excluded, named = _union(closed), defaultdict(list)
        for shape in read_shapes(path, "Polygon").shapes:
            named[shape.text(*_NAMES) or "", shape.text(*_CODES) or ""].append(shape.geometry)
        shapes = [_union(some).difference(excluded) for some in named.values()]
        parts = dict(zip(told_apart(list(named)), shapes, strict=True))
        if not (whole := _union(shapes)).area:
            raise UsageError(
                f"{path}: " + ("all of it is excluded" if closed else "it has no area")
            )
        label = " less ".join(each.name for each in (path, *exclusions))
        return cls(label, whole, {name: part for name, part in parts.items() if name and part.area})

    def grid(self, method: str) -> Grid:
        centre = self.shape.centroid
        return Grid.at(centre.y, centre.x, method)

    def contains(self, places: Floats) -> Bools:
        shapely.prepare(self.shape)
        return np.asarray(shapely.intersects_xy(self.shape, places[:, 0], places[:, 1]))


def told_apart(named: Sequence[tuple[str, str]]) -> list[str]:
    """The names, from distinct pairs of a name and a code. Those that repeat get their codes."""
    counts = Counter(name for name, _ in named)
    return [
        f"{name} ({code})" if name and code and counts[name] > 1 else name for name, code in named
    ]


def _union(polygons: Sequence[BaseGeometry]) -> BaseGeometry:
    """Hand-drawn outlines often cross themselves, and mending one can leave stray lines."""
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(np.array(polygons, object))))
    return shapely.union_all(parts[shapely.area(parts) > 0])


def rings(shape: BaseGeometry) -> list[Floats]:
    """Its outlines and those of its holes."""
    found = shapely.get_rings(shapely.get_parts(shape.segmentize(_LONGEST_EDGE_DEG)))
    return [shapely.get_coordinates(ring) for ring in found]


class Squares:
    """Those with their centres in a shape, numbered from 0, west to east and south to north.

    They are kept as runs along each row, so a country takes no more room than its outline.
    """

    def __init__(self, shape: BaseGeometry, grid: Grid) -> None:
        outlines = [np.column_stack(grid.project(ring[:, 1], ring[:, 0])) for ring in rings(shape)]
        corners = np.vstack(outlines)
        if not np.isfinite(corners).all() or np.ptp(corners, axis=0).max() > MAX_SPAN_M:
            raise UsageError(f"the area spans over {MAX_SPAN_M // 1000:,} km, or is off the grid")
        row, x = _crossings([outline / grid.size_m - 0.5 for outline in outlines])
        first, beyond = np.ceil(x).astype(np.int64).reshape(-1, 2).T
        filled = beyond > first
        self._row, self._first, self._beyond = row[::2][filled], first[filled], beyond[filled]
        self._before = np.concatenate([[0], np.cumsum(self._beyond - self._first)])

    def __len__(self) -> int:
        return int(self._before[-1])

    def numbered(self, numbers: Ints) -> Ints:
        """Their columns and rows."""
        run = np.searchsorted(self._before, numbers, side="right") - 1
        return np.column_stack([self._first[run] + numbers - self._before[run], self._row[run]])

    def contains(self, squares: Ints) -> Bools:
        if not len(self):
            return np.zeros(len(squares), bool)
        key = keys(squares)
        starts = keys(np.column_stack([self._first, self._row]))
        run = np.searchsorted(starts, key, side="right") - 1
        return np.asarray((run >= 0) & (key - starts[run] < (self._beyond - self._first)[run]))


def keys(squares: Ints) -> Ints:
    """One number for each square, in the order of row and then column."""
    return squares[:, 1] * 2**32 + squares[:, 0]


def _crossings(outlines: list[Floats]) -> tuple[Ints, Floats]:
    """Where edges cross the rows of centres, which lie at whole numbers. They come in pairs."""
    start, end = np.vstack([o[:-1] for o in outlines]), np.vstack([o[1:] for o in outlines])
    low, high = np.sort(np.ceil([start[:, 1], end[:, 1]]).astype(np.int64), axis=0)
    if (counts := high - low).sum() > MAX_CROSSINGS:
        raise UsageError("the area's outline is too intricate; simplify it")
    edge = np.repeat(np.arange(len(start)), counts)
    row = low[edge] + np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
    (x, y), (width, height) = start[edge].T, (end - start)[edge].T
    crossed = x + (row - y) * width / height
    order = np.lexsort((crossed, row))
    return row[order], crossed[order]
