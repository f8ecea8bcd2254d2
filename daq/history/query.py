"""The interface for reading stored readings, and the query that selects them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

from pydantic_core import from_json


@dataclass(frozen=True)
class Query:
    """A selection of readings. A field that is left out does not restrict it."""

    kinds: Collection[str] = ()
    start: float | None = None
    end: float | None = None
    """Unix seconds. `start` is included and `end` is not."""
    station: str | None = None
    device: str | None = None

    @property
    def bounds(self) -> tuple[float, float]:
        """`start` and `end`, infinite where they are left out."""
        start = -math.inf if self.start is None else self.start
        end = math.inf if self.end is None else self.end
        return start, end


EVERYTHING = Query()

UndeliveredState = Literal["missing", "lost", "unsent", "conflict"]


class Undelivered(NamedTuple):
    """Readings that a station made, and that are not here to be trusted."""

    state: UndeliveredState
    readings: int
    start: float | None
    end: float | None
    """The times of the readings before and after them. None where there is no such reading."""


class History(ABC):
    """A read-only view of stored readings.

    It blocks, may be used while their writer runs, and closes with `with`.
    """

    @abstractmethod
    def stations(self) -> list[str]:
        """Return the names of the stations whose readings are stored."""

    @abstractmethod
    def lines(self, query: Query = EVERYTHING) -> Iterator[bytes]:
        """Yield each matching reading's JSON in the order stored, which may not be that of time."""

    @abstractmethod
    def close(self) -> None:
        """Close the database."""

    def readings(self, query: Query = EVERYTHING) -> Iterator[dict[str, Any]]:
        """Yield each matching reading, parsed, in the order of `lines`."""
        return map(from_json, self.lines(query))

    def has_match(self, query: Query) -> bool:
        """Say whether any reading matches."""
        return next(self.lines(query), None) is not None

    def find_undelivered(self, query: Query) -> list[Undelivered]:
        """List what `query.station` may have made within the query's times, and is not here.

        Only a collector keeps such an account.
        """
        return []

    def find_last_contact(self, station: str) -> float | None:
        """Return when a station was last heard, if it is now offline or silent.

        Only a collector knows that.
        """
        return None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
