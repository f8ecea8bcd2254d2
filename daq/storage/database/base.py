"""A collector's database, and the little in which SQLite and PostgreSQL differ. It all blocks."""

import os
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, ClassVar, Literal

from daq.storage.database import schema
from daq.storage.database.schema import ReceivedReading
from daq.util.errors import DaqError

Row = tuple[Any, ...]
ValueType = Literal["integer", "float", "boolean", "text", "json"]


class DatabaseError(DaqError):
    """It is down, full, busy or refuses. A collector waits for that to pass."""


class ValueRejectedError(DatabaseError):
    """It refuses a value, and always will."""


class Database(ABC):
    """One connection. SQL takes `?` for a parameter. Errors come out as DatabaseTrouble."""

    DIALECT: ClassVar[Mapping[str, str]]
    """What fills the gaps in the schema."""
    AMONG: ClassVar[str]
    """Follows a column, and takes one parameter that is a list of text."""
    FOR_UPDATE: ClassVar[str]
    label: str
    """Names it to a person, with no password."""

    @abstractmethod
    def execute(self, sql: str, *parameters: object) -> list[Row]: ...

    @abstractmethod
    def execute_many(self, sql: str, rows: Sequence[Row]) -> None: ...

    @abstractmethod
    def stream(self, sql: str, *parameters: object) -> Iterator[Row]:
        """A result of any size, in little memory."""

    @abstractmethod
    def transaction(self, *, exclusive: bool = False) -> AbstractContextManager[object]:
        """Durable once the block ends. Of `exclusive` ones, only one runs at a time."""

    @abstractmethod
    def add_readings(self, readings: Sequence[ReceivedReading]) -> None: ...

    @abstractmethod
    def put(self, table: str, key: str, rows: Sequence[Mapping[str, Any]]) -> None:
        """Insert whole rows, or replace those with the same `key` columns."""

    @abstractmethod
    def add_stations(self, names: Sequence[str]) -> None:
        """Give those that have no row one, in this order."""

    @abstractmethod
    def has_schema(self) -> bool: ...

    @abstractmethod
    def typed(self, path: Sequence[str], value_type: ValueType) -> str:
        """SQL for a value in a reading, within `define_view`. One of another type gives NULL."""

    @abstractmethod
    def define_view(self, name: str, columns: str, condition: str, *, anew: bool) -> None:
        """A view of `daq_reading`. Unless `anew`, any old one's columns come first in it."""

    @abstractmethod
    def maintain(self, now: float) -> None:
        """Housekeeping, which writing never depends on."""

    @abstractmethod
    def close(self) -> None: ...

    def meta(self, key: str) -> str | None:
        found = self.execute("SELECT value FROM daq_meta WHERE key = ?", key)
        return found[0][0] if found else None

    def set_meta(self, key: str, value: str) -> None:
        self.put("daq_meta", "key", [{"key": key, "value": value}])

    def check_version(self) -> None:
        if (version := self.meta("version")) != str(schema.VERSION):
            raise DaqError(
                f"{self.label} has schema version {version}, and this radiodaq knows only "
                f"{schema.VERSION}; install the newer release that wrote it"
            )

    def create_schema(self) -> None:
        for statement in schema.TABLES.format_map(self.DIALECT).split(";"):
            self.execute(statement)
        self.set_meta("version", str(schema.VERSION))
        self.set_meta("id", os.urandom(6).hex())

    def lock_stations(self, names: Collection[str]) -> dict[str, schema.StationRow]:
        """Until the transaction ends. Always in one order, so that collectors cannot deadlock."""
        ordered = sorted(names)
        self.add_stations(ordered)
        query = f"SELECT * FROM daq_station WHERE station {self.AMONG} ORDER BY station"
        found = self.execute(f"{query} {self.FOR_UPDATE}", ordered)
        return {row[0]: schema.StationRow(*row) for row in found}


def upsert_clause(key: str, columns: Collection[str]) -> str:
    """The end of the statement for `Database.put`."""
    changes = (f"{name} = excluded.{name}" for name in columns if name not in key.split(", "))
    return f"ON CONFLICT ({key}) DO UPDATE SET {', '.join(changes)}"
