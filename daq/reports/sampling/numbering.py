"""The numbers that a grid file gives to a sample's points."""

from dataclasses import replace

from daq.reports.geo.grid_file import GridFile, Numbers
from daq.reports.sampling.draw import Sample


def find_numbers(sample: Sample, grid_file: GridFile) -> tuple[Numbers, list[str]]:
    """Each point's square number, or None, and the warnings that go with them."""
    grid = sample.grid
    if grid is None:
        numbers = grid_file.find_numbers_at(sample.places)
    else:
        lon, lat = sample.places.T
        numbers = grid_file.find_numbers_of(grid, grid.squares(lat, lon))
    if grid and not grid_file.is_aligned_with(grid):
        return numbers, [
            f"{grid_file.describe_difference(grid)}, from which the sample was drawn, so no square "
            "numbers are given. To use the file's squares, give --grid-file to 'daq sample'."
        ]
    return numbers, list(grid_file.warn_of_missing(numbers, "point"))


def number_sample(sample: Sample, grid_file: GridFile) -> tuple[Sample, list[str]]:
    """Add `square_number` to the labels of a new sample. Returns it with any warnings."""
    numbers, warnings = find_numbers(sample, grid_file)
    labels = [
        {**own, "square_number": number} if number else own
        for own, number in zip(sample.labels, numbers, strict=True)
    ]
    return replace(sample, labels=labels), warnings
