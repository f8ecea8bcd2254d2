"""The numbers that a grid file gives to the points of UKE's area report."""

from collections.abc import Iterable
from dataclasses import replace

from daq.reports.area.points import Points
from daq.reports.geo.grid_file import GridFile, Numbers
from daq.reports.sampling.draw import Sample
from daq.reports.sampling.numbering import find_numbers


def number_points(points: Points, sample: Sample, grid_file: GridFile) -> Points:
    """Number a sample's points. The file's numbers replace any that the sample came with."""
    numbers, warnings = find_numbers(sample, grid_file)
    return _add_numbers(points, numbers, grid_file, warnings)


def number_squares(points: Points, grid_file: GridFile) -> Points:
    """Number the squares that were driven through, which must be of the file's grid."""
    grid = grid_file.require_grid()
    # A ring's first and third corners are opposite, so the centre is halfway between them.
    lon, lat = points.places[:, [0, 2]].mean(axis=1).T
    numbers = grid_file.find_numbers_of(grid, grid.squares(lat, lon))
    return _add_numbers(points, numbers, grid_file, grid_file.warn_of_missing(numbers, "square"))


def _add_numbers(
    points: Points, numbers: Numbers, grid_file: GridFile, warnings: Iterable[str]
) -> Points:
    labels = [
        {**own, "square_number": number} for own, number in zip(points.labels, numbers, strict=True)
    ]
    settings = points.settings | {"Square numbers": str(grid_file)}
    return replace(points, labels=labels, settings=settings, warnings=list(warnings))
