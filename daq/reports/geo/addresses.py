"""Households, or address points, from a table. Each row is one address."""

from array import array
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from daq.api.tables import Table, parse_number
from daq.reports.arrays import Ints
from daq.reports.geo.region import Region, disambiguate
from daq.util.errors import NotUnderstood, UsageError, explain

MAX_ROWS = 30_000_000

_COLUMNS = {
    "lat": ["lat", "latitude", "szerokość geograficzna", "szerokość", "zeměpisná šířka", "šířka"],
    "lon": [
        "lon",
        "longitude",
        "lng",
        "long",
        "długość geograficzna",
        "dlugosc geograficzna",
        "długość",
        "dlugosc",
        "zeměpisná délka",
        "délka",
    ],
    "id": ["id", "identyfikator", "kód ADM"],
    "address": ["address", "adres", "adresa", "name"],
    "municipality": ["municipality", "gmina", "obec", "název obce"],
    "municipality_code": ["municipality_code", "kód obce", "teryt", "terc"],
}
_LABELS = ("id", "address", "municipality")
_COARSE_DECIMALS = 3
_FEW_ROWS = 5
"""A list of no more rows than this gets no warning of coarse positions."""

AddressFields = dict[str, str]


class Addresses:
    """An address list, read from a file. Raises UsageError.

    Addresses are numbered from 0, in the order of their rows. Only their places and municipalities
    are kept, so that a country's list fits in memory.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._skipped: Counter[str] = Counter()
        self._first_skipped_line: dict[str, object] = {}
        self._code_page_used = False
        self._outside_warning: str | None = None
        self._coarse = False

        coordinates = array("d")
        municipality_indexes = array("q")
        index_by_name: dict[tuple[str, str], int] = {}
        for place, fields in self._read_rows():
            coordinates.extend(place)
            name = _tidy(fields.get("municipality", ""))
            code = _tidy(fields.get("municipality_code", ""))
            index = index_by_name.setdefault((name, code), len(index_by_name))
            municipality_indexes.append(index)
            if len(municipality_indexes) > MAX_ROWS:
                raise UsageError(f"{path}: more than the limit of {MAX_ROWS:,} rows")
        if not coordinates:
            raise UsageError(" ".join([f"{path}: it holds no address.", *self.warnings()]))

        self.places = np.reshape(coordinates, (-1, 2))
        """A row of longitude and latitude for each address."""
        self.municipalities = disambiguate(list(index_by_name))
        self.municipality = np.asarray(municipality_indexes)
        """Each address's municipality, as an index into `municipalities`."""
        if len(self.places) > _FEW_ROWS:
            self._coarse = bool((self.places.round(_COARSE_DECIMALS) == self.places).all())

    def read_labels(self, numbers: Collection[int]) -> dict[int, AddressFields]:
        """Read the file again for the `id`, `address` and `municipality` of some addresses."""
        wanted = set(numbers)
        labels = {}
        for number, (_, fields) in enumerate(self._read_rows()):
            if number in wanted:
                labels[number] = {key: _tidy(fields[key]) for key in _LABELS if fields.get(key)}
        return labels

    @property
    def left_out(self) -> int:
        """How many rows have no usable position."""
        return self._skipped.total()

    def inside(self, region: Region | None) -> Ints:
        """The numbers of the addresses in a region, or of all. `warnings` then counts the rest."""
        numbers = np.arange(len(self.places))
        if region is None:
            return numbers
        is_inside = region.contains(self.places)
        outside = self.places[~is_inside]
        hint = ""
        if swapped := int(region.contains(outside[:, ::-1]).sum()):
            hint = f"; {swapped:,} would be inside with latitude and longitude swapped"
        if not is_inside.any():
            raise UsageError(f"no address of {self.path} is in {region.label}{hint}")
        if len(outside):
            self._outside_warning = (
                f"Rows of {self.path.name} outside {region.label}: {len(outside):,}{hint}."
            )
        return numbers[is_inside]

    def warnings(self) -> Iterator[str]:
        """Yield a sentence for each thing in the file that was left out or is in doubt."""
        if self._outside_warning:
            yield self._outside_warning
        for reason, count in self._skipped.most_common():
            line = self._first_skipped_line[reason]
            yield f"Rows left out of {self.path.name}: {count:,}, from line {line}: {reason}."
        if self._coarse:
            yield f"{self.path.name} has at most three decimals, so places may be over 50 m off."
        if self._code_page_used:
            yield f"{self.path.name} is not UTF-8, and was read as cp1250: accents may be wrong."

    def _skip(self, reason: str, **where: object) -> None:
        self._skipped[reason] += 1
        self._first_skipped_line.setdefault(reason, where.get("line"))

    def _read_rows(self) -> Iterator[tuple[tuple[float, float], AddressFields]]:
        """Yield the place and the fields of each usable row, and count the other rows afresh."""
        self._skipped.clear()
        try:
            with self.path.open("rb") as file:
                if not file.seekable():
                    raise NotUnderstood("it is read twice, so it must be a file and not a pipe")
                table = Table(file, _COLUMNS, required=["lat", "lon"], reject=self._skip)
                for line, fields in table:
                    try:
                        yield _parse_place(fields), fields
                    except ValueError as error:
                        self._skip(str(error), line=line)
                self._code_page_used = table.code_page_used
        except OSError as error:
            raise UsageError(f"cannot read {explain(error)}") from None
        except NotUnderstood as error:
            message = f"{self.path}: {error}"
            if "no header" in str(error):
                message += "; positions must be in WGS 84 degrees"
            raise UsageError(message) from None


def _tidy(text: str) -> str:
    """Put text on one line, with single plain spaces."""
    return " ".join(text.split())


def _parse_place(fields: AddressFields) -> tuple[float, float]:
    """Parse a row's longitude and latitude. Raises ValueError with the reason to skip the row."""
    try:
        lon = parse_number(fields["lon"].removesuffix("°"))
        lat = parse_number(fields["lat"].removesuffix("°"))
    except ValueError:
        raise ValueError("a coordinate is not a number of degrees") from None
    if lon is None or lat is None or lon == lat == 0:
        raise ValueError("no position")
    if abs(lon) > 180 or abs(lat) > 90:
        raise ValueError("not a latitude and a longitude in WGS 84")
    return lon, lat
