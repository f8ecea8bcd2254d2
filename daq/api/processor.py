"""A processor derives readings from readings."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, Generic, TypeVar

from daq.api.settings import Settings
from daq.readings import Data, Instant, Reading

S = TypeVar("S", bound=Settings)


class Processor(ABC, Generic[S]):
    """It does no I/O and reads no clock, so it gives the same results live and on a recording.

    Each device's readings arrive in their order. Between devices they may be a few seconds
    out of order. What a processor returns is stored, and offered to the processors after it.
    """

    settings_model: ClassVar[type[Settings]] = Settings
    kinds: ClassVar[tuple[str, ...]]
    """The kinds of reading that `process` is given."""

    def __init__(self, settings: S) -> None:
        self.settings = settings

    @abstractmethod
    def process(self, reading: Reading[Any]) -> Iterable[Reading[Data]]:
        """Take one reading."""

    def tick(self, now: Instant) -> Iterable[Reading[Data]]:
        """Time has passed. Called about once a second; in a replay, only as far as the data."""
        return ()

    def flush(self, now: Instant) -> Iterable[Reading[Data]]:
        """No more will come (a stop, new settings, a recording's end): finish what is open."""
        return ()

    def snapshot(self) -> Any:
        """State to keep across a restart, as JSON values, or None.

        It is committed together with the processor's output, and every 10 s besides.
        """
        return None

    def restore(self, snapshot: Any) -> None:
        """Take up a snapshot, possibly from another boot or other settings, before any reading."""
        return
