"""Simulates the scanner in the demo's van, by writing a growing ROMES LTE export."""

import asyncio
import math
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from daq.api.simulation import Simulator

NOISE_DBM = -122
HOLE_DB = -58
"""The drop in a coverage hole. It puts even the best carrier below every limit, though still
within a scanner's reach."""
MAX_SINR_DB = 25
WRITE_EVERY_S = 0.5

_SETTINGS = {"timezone": "UTC", "antenna_gain_dbi": 0, "cable_loss_db": 0, "antenna_height_m": 1.5}
_HEADER = (
    "Simulated drive\r\n\r\nDate;Time;UTC;Latitude;Longitude;Speed;Heading;EARFCN;Frequency;PCI;"
    "MCC;MNC;TAC;CI;BW;SINR;RSRP;RSRQ\r\n"
)


@dataclass(frozen=True)
class _SimulatedCarrier:
    mnc: int
    earfcn: int
    frequency_mhz: float
    bandwidth_mhz: int
    best_rsrp_dbm: float


_CARRIERS = (
    _SimulatedCarrier(mnc=1, earfcn=1300, frequency_mhz=1815, bandwidth_mhz=20, best_rsrp_dbm=-82),
    _SimulatedCarrier(mnc=1, earfcn=6300, frequency_mhz=806, bandwidth_mhz=10, best_rsrp_dbm=-78),
    _SimulatedCarrier(mnc=2, earfcn=1850, frequency_mhz=1870, bandwidth_mhz=15, best_rsrp_dbm=-85),
    _SimulatedCarrier(mnc=2, earfcn=6200, frequency_mhz=796, bandwidth_mhz=10, best_rsrp_dbm=-80),
    _SimulatedCarrier(mnc=3, earfcn=3050, frequency_mhz=2650, bandwidth_mhz=20, best_rsrp_dbm=-88),
    _SimulatedCarrier(mnc=3, earfcn=6400, frequency_mhz=816, bandwidth_mhz=10, best_rsrp_dbm=-79),
)


class ScannerSimulator(Simulator):
    """Three test networks of two carriers each, all visited once a second."""

    @asynccontextmanager
    async def serve(self) -> AsyncIterator[dict[str, dict[str, Any]]]:
        path = self.folder / "scanner.csv"
        await asyncio.to_thread(path.write_bytes, _HEADER.encode())
        writer = asyncio.create_task(self._grow(path))
        try:
            yield {"scanner": {"plugin": "scanner", "path": str(path), **_SETTINGS}}
        finally:
            writer.cancel()
            await asyncio.wait([writer])

    def history(self, start: float, end: float) -> dict[str, bytes]:
        return {"scanner": (_HEADER + "".join(self._rows(start, end))).encode()}

    async def _grow(self, path: Path) -> None:
        start = self.scene.now()
        while True:
            await asyncio.sleep(WRITE_EVERY_S)
            end = max(start, self.scene.now())  # the clock may step back
            await asyncio.to_thread(_append, path, "".join(self._rows(start, end)))
            start = end

    def _rows(self, start: float, end: float) -> Iterator[str]:
        """Yield the rows for a span of time, with the carriers' visits spread over each second."""
        per_second = len(_CARRIERS)
        for visit in range(math.ceil(start * per_second), math.ceil(end * per_second)):
            yield self._row(at=visit / per_second, index=visit % per_second)

    def _row(self, at: float, index: int) -> str:
        scene = self.scene
        carrier = _CARRIERS[index]
        relative_db = scene.cell_level_db(at, carrier.mnc - 1)
        if relative_db is None:
            relative_db = HOLE_DB
        rsrp_dbm = carrier.best_rsrp_dbm + relative_db
        sinr_db = min(rsrp_dbm - NOISE_DBM, MAX_SINR_DB)
        # A fully loaded cell has an RSRQ of 1/12, or -10.8 dB, and noise lowers it further.
        rsrq_db = -10.8 - 10 * math.log10(1 + 10 ** (-sinr_db / 10))
        clock = datetime.fromtimestamp(at, UTC).strftime("%d.%m.%Y;%H:%M:%S.%f")[:-3]  # to ms
        lat, lon = scene.position(at)
        return (
            f"{clock};{at:.0f};{lat:.6f};{lon:.6f};{scene.SPEED_MPS * 3.6:.2f};"
            f"{scene.course_deg(at):.2f};{carrier.earfcn};{carrier.frequency_mhz * 1e6:.0f};"
            f"{101 + index};1;{carrier.mnc};{100 * carrier.mnc};{25601 + index};"
            f"{carrier.bandwidth_mhz:.2f};{sinr_db:.2f};{rsrp_dbm:.2f};{rsrq_db:.2f}\r\n"
        )


def _append(path: Path, rows: str) -> None:
    with path.open("ab") as file:
        file.write(rows.encode())
