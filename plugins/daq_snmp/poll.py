"""One poll's values, as a profile sees them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

SYS_DESCR = "1.3.6.1.2.1.1.1.0"
SYS_OBJECT_ID = "1.3.6.1.2.1.1.2.0"

Raw: TypeAlias = int | float | bytes | str
"""As it came: `bytes` is an OCTET STRING, and `str` an OID or an IP address."""
RowId: TypeAlias = tuple[str, str]
"""A table's key column, and an index. Both are empty for what is in no table."""
NO_ROW: RowId = ("", "")
Defined: TypeAlias = dict[str, tuple[Any, list[str]]]
"""The results of a profile's definitions so far, each with its assumptions."""


def text_of(raw: object) -> str:
    """A value as text, less the NULs that some radios pad it with."""
    if isinstance(raw, bytes):
        return raw.partition(b"\0")[0].decode(errors="replace").strip()
    return str(raw)


class Names:
    """A column that rows are looked up in, such as the names of interfaces."""

    def __init__(self, cells: Mapping[str, Raw]) -> None:
        self.by_index = {index: text_of(raw) for index, raw in cells.items()}

    @cached_property
    def by_text(self) -> dict[str, str]:
        """The first row with each text, in lower case."""
        return {text.lower(): index for index, text in reversed(self.by_index.items())}


@dataclass
class Poll:
    """It notes all that is asked of it, so reading a profile also tells what to fetch."""

    values: Mapping[str, Raw]
    rows: Mapping[str, list[str]]
    """The indexes in each key column."""
    names: Mapping[str, Names]
    wanted: dict[str, RowId] = field(default_factory=dict)
    wanted_rows: set[str] = field(default_factory=set)
    wanted_names: set[str] = field(default_factory=set)
    defined: Defined = field(default_factory=dict)
    unreadable: set[str] = field(default_factory=set)
    """The OIDs whose values were not of the kind that the profile expects."""

    def get(self, oid: str, row: RowId = NO_ROW) -> Raw | None:
        self.wanted.setdefault(oid, row)
        return self.values.get(oid)

    def rows_of(self, column: str) -> list[str]:
        self.wanted_rows.add(column)
        return self.rows.get(column, [])

    def names_of(self, column: str) -> Names:
        """It may be a minute old: check what you take from it with `get`."""
        self.wanted_names.add(column)
        return self.names.get(column) or Names({})


class RecordedPoll(Poll):
    """A poll whose tables are whatever its values hold."""

    def __init__(self, values: Mapping[str, Raw]) -> None:
        super().__init__(values, {}, {})
        self._columns: dict[str, Names] = {}

    def rows_of(self, column: str) -> list[str]:
        return list(self.names_of(column).by_index)

    def names_of(self, column: str) -> Names:
        if column not in self._columns:
            prefix = f"{column}."
            oids = sorted((oid for oid in self.values if oid.startswith(prefix)), key=arcs_of)
            cells = {oid.removeprefix(prefix): self.values[oid] for oid in oids}
            self._columns[column] = Names(cells)
        return self._columns[column]


@dataclass(slots=True)
class Row:
    """Where a profile's values are being read: one row of a table, or the radio as a whole."""

    poll: Poll
    id: RowId = NO_ROW
    table: str = ""
    defined: Defined = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)
    """For the value in hand."""
    oid: str = ""
    """The last one read."""

    def get(self, oid: str) -> Raw | None:
        self.oid = oid
        return self.poll.get(oid, self.id)


def arcs_of(oid: str) -> list[int]:
    """The numbers of an OID, which give its place in a walk."""
    return [int(arc) for arc in oid.split(".")]
