"""A uniform draw without replacement, which anybody can repeat from its seed."""

from dataclasses import dataclass
from hashlib import sha256
from itertools import count

import numpy as np

from daq.reports.arrays import Floats, Ints
from daq.reports.geo.addresses import Addresses
from daq.reports.geo.grid import Grid
from daq.reports.geo.region import Region, Squares
from daq.util.errors import UsageError

MAX_SIZE = 100_000


@dataclass(frozen=True)
class Sample:
    """Points in the order drawn."""

    description: str | None
    places: Floats
    """Longitude and latitude."""
    labels: list[dict[str, str]]
    """For each point, its `number`, and its `square` or what tells its household."""


def draw(population: int, size: int, seed: str) -> Ints:
    """Draw k, from 0, is the SHA-256 of `SEED:k` modulo the population. Repeats are passed over.

    Unlike a library's generator, this cannot change with a version. A larger sample with the same
    seed begins with the smaller one.
    """
    drawn: dict[int, None] = {}
    texts = (f"{seed}:{k}".encode(errors="replace") for k in count())
    while len(drawn) < min(size, population):
        drawn[int.from_bytes(sha256(next(texts)).digest()) % population] = None
    return np.array(list(drawn), np.int64)


def of_squares(region: Region, grid: Grid, size: int, seed: str) -> Sample:
    if not (squares := Squares(region.shape, grid)):
        raise UsageError(f"no square has its centre in {region.label}")
    chosen = squares.numbered(draw(len(squares), size, seed))
    lat, lon = grid.centres(chosen)
    labels = [{"square": grid.name(*square)} for square in chosen.tolist()]
    population = f"{len(squares):,} squares of {region.label} ({grid})"
    return _sample(population, seed, np.column_stack([lon, lat]), labels)


def of_households(addresses: Addresses, region: Region | None, size: int, seed: str) -> Sample:
    numbers = addresses.inside(region)
    source = addresses.path.name + (f" in {region.label}" if region else "")
    chosen = numbers[draw(len(numbers), size, seed)].tolist()
    fields = addresses.fields(chosen)
    population = f"{len(numbers):,} households of {source}"
    return _sample(population, seed, addresses.places[chosen], [fields[n] for n in chosen])


def _sample(population: str, seed: str, places: Floats, labels: list[dict[str, str]]) -> Sample:
    numbered = [{"number": str(number), **each} for number, each in enumerate(labels, 1)]
    return Sample(f"{len(places):,} of the {population}, with the seed {seed}", places, numbered)
