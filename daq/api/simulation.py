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
        """The present, in the scene."""
        return time.time()

    def lap(self, at: float) -> float:
        """How far through the story, from 0 to 1."""
        return (at - self.start) / self.LAP_S % 1

    def position(self, at: float) -> tuple[float, float]:
        """The van's latitude and longitude. It starts north of the centre, heading east."""
        radius_deg = self.SPEED_MPS * self.LAP_S / math.tau / _METRES_PER_DEGREE
        angle, (lat, lon) = math.tau * self.lap(at), self.CENTRE
        east = radius_deg * math.sin(angle) / math.cos(math.radians(lat))
        return lat + radius_deg * math.cos(angle), lon + east

    def course_deg(self, at: float) -> float:
        """The van's heading."""
        return (90 + 360 * self.lap(at)) % 360

    def cell_level_db(self, at: float, operator: int) -> float | None:
        """How far operator 0, 1 or 2 is below its best RSRP (0 to -36). None in the hole."""
        lap = self.lap(at)
        if 0.12 <= lap < 0.2:
            return None
        return -18 + 18 * math.cos(math.tau * (2 * lap - operator / 3))

    def rain_loss_db(self, at: float) -> float:
        """What the shower takes from the drop's signal: it builds up to 18 dB, then clears."""
        return max(0.0, 18 * (1 - abs(self.lap(at) - 0.17) / 0.15))

    def drop_up(self, at: float) -> bool:
        """False for the 15 s at the height of the shower."""
        return not 0.145 <= self.lap(at) < 0.195


class Simulator(ABC):
    """One plugin's part in the demo. Register the class at the `simulator` extension point."""

    def __init__(self, scene: Scene, folder: Path) -> None:
        """`folder` is for its ports and files."""
        self.scene = scene
        self.folder = folder

    @abstractmethod
    def serve(self) -> AbstractAsyncContextManager[dict[str, dict[str, Any]]]:
        """Play the devices on ptys or loopback. Yields their `[devices]` tables by name."""

    def history(self, start: float, end: float) -> dict[str, bytes]:
        """What `daq record` would have saved from those devices between two times, by name."""
        return {}
