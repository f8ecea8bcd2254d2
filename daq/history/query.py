"""What can be asked of stored readings."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, Self

from pydantic_core import from_json


@dataclass(frozen=True)
class Query:
    """Which readings. What is left out does not restrict."""

    kinds: Collection[str] = ()
    start: float | None = None
    end: float | None = None
    """Unix seconds. `start` is included and `end` is not."""
    station: str | None = None
    device: str | None = None

    @property
    def bounds(self) -> tuple[float, float]:
        """`start` and `end`, infinite where they are left out."""
        start, end = self.start, self.end
        return -math.inf if start is None else start, math.inf if end is None else end


EVERYTHING = Query()


class History(ABC):
    """A read-only view. It blocks, may be used while its writer runs, and closes with `with`."""

    @abstractmethod
    def stations(self) -> list[str]:
        """The names of those that it has readings from."""

    @abstractmethod
    def lines(self, query: Query = EVERYTHING) -> Iterator[bytes]:
        """Each reading's JSON, streamed in the order stored, which need not be that of time."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the database."""

    def readings(self, query: Query = EVERYTHING) -> Iterator[dict[str, Any]]:
        """As `lines`, parsed."""
        return map(from_json, self.lines(query))

    def holds(self, query: Query) -> bool:
        """Whether any reading matches."""
        return next(self.lines(query), None) is not None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
