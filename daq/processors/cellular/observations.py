"""What a device knows of one operator at the end of an interval. Both methods start from this.

Throughout the package, a `network` identifies an operator: by its PLMN, or else by its label.
None stands for an unknown operator.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

from daq.methods.geo import Place
from daq.processors.cellular.band_plan import ResolvedCarrier
from daq.readings import Reading
from daq.readings.cellular import Cell
from daq.readings.estimates import ObservedCarrier

R = TypeVar("R", bound=ObservedCarrier)

CellReadings = list[Reading[Cell]]

NOT_REVISITED = "not revisited within hold_s and hold_m"
NO_OPERATOR = "operator unknown: add the channel to the band plan"
UNKNOWN_NEIGHBOUR = "a neighbour, whose operator is unknown"
NAMELESS_RIVAL = "the strongest cell on it names no operator"


class CellMean(NamedTuple):
    """One cell's readings in one interval, and their mean level."""

    readings: CellReadings
    level_dbm: float


@dataclass(slots=True)
class CarrierObservation:
    """The strongest cell of one operator on one carrier, in one interval."""

    carrier: ResolvedCarrier
    readings: CellReadings
    level_dbm: float | None
    """The mean over `readings`."""
    assumptions: list[str]
    cell: Cell
    """The data of the last reading. `time`, `place` and `simulated` are that reading's too."""
    time: float
    place: Place | None
    simulated: bool
    other_cells: list[CellMean]
    """The weaker cells that have not been in a result yet."""
    cached_result: Any = None

    def result(self, interval_start: float, compute: Callable[["CarrierObservation"], R]) -> R:
        """Return a method's result for this carrier, marked `held` if it predates the interval.

        `compute` is called only once, for however many intervals the observation is held.
        """
        result: R = self.cached_result or compute(self)
        if self.time < interval_start and not result.held:
            result = result.model_copy(update={"held": True})
        self.cached_result = result
        return result


@dataclass(slots=True)
class OperatorView:
    """One operator, as a modem or a scanner sees it."""

    network: str | None
    source: Literal["scan", "modem"]
    observed: list[CarrierObservation] = field(default_factory=list)
    """The carriers that count: measured in this interval, or still held from an earlier one."""
    in_doubt: list[tuple[CarrierObservation, str]] = field(default_factory=list)
    """Carriers that may be there and be this operator's, each with the reason for the doubt."""
    incomplete_reason: str | None = None
    """Why there may be carriers that neither list has."""
    serving: CellReadings = field(default_factory=list)
    """A registered modem's readings of the carriers that it is set up to use."""
    assumptions: list[str] = field(default_factory=list)

    @property
    def no_service(self) -> bool:
        """Whether the operator is known to be absent, rather than merely not observed."""
        return not (self.observed or self.in_doubt or self.incomplete_reason)


def is_plmn(network: str) -> bool:
    """Whether an operator goes by its PLMN, rather than by a label."""
    return network.isdigit() and len(network) in (5, 6)


def deduplicate(assumptions: Iterable[str]) -> list[str] | None:
    """Drop repeated assumptions, keeping their order. Return None if there are none."""
    return list(dict.fromkeys(assumptions)) or None
