"""What a device knows of one operator at the end of an interval. Both methods start from this."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from daq.methods.geo import Place
from daq.processors.cellular.band_plan import ResolvedCarrier
from daq.readings import Reading
from daq.readings.cellular import Cell
from daq.readings.estimates import CarrierHeard

R = TypeVar("R", bound=CarrierHeard)

Rows = list[Reading[Cell]]

NOT_REVISITED = "not revisited within hold_s and hold_m"
NO_OPERATOR = "operator unknown: add the channel to the band plan"


@dataclass(slots=True)
class CarrierObservation:
    """The strongest cell of one operator on one carrier, in one interval."""

    carrier: ResolvedCarrier
    rows: Rows
    level_dbm: float | None
    assumptions: list[str]
    cell: Cell
    """The data of the last row. `time`, `place` and `simulated` are that row's too."""
    time: float
    place: Place | None
    simulated: bool
    row: Any = None
    """What the method made of it, which is worked out once however long the value holds."""

    def row_from(self, start: float, make: Callable[["CarrierObservation"], R]) -> R:
        """Its row in the result for the interval that begins at `start`."""
        row: R = self.row or make(self)
        if self.time < start and not row.held:
            row = row.model_copy(update={"held": True})
        self.row = row
        return row


@dataclass(slots=True)
class OperatorView:
    """One operator, as a modem or a scanner sees it."""

    network: str | None
    source: Literal["scan", "modem"]
    heard: list[CarrierObservation] = field(default_factory=list)
    doubtful: list[tuple[CarrierObservation, str]] = field(default_factory=list)
    """Carriers that may be there and be this operator's, each with the reason for the doubt."""
    incomplete: str | None = None
    """Why there may be carriers that neither list has."""
    serving: Rows = field(default_factory=list)
    """A registered modem's rows for the carriers that it is set up to use."""
    assumptions: list[str] = field(default_factory=list)

    @property
    def no_service(self) -> bool:
        return not (self.heard or self.doubtful or self.incomplete)


def is_plmn(network: str) -> bool:
    """Whether an operator goes by its PLMN, rather than by a label."""
    return network.isdigit() and len(network) in (5, 6)


def distinct(assumptions: Iterable[str]) -> list[str] | None:
    """Each once, in order, and None for none."""
    return list(dict.fromkeys(assumptions)) or None
