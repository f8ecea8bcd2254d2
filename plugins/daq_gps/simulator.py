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
            sending = asyncio.create_task(self._send_forever(port))
            try:
                yield {"gps": {"plugin": "gps", "port": str(port.path)}}
            finally:
                sending.cancel()
                await asyncio.wait([sending])

    def history(self, start: float, end: float) -> dict[str, bytes]:
        seconds = range(math.ceil(start), math.ceil(end))
        return {"gps": b"".join(self._format_epoch(second) for second in seconds)}

    async def _send_forever(self, port: VirtualPort) -> None:
        while True:
            await asyncio.sleep(1 - self.scene.now() % 1)  # until the next whole second
            port.write(self._format_epoch(int(self.scene.now())))

    def _format_epoch(self, second: int) -> bytes:
        scene = self.scene
        utc = datetime.fromtimestamp(second, UTC)
        time = f"{utc:%H%M%S}.00"
        lat, lon = scene.position(second)
        latitude = _format_angle(lat, digits=2, positive="N", negative="S")
        longitude = _format_angle(lon, digits=3, positive="E", negative="W")
        motion = f"{scene.SPEED_MPS / MPS_PER_KNOT:.3f},{scene.course_deg(second):.2f}"
        bodies = (
            f"GNRMC,{time},A,{latitude},{longitude},{motion},{utc:%d%m%y},,,A,V",
            f"GNGGA,{time},{latitude},{longitude},1,09,0.90,112.0,M,31.3,M,,",
            "GNGSA,A,3,02,05,07,13,15,18,20,23,30,,,,1.60,0.90,1.32,1",
        )
        return b"".join(_format_sentence(body) for body in bodies)


def _format_sentence(body: str) -> bytes:
    checksum = pynmea2.NMEASentence.checksum(body)
    return f"${body}*{checksum:02X}\r\n".encode()


def _format_angle(degrees: float, *, digits: int, positive: str, negative: str) -> str:
    """Format signed degrees as two NMEA fields: degrees with minutes, and the hemisphere."""
    whole_degrees, minutes = divmod(round(abs(degrees) * 60, 5), 60)
    hemisphere = negative if degrees < 0 else positive
    return f"{whole_degrees:0{digits}.0f}{minutes:08.5f},{hemisphere}"
