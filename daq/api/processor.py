"""The base class of processors."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, Generic, TypeVar

from daq.api.settings import Settings
from daq.readings import Data, Instant, Reading

S = TypeVar("S", bound=Settings)


class Processor(ABC, Generic[S]):
    """Derives new readings from the readings of devices and of earlier processors.

    A processor does no I/O and reads no clock, so its results are the same live and on a recording.

    Each device's readings arrive in their order. Between devices they may be a few seconds
    out of order. What a processor returns is stored, and offered to the processors after it.
    """

    settings_model: ClassVar[type[Settings]] = Settings
    kinds: ClassVar[tuple[str, ...]]
    """The kinds of reading that `process` is given."""
    marks_simulated: ClassVar[bool] = False
    """Set it if every result names all its inputs in `derive`.

    Otherwise, once a simulated reading has changed the processor's attributes, the core marks all
    its results as simulated.
    """

    def __init__(self, settings: S) -> None:
        self.settings = settings

    @abstractmethod
    def process(self, reading: Reading[Any]) -> Iterable[Reading[Data]]:
        """Take one reading, and return any that are derived from it."""

    def tick(self, now: Instant) -> Iterable[Reading[Data]]:
        """Return the readings that are due because time has passed.

        Called about once a second; in a replay, only as far as the data goes.
        """
        return ()

    def flush(self, now: Instant) -> Iterable[Reading[Data]]:
        """Finish and return whatever is still open, since no more readings will come.

        Called at a stop, before new settings take effect, and at the end of a recording.
        """
        return ()

    def snapshot(self) -> Any:
        """Return the state to keep across a restart, as JSON values, or None.

        It is committed together with the processor's output, and every 10 s besides.
        """
        return None

    def restore(self, snapshot: Any) -> None:
        """Resume from a snapshot, which may come from another boot or other settings.

        Called before any reading.
        """
        return
