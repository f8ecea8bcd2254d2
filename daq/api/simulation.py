"""Simulated devices for `daq demo`. They speak real protocols, and all live in one `Scene`."""

import math
import time
from abc import ABC, abstractmethod
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from daq.api.ports.virtual import VirtualPort

__all__ = ["Scene", "Simulator", "VirtualPort"]

_METRES_PER_DEGREE = 111_195

# When things happen, as fractions of a lap.
_NO_COVERAGE_START = 0.12
_NO_COVERAGE_END = 0.2
_SHOWER_PEAK = 0.17
_SHOWER_HALF_WIDTH = 0.15
_OUTAGE_START = 0.145
_OUTAGE_END = 0.195

_CELL_SWING_DB = 18
_PEAK_RAIN_LOSS_DB = 18


@dataclass(frozen=True)
class Scene:
    """A van driving in a circle, and a 60 GHz drop under passing showers.

    Methods take Unix time. The story repeats every `LAP_S` seconds, also before `start`.
    """

    start: float

    LAP_S: ClassVar[float] = 300
    SPEED_MPS: ClassVar[float] = 10
    CENTRE: ClassVar[tuple[float, float]] = (52.2297, 21.0122)
    DROP_M: ClassVar[float] = 900
    DROP_MHZ: ClassVar[float] = 60480
    CLEAR_SIGNAL_DBM: ClassVar[float] = -48

    @staticmethod
    def now() -> float:
        """Return the scene's present time."""
        return time.time()

    def lap(self, at: float) -> float:
        """How far through the story, from 0 to 1."""
        return (at - self.start) / self.LAP_S % 1

    def position(self, at: float) -> tuple[float, float]:
        """The van's latitude and longitude. It starts north of the centre, heading east."""
        radius_deg = self.SPEED_MPS * self.LAP_S / math.tau / _METRES_PER_DEGREE
        angle = math.tau * self.lap(at)
        lat, lon = self.CENTRE
        north_deg = radius_deg * math.cos(angle)
        east_deg = radius_deg * math.sin(angle) / math.cos(math.radians(lat))
        return lat + north_deg, lon + east_deg

    def course_deg(self, at: float) -> float:
        """The van's heading."""
        return (90 + 360 * self.lap(at)) % 360

    def cell_level_db(self, at: float, operator: int) -> float | None:
        """How far operator 0, 1 or 2 is below its best RSRP (0 to -36). None without coverage."""
        lap = self.lap(at)
        if _NO_COVERAGE_START <= lap < _NO_COVERAGE_END:
            return None
        # Two swings a lap, with the operators a third of a swing apart.
        phase = math.tau * (2 * lap - operator / 3)
        return -_CELL_SWING_DB + _CELL_SWING_DB * math.cos(phase)

    def rain_loss_db(self, at: float) -> float:
        """What the shower takes from the drop's signal: it builds up to 18 dB, then clears."""
        strength = 1 - abs(self.lap(at) - _SHOWER_PEAK) / _SHOWER_HALF_WIDTH
        return max(0.0, _PEAK_RAIN_LOSS_DB * strength)

    def drop_up(self, at: float) -> bool:
        """Whether the drop is connected: it is not for the 15 s at the height of the shower."""
        return not _OUTAGE_START <= self.lap(at) < _OUTAGE_END


class Simulator(ABC):
    """One plugin's part in the demo. Register the class at the `simulator` extension point."""

    def __init__(self, scene: Scene, folder: Path) -> None:
        """The simulator may put its ports and files in `folder`."""
        self.scene = scene
        self.folder = folder

    @abstractmethod
    def serve(self) -> AbstractAsyncContextManager[dict[str, dict[str, Any]]]:
        """Play the devices on ptys or loopback. Yields their `[devices]` tables by name."""

    def history(self, start: float, end: float) -> dict[str, bytes]:
        """Return what `daq record` would have saved between two times, by device name."""
        return {}
