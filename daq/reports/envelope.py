"""A reading as a struct, which is much quicker to decode than a dictionary or a model."""

from typing import Generic, TypeVar

from msgspec import Struct

ClockT = TypeVar("ClockT", bound=str)
DataT = TypeVar("DataT")


class ReadingStruct(Struct, Generic[ClockT, DataT], gc=False):
    """The fields of a reading's envelope that reports use, and its `data`.

    The type arguments tell a decoder which clocks to accept, and what to make of the data.
    """

    time: str
    clock: ClockT
    device: str
    kind: str
    data: DataT
    station: str = ""
    """Empty for a reading from a scanner's file, which was never stored."""
    lat: float | None = None
    lon: float | None = None
    simulated: bool = False
    boot: str = ""
    since_boot_s: float = 0
