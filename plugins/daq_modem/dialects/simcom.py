"""SIMCom: `+CPSI`."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from daq.api import Cell
from daq.api.at import SCS_KHZ, Reply, Row
from daq_modem.dialect import Dialect, Report
from daq_modem.dialects.fields import (
    LTE_MHZ,
    NR_MHZ,
    RADIO_OFF,
    arfcn,
    identity,
    pci,
    rssi,
    scaled_sinr,
    sinr,
)


class Simcom(Dialect):
    """`+CPSI` has no secondary carriers, neighbours or CQI."""

    pattern = r"simcom|\b(SIM[0-9]{3}|A76[0-9]{2})"

    def queries(self, serving: Sequence[Cell]) -> Iterator[str]:
        yield "AT+CPSI?"

    def parse(self, reply: Reply) -> Iterator[Report]:
        rows = reply.rows("+CPSI")
        if rows and rows[0].text(1) == "NO SERVICE":
            is_on = rows[0].text(2) in ("Online", "")
            yield Report(service="none", obstacle=None if is_on else RADIO_OFF)
        elif rows:
            yield Report(self.cells(rows, self._cell))

    def _cell(self, row: Row) -> Cell | None:
        system = row.text(1)
        if system.startswith("LTE"):
            return self._lte(row)
        if system == "NR5G_SA":
            return _sa(row)
        return _nsa(row) if system in ("NR5G_NSA", "NR5G") else None

    def _lte(self, row: Row) -> Cell:
        if len(row) < 14:
            raise ValueError("unknown layout")
        per_unit = _per_unit(row, 12)
        return Cell(
            rat="lte",
            mode="lte",
            **_primary(row, "lte"),
            bandwidth_mhz=row.code(9, LTE_MHZ) if row.text(1) == "LTE" else None,  # not NB-IoT
            rsrq_db=row.rsrq(11, per_unit) if row.rsrp(12, per_unit) else None,
            rsrp_dbm=row.rsrp(12, per_unit),
            rssi_dbm=rssi(row, 13, per_unit),
            **scaled_sinr(row, 14, self.lte_sinr_scale),
        )


def _per_unit(row: Row, rsrp: int) -> int:
    """Levels come in tenths or in whole units, which RSRP gives away."""
    return 1 if row.rsrp(rsrp) else 10


def _band(text: str) -> int | None:
    found = re.search(r"BAND([1-9][0-9]{0,2})$", text)
    return int(found[1]) if found else None


def _primary(row: Row, rat: str) -> dict[str, Any]:
    return {
        "role": "pcc",
        "plmn": Row(row.text(3).replace("-", ",")).plmn(1),
        "tac": identity(row, 4),
        "cell_id": row.integer(5, 0, 2 ** (36 if rat == "nr" else 28) - 2),
        "pci": pci(row, 6, rat),
        "band": _band(row.text(7)),
        "arfcn": arfcn(row, 8, rat),
    }


def _sa(row: Row) -> Cell:
    if len(row) < 11:
        raise ValueError("unknown layout")
    cell = Cell(rat="nr", mode="sa", **_primary(row, "nr"), **_nr_levels(row, 9))
    if _per_unit(row, 9) == 10:
        cell.sinr_db, cell.sinr_raw = sinr(row, 11, per_unit=10), None
    return cell


def _nsa(row: Row) -> Cell | None:
    if pci(row, 2, "nr") is None:
        return None
    if "BAND" in row.text(3):
        found = {
            "band": _band(row.text(3)),
            "arfcn": arfcn(row, 4, "nr"),
            **_nr_levels(row, 5),
            "scs_khz": row.code(8, SCS_KHZ),
            "bandwidth_mhz": row.code(9, NR_MHZ),
        }
    else:
        found = {
            "arfcn": arfcn(row, 3, "nr"),
            "rsrq_db": row.rsrq(4),
            "rsrp_dbm": row.rsrp(5),
            **scaled_sinr(row, 6, None),
        }
    return Cell(rat="nr", role="pscell", pci=pci(row, 2, "nr"), **found)


def _nr_levels(row: Row, first: int) -> dict[str, Any]:
    per_unit = _per_unit(row, first)
    levels = {"rsrp_dbm": row.rsrp(first, per_unit), "rsrq_db": row.rsrq(first + 1, per_unit)}
    return levels | scaled_sinr(row, first + 2, None)
