"""What one message of a receiver says, in the same terms for NMEA and gpsd."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, Protocol

DAY_MS = 86_400_000

Reject = Callable[..., None]
"""`Device.reject`."""

# Outside these lie damage and receivers' ways to say "unknown": 0 satellites, HDOP 0 or 99.99.
_RANGES = {
    "alt_msl_m": (-2000, 100_000),
    "alt_hae_m": (-2000, 100_000),
    "speed_mps": (0, 510),
    "course_deg": (0, 360),
    "satellites": (1, 255),
    "hdop": (0.01, 98.99),
}


class Verdict(Enum):
    """What a message says of its epoch's position."""

    MEASURED = auto()
    NONE = auto()
    INVENTED = auto()
    """Dead reckoning, typed in or simulated. It overrules a sentence that only says "valid"."""


@dataclass(slots=True)
class Report:
    """One sentence, or one TPV object."""

    label: str
    """Tells the messages of one epoch apart, such as `GPGGA`. Empty for a mere sign of life."""
    verdict: Verdict | None = None
    """None for a message that only adds to the epoch around it."""
    time_of_day_ms: int | None = None
    values: dict[str, Any] = field(default_factory=dict)
    """Fields of `Position`, and `stamp_ms`: the Unix time, if the message has a date."""
    rank: int = 0
    """Of two values for one field, the higher rank's is taken, or else the earlier."""


class Parser(Protocol):
    """Bytes in, reports out. Any split of the bytes gives the same reports."""

    advice: str
    """What to check, if bytes have come since the last report but gave no other."""

    def feed(self, data: bytes) -> list[Report]:
        """The reports that these bytes complete."""

    def finish(self) -> list[Report]:
        """What is left at the end of a recording."""


def known(values: Mapping[str, Any]) -> dict[str, Any]:
    """These values, without those that are missing or cannot be measurements."""
    return {
        name: value % 360 if name == "course_deg" else value
        for name, value in values.items()
        if value is not None
        and (name not in _RANGES or _RANGES[name][0] <= value <= _RANGES[name][1])
    }


def place(lat: float | None, lon: float | None) -> dict[str, float]:
    """The coordinates of a fix. Raises ValueError; exactly 0°, 0° is a placeholder."""
    if lat is None or lon is None or not (abs(lat) <= 90 and abs(lon) <= 180) or lat == lon == 0:
        raise ValueError("not a position")
    return {"lat": round(lat, 9), "lon": round(lon, 9)}
