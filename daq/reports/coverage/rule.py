"""What a report needs of a method, so that routes and areas serve UKE and ČTÚ alike."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from daq.reports.coverage.runs import PlaceResult, PlaceState, Series
from daq.reports.document import Column, Value
from daq.reports.drive import Method


@dataclass(frozen=True)
class Profile:
    """A figure to plot along a route."""

    key: str
    label: str
    limit: float


class Rule(ABC):
    """A method, with what it is asked to check."""

    method: Method
    name: str
    words: Mapping[PlaceState, str]

    @abstractmethod
    def series(self) -> Series: ...

    @abstractmethod
    def requirement(self) -> str:
        """What a place must meet."""

    @abstractmethod
    def parameters(self) -> dict[str, Value]:
        """The same, for programs."""

    @abstractmethod
    def columns(self) -> Sequence[Column]: ...

    @abstractmethod
    def profiles(self) -> Sequence[Profile]: ...

    @abstractmethod
    def settings(self) -> Mapping[str, Value]: ...

    @abstractmethod
    def choices(self) -> Sequence[str]: ...

    @abstractmethod
    def warnings(self, findings: Sequence[PlaceResult], noun: str) -> Iterable[str]:
        """What weakens these findings of one operator. `noun` is what each is of."""

    def key(self, state: PlaceState) -> str:
        """The state as part of a column's key."""
        return self.words[state].replace(" ", "_")

    def row(self, finding: PlaceResult) -> dict[str, Value]:
        """For `all_columns`."""
        row: dict[str, Value] = {"state": self.words[finding.state], **finding.figures}
        if finding.state:
            row["time"] = datetime.fromtimestamp(finding.time, UTC)
            row["runs_replaced"] = finding.replaces
        return row

    def all_columns(self) -> list[Column]:
        return [
            Column("state", "State"),
            *self.columns(),
            Column("time", "Run ended", "UTC"),
            Column("runs_replaced", "Older runs", decimals=0),
        ]
