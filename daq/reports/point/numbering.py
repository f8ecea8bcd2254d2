"""The number of the square that each point lies in, from a grid file."""

from collections.abc import Iterator, Sequence

import numpy as np

from daq.reports.geo.grid import Grid
from daq.reports.geo.grid_file import GridFile
from daq.reports.point.measurement import Point


def find_number(point: Point, grid_file: GridFile) -> str | None:
    """The number of the point's square. None if it has no place, or the file no square there."""
    if point.place is None:
        return None
    lat, lon = point.place
    return grid_file.find_numbers_at(np.array([[lon, lat]]))[0]


def warn(points: Sequence[Point], grid_file: GridFile) -> Iterator[str]:
    """Count the points with no number, and say if a number and a name mean different squares."""
    numbers = [find_number(point, grid_file) for point in points if point.place]
    yield from grid_file.warn_of_missing(numbers, "point")
    for grid in dict.fromkeys(Grid.at(*point.place) for point in points if point.place):
        if any(numbers) and not grid_file.is_aligned_with(grid):
            yield (
                f"{grid_file.describe_difference(grid)}, so a point's square number and its "
                "reference-grid cell are not the same square."
            )
