"""Households, or address points, from a table. One row is one of them."""

from array import array
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from daq.api.tables import Table, parse_number
from daq.reports.arrays import Ints
from daq.reports.geo.region import Region, told_apart
from daq.util.errors import NotUnderstood, UsageError, explain

MAX_ROWS = 30_000_000

_COLUMNS = {
    "lat": ["lat", "latitude", "szerokość geograficzna", "szerokość", "zeměpisná šířka", "šířka"],
    "lon": [
        *("lon", "longitude", "lng", "long"),
        *("długość geograficzna", "dlugosc geograficzna", "długość", "dlugosc"),
        *("zeměpisná délka", "délka"),
    ],
    "id": ["id", "identyfikator", "kód ADM"],
    "address": ["address", "adres", "adresa", "name"],
    "municipality": ["municipality", "gmina", "obec", "název obce"],
    "municipality_code": ["municipality_code", "kód obce", "teryt", "terc"],
}
_FEW = 5
_LABELS = ("id", "address", "municipality")

Fields = dict[str, str]


class Addresses:
    """Only places are kept, so that a country's list fits. Raises UsageError."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._skipped: Counter[str] = Counter()
        self._first_skipped: dict[str, object] = {}
        self._code_page_used = False
        self._outside: str | None = None
        self._coarse = False
        places, numbers = array("d"), array("q")
        names: dict[tuple[str, str], int] = {}
        for place, fields in self._rows():
            places.extend(place)
            name = _tidy(fields.get("municipality", "")), _tidy(fields.get("municipality_code", ""))
            numbers.append(names.setdefault(name, len(names)))
            if len(numbers) > MAX_ROWS:
                raise UsageError(f"{path}: more than the limit of {MAX_ROWS:,} rows")
        if not places:
            raise UsageError(" ".join([f"{path}: it holds no address.", *self.warnings()]))
        self.places = np.reshape(places, (-1, 2))
        """Longitude and latitude."""
        self._coarse = len(numbers) > _FEW and bool((self.places.round(3) == self.places).all())
        self.municipalities = told_apart(list(names))
        self.municipality = np.asarray(numbers)
        """Each address's, as an index into `municipalities`."""

    def fields(self, numbers: Collection[int]) -> dict[int, Fields]:
        """The `id`, `address` and `municipality` that these have, from reading the file again."""
        wanted = set(numbers)
        return {
            number: {key: _tidy(fields[key]) for key in _LABELS if fields.get(key)}
            for number, (_, fields) in enumerate(self._rows())
            if number in wanted
        }

    @property
    def left_out(self) -> int:
        """How many rows have no usable position."""
        return self._skipped.total()

    def inside(self, region: Region | None) -> Ints:
        """The numbers of those in the region, or of all. `warnings` then tells of the others."""
        numbers = np.arange(len(self.places))
        if region is None:
            return numbers
        within = region.contains(self.places)
        swapped = int(region.contains(self.places[~within, ::-1]).sum())
        hint = f"; {swapped:,} would be inside with latitude and longitude swapped" * bool(swapped)
        if not within.any():
            raise UsageError(f"no address of {self.path} is in {region.label}{hint}")
        if outside := int((~within).sum()):
            self._outside = f"Rows of {self.path.name} outside {region.label}: {outside:,}{hint}."
        return numbers[within]

    def warnings(self) -> Iterator[str]:
        if self._outside:
            yield self._outside
        for reason, count in self._skipped.most_common():
            line = self._first_skipped[reason]
            yield f"Rows left out of {self.path.name}: {count:,}, from line {line}: {reason}."
        if self._coarse:
            yield f"{self.path.name} has at most three decimals, so places may be over 50 m off."
        if self._code_page_used:
            yield f"{self.path.name} is not UTF-8, and was read as cp1250: accents may be wrong."

    def _skip(self, reason: str, **where: object) -> None:
        self._skipped[reason] += 1
        self._first_skipped.setdefault(reason, where.get("line"))

    def _rows(self) -> Iterator[tuple[tuple[float, float], Fields]]:
        self._skipped.clear()
        try:
            with self.path.open("rb") as file:
                if not file.seekable():
                    raise NotUnderstood("it is read twice, so it must be a file and not a pipe")
                table = Table(file, _COLUMNS, required=["lat", "lon"], reject=self._skip)
                for line, fields in table:
                    try:
                        yield _place(fields), fields
                    except ValueError as error:
                        self._skip(str(error), line=line)
                self._code_page_used = table.code_page_used
        except OSError as error:
            raise UsageError(f"cannot read {explain(error)}") from None
        except NotUnderstood as error:
            hint = "; positions must be in WGS 84 degrees" * ("no header" in str(error))
            raise UsageError(f"{self.path}: {error}{hint}") from None


def _tidy(text: str) -> str:
    """On one line, with plain spaces."""
    return " ".join(text.split())


def _place(fields: Fields) -> tuple[float, float]:
    try:
        lon, lat = (parse_number(fields[key].removesuffix("°")) for key in ("lon", "lat"))
    except ValueError:
        raise ValueError("a coordinate is not a number of degrees") from None
    if lon is None or lat is None or lon == lat == 0:
        raise ValueError("no position")
    if abs(lon) > 180 or abs(lat) > 90:
        raise ValueError("not a latitude and a longitude in WGS 84")
    return lon, lat
