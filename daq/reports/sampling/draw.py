"""A uniform draw without replacement, which anybody can repeat from its seed."""

from dataclasses import dataclass
from hashlib import sha256

import numpy as np

from daq.reports.arrays import Floats, Ints
from daq.reports.geo.addresses import Addresses
from daq.reports.geo.grid import Grid
from daq.reports.geo.region import Region, Squares
from daq.util.errors import UsageError

MAX_SIZE = 100_000


@dataclass(frozen=True)
class Sample:
    """The points of a random sample, in the order drawn."""

    description: str | None
    places: Floats
    """A row of longitude and latitude for each point."""
    labels: list[dict[str, str]]
    """For each point, its `number`, and its `square` or its household's labels.

    A grid file adds `square_number`.
    """

    @property
    def grid(self) -> Grid | None:
        """The grid whose squares the points stand for. None for households."""
        grids = {Grid.named_in(labels.get("square", "")) for labels in self.labels}
        return grids.pop() if len(grids) == 1 else None


def draw(population: int, size: int, seed: str) -> Ints:
    """Draw up to `size` distinct numbers from 0 to `population` - 1.

    Draw k, from 0, is the SHA-256 of `SEED:k` modulo the population. Repeats are passed over.
    Unlike a library's generator, this cannot change with a version. A larger sample with the same
    seed begins with the smaller one.
    """
    drawn: dict[int, None] = {}
    k = 0
    while len(drawn) < min(size, population):
        digest = sha256(f"{seed}:{k}".encode(errors="replace")).digest()
        drawn[int.from_bytes(digest) % population] = None
        k += 1
    return np.array(list(drawn), np.int64)


def sample_squares(region: Region, grid: Grid, size: int, seed: str) -> Sample:
    """Draw a sample of a region's squares, with a point at the centre of each."""
    squares = Squares(region.shape, grid)
    if not squares:
        raise UsageError(f"no square has its centre in {region.label}")
    chosen = squares.numbered(draw(len(squares), size, seed))
    lat, lon = grid.centres(chosen)
    labels = [{"square": grid.name(column, row)} for column, row in chosen.tolist()]
    population = f"{len(squares):,} squares of {region.label} ({grid})"
    return _make_sample(population, seed, np.column_stack([lon, lat]), labels)


def sample_households(addresses: Addresses, region: Region | None, size: int, seed: str) -> Sample:
    """Draw a sample of the households in a region, or of all households."""
    numbers = addresses.inside(region)
    chosen = numbers[draw(len(numbers), size, seed)].tolist()
    fields = addresses.read_labels(chosen)
    labels = [fields[number] for number in chosen]
    population = f"{len(numbers):,} households of {addresses.path.name}"
    if region:
        population += f" in {region.label}"
    return _make_sample(population, seed, addresses.places[chosen], labels)


def _make_sample(
    population: str, seed: str, places: Floats, labels: list[dict[str, str]]
) -> Sample:
    description = f"{len(places):,} of the {population}, with the seed {seed}"
    numbered = [{"number": str(number), **point} for number, point in enumerate(labels, 1)]
    return Sample(description, places, numbered)
