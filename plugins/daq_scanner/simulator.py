"""A scanner in the demo's van: it grows a ROMES LTE export."""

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
"""Puts even the best carrier below every limit, though still within a scanner's reach."""

_SETTINGS = {"timezone": "UTC", "antenna_gain_dbi": 0, "cable_loss_db": 0, "antenna_height_m": 1.5}
_HEADER = (
    "Simulated drive\r\n\r\nDate;Time;UTC;Latitude;Longitude;Speed;Heading;EARFCN;Frequency;PCI;"
    "MCC;MNC;TAC;CI;BW;SINR;RSRP;RSRQ\r\n"
)


@dataclass(frozen=True)
class _Carrier:
    mnc: int
    earfcn: int
    frequency_mhz: float
    bandwidth_mhz: int
    best_rsrp_dbm: float


_CARRIERS = (
    _Carrier(1, 1300, 1815, 20, -82),
    _Carrier(1, 6300, 806, 10, -78),
    _Carrier(2, 1850, 1870, 15, -85),
    _Carrier(2, 6200, 796, 10, -80),
    _Carrier(3, 3050, 2650, 20, -88),
    _Carrier(3, 6400, 816, 10, -79),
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
        written = self.scene.now()
        while True:
            await asyncio.sleep(0.5)
            start, written = written, max(written, self.scene.now())
            await asyncio.to_thread(_append, path, "".join(self._rows(start, written)))

    def _rows(self, start: float, end: float) -> Iterator[str]:
        visits = len(_CARRIERS)
        for visit in range(math.ceil(start * visits), math.ceil(end * visits)):
            yield self._row(visit / visits, visit % visits)

    def _row(self, at: float, index: int) -> str:
        scene, carrier = self.scene, _CARRIERS[index]
        below_db = scene.cell_level_db(at, carrier.mnc - 1)
        rsrp_dbm = carrier.best_rsrp_dbm + (HOLE_DB if below_db is None else below_db)
        sinr_db = min(rsrp_dbm - NOISE_DBM, 25)
        rsrq_db = -10.8 - 10 * math.log10(1 + 10 ** (-sinr_db / 10))
        clock = datetime.fromtimestamp(at, UTC).strftime("%d.%m.%Y;%H:%M:%S.%f")[:-3]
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
