"""A receiver in the demo's van: RMC, GGA and GSA once a second, on a pseudo-terminal."""

import asyncio
import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from typing import Any

import pynmea2

from daq.api.simulation import Simulator, VirtualPort
from daq_gps.nmea import MPS_PER_KNOT


class GpsSimulator(Simulator):
    """Drives the scene's circle under an open sky."""

    @asynccontextmanager
    async def serve(self) -> AsyncIterator[dict[str, dict[str, Any]]]:
        with VirtualPort(self.folder / "gps") as port:
            sending = asyncio.create_task(self._send(port))
            try:
                yield {"gps": {"plugin": "gps", "port": str(port.path)}}
            finally:
                sending.cancel()
                await asyncio.wait([sending])

    def history(self, start: float, end: float) -> dict[str, bytes]:
        return {"gps": b"".join(map(self._epoch, range(math.ceil(start), math.ceil(end))))}

    async def _send(self, port: VirtualPort) -> None:
        while True:
            await asyncio.sleep(1 - self.scene.now() % 1)
            port.write(self._epoch(int(self.scene.now())))

    def _epoch(self, second: int) -> bytes:
        scene, moment = self.scene, datetime.fromtimestamp(second, UTC)
        lat, lon = scene.position(second)
        time, place = f"{moment:%H%M%S}.00", f"{_angle(lat, 2, 'NS')},{_angle(lon, 3, 'EW')}"
        motion = f"{scene.SPEED_MPS / MPS_PER_KNOT:.3f},{scene.course_deg(second):.2f}"
        bodies = (
            f"GNRMC,{time},A,{place},{motion},{moment:%d%m%y},,,A,V",
            f"GNGGA,{time},{place},1,09,0.90,112.0,M,31.3,M,,",
            "GNGSA,A,3,02,05,07,13,15,18,20,23,30,,,,1.60,0.90,1.32,1",
        )
        checksum = pynmea2.NMEASentence.checksum
        return "".join(f"${body}*{checksum(body):02X}\r\n" for body in bodies).encode()


def _angle(degrees: float, digits: int, letters: str) -> str:
    whole, minutes = divmod(round(abs(degrees) * 60, 5), 60)
    return f"{whole:0{digits}.0f}{minutes:08.5f},{letters[degrees < 0]}"
