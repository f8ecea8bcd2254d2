"""Households, or address points, from a table. One row is one of them."""

from array import array
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from daq.api.tables import Table, parse_number
from daq.errors import NotUnderstood, UsageError, explain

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
}
_LABELS = ("id", "address", "municipality")

Fields = dict[str, str]


class Addresses:
    """Only places are kept, so that a country's list fits. Raises UsageError."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._skipped: Counter[str] = Counter()
        self._first_skipped: dict[str, object] = {}
        self._code_page_used = False
        places, numbers = array("d"), array("q")
        names: dict[str, int] = {}
        for place, fields in self._rows():
            places.extend(place)
            name = _tidy(fields.get("municipality", ""))
            numbers.append(names.setdefault(name, len(names)))
            if len(numbers) > MAX_ROWS:
                raise UsageError(f"{path}: more than the limit of {MAX_ROWS:,} rows")
        if not places:
            raise UsageError(" ".join([f"{path}: it holds no address.", *self.warnings()]))
        self.places = np.reshape(places, (-1, 2))
        """Longitude and latitude."""
        self.municipalities = list(names)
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

    def warnings(self) -> Iterator[str]:
        for reason, count in self._skipped.most_common():
            line = self._first_skipped[reason]
            yield f"Rows left out of {self.path.name}: {count:,}, from line {line}: {reason}."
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
            raise UsageError(f"{self.path}: {error}") from None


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
