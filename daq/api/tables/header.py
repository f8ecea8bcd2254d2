"""A table's columns, found by name."""

import csv
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from daq.util.errors import NotUnderstood

MAX_PREAMBLE_LINES = 10_000

_SEPARATORS = ";\t,|"


class Header:
    """A line of column names. They match whatever their case, accents, spaces and punctuation."""

    def __init__(self, line: str, separator: str) -> None:
        """Raises ValueError if the line's quotation marks are wrong."""
        self.line = line
        self.separator = separator
        self.names = [name.strip() for name in self.split(line)]
        self._width = len(self.names)  # with any unnamed columns at the end
        while self.names and not self.names[-1]:
            self.names.pop()
        self._keys = [_normalise(name) for name in self.names]

    @classmethod
    def candidates(cls, line: str) -> Iterator["Header"]:
        """Yield the line as a header for each separator that it may have, the likeliest first."""
        separators = [separator for separator in _SEPARATORS if separator in line]
        separators.sort(key=line.count, reverse=True)
        if not separators:  # a table of one column
            separators = [_SEPARATORS[0]]
        for separator in separators:
            try:
                yield cls(line, separator)
            except ValueError:
                continue

    def __contains__(self, name: str) -> bool:
        return _normalise(name) in self._keys

    def find(self, *names: str) -> int | None:
        """Return the index of the first of these names that a column has, or None.

        Raises NotUnderstood if two columns have that name.
        """
        for name in names:
            key = _normalise(name)
            if self._keys.count(key) > 1:
                raise NotUnderstood(f"two columns are called '{name}'; rename or remove one")
            if key in self._keys:
                return self._keys.index(key)
        return None

    def split(self, line: str) -> list[str]:
        """Split a row into fields, which may still have spaces around them. Raises ValueError."""
        if '"' not in line:
            return line.split(self.separator)
        # A quotation that is still open takes in the line ending, and so gives itself away.
        reader = csv.reader([f"{line}\n"], delimiter=self.separator, skipinitialspace=True)
        try:
            fields = next(reader)
        except csv.Error:
            raise ValueError("misplaced quotation mark") from None
        if fields[-1].endswith("\n") and line.count('"') % 2:
            raise ValueError("quotation mark that is not closed")
        return fields

    def check_width(self, fields: list[str]) -> None:
        """Raise ValueError if a row overflows, and so has its values under the wrong names.

        Empty fields and a `#` comment may follow the last column.
        """
        if len(fields) > len(self.names) and len(fields) != self._width:
            extra = "".join(fields[len(self.names) :]).strip()
            if extra and not extra.startswith("#"):
                raise ValueError("more fields than the header has columns")


@lru_cache(maxsize=1024)
def _normalise(name: str) -> str:
    """Reduce a name to its letters and digits, without case or accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name))).casefold()
