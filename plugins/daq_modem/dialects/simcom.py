"""SIMCom: `+CPSI`."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from daq.api import Cell
from daq.api.at import SCS_KHZ, Reply, Row
from daq_modem.dialect import Dialect, Report
from daq_modem.dialects.fields import (
    LTE_MHZ_BY_CODE,
    MAX_LTE_CELL_ID,
    MAX_NR_CELL_ID,
    NR_MHZ_BY_CODE,
    RADIO_OFF,
    read_arfcn,
    read_hex_id,
    read_pci,
    read_rssi,
    read_scaled_sinr,
    read_sinr,
)

_WHOLE_UNITS = 1
_TENTHS = 10


class Simcom(Dialect):
    """SIMCom modems, whose `+CPSI` has no secondary carriers, neighbours or CQI."""

    pattern = r"simcom|\b(SIM[0-9]{3}|A76[0-9]{2})"

    def queries(self, serving: Sequence[Cell]) -> Iterator[str]:
        yield "AT+CPSI?"

    def parse(self, reply: Reply) -> Iterator[Report]:
        rows = reply.rows("+CPSI")
        if not rows:
            return
        if rows[0].text(1) == "NO SERVICE":
            is_radio_on = rows[0].text(2) in ("Online", "")
            yield Report(service="none", obstacle=None if is_radio_on else RADIO_OFF)
        else:
            yield Report(self.cells(rows, self._parse_cell))

    def _parse_cell(self, row: Row) -> Cell | None:
        system = row.text(1)
        if system.startswith("LTE"):
            return self._parse_lte(row)
        if system == "NR5G_SA":
            return _parse_sa(row)
        if system in ("NR5G_NSA", "NR5G"):
            return _parse_nsa(row)
        return None

    def _parse_lte(self, row: Row) -> Cell:
        if len(row) < 14:
            raise ValueError("unknown layout")
        is_plain_lte = row.text(1) == "LTE"  # "LTE NB-IOT" has the same layout
        per_unit = _detect_per_unit(row, rsrp_field=12)
        rsrp_dbm = row.rsrp(12, per_unit)
        return Cell(
            rat="lte",
            role="pcc",
            mode="lte",
            **_read_primary_identity(row, "lte"),
            bandwidth_mhz=row.code(9, LTE_MHZ_BY_CODE) if is_plain_lte else None,
            rsrq_db=row.rsrq(11, per_unit) if rsrp_dbm else None,
            rsrp_dbm=rsrp_dbm,
            rssi_dbm=read_rssi(row, 13, per_unit),
            **read_scaled_sinr(row, 14, self.lte_sinr_scale),
        )


def _parse_sa(row: Row) -> Cell:
    if len(row) < 11:
        raise ValueError("unknown layout")
    cell = Cell(
        rat="nr",
        role="pcc",
        mode="sa",
        **_read_primary_identity(row, "nr"),
        **_read_nr_levels(row, rsrp_field=9),
    )
    # The scale of SINR is known only for an SA row in tenths.
    if _detect_per_unit(row, rsrp_field=9) == _TENTHS:
        cell.sinr_db = read_sinr(row, 11, per_unit=_TENTHS)
        cell.sinr_raw = None
    return cell


def _parse_nsa(row: Row) -> Cell | None:
    pci = read_pci(row, 2, "nr")
    if pci is None:
        return None
    if "BAND" in row.text(3):
        values = {
            "band": _parse_band(row.text(3)),
            "arfcn": read_arfcn(row, 4, "nr"),
            **_read_nr_levels(row, rsrp_field=5),
            "scs_khz": row.code(8, SCS_KHZ),
            "bandwidth_mhz": row.code(9, NR_MHZ_BY_CODE),
        }
    else:  # the early form, with no band and with RSRQ before RSRP
        values = {
            "arfcn": read_arfcn(row, 3, "nr"),
            "rsrq_db": row.rsrq(4),
            "rsrp_dbm": row.rsrp(5),
            **read_scaled_sinr(row, 6, scale=None),
        }
    return Cell(rat="nr", role="pscell", pci=pci, **values)


def _read_primary_identity(row: Row, rat: str) -> dict[str, Any]:
    """Read the fields that the LTE and the SA layout share."""
    mcc_and_mnc = Row(row.text(3).replace("-", ","))
    return {
        "plmn": mcc_and_mnc.plmn(1),
        "tac": read_hex_id(row, 4),
        "cell_id": row.integer(5, high=MAX_NR_CELL_ID if rat == "nr" else MAX_LTE_CELL_ID),
        "pci": read_pci(row, 6, rat),
        "band": _parse_band(row.text(7)),
        "arfcn": read_arfcn(row, 8, rat),
    }


def _read_nr_levels(row: Row, rsrp_field: int) -> dict[str, Any]:
    """Read RSRP, and the RSRQ and raw SINR that follow it."""
    per_unit = _detect_per_unit(row, rsrp_field)
    return {
        "rsrp_dbm": row.rsrp(rsrp_field, per_unit),
        "rsrq_db": row.rsrq(rsrp_field + 1, per_unit),
        **read_scaled_sinr(row, rsrp_field + 2, scale=None),
    }


def _detect_per_unit(row: Row, rsrp_field: int) -> int:
    """Tell whether a row's levels are in whole units or in tenths, by which gives a valid RSRP."""
    return _WHOLE_UNITS if row.rsrp(rsrp_field) else _TENTHS


def _parse_band(text: str) -> int | None:
    """Return the number in a text such as `EUTRAN-BAND3` or `NR5G_BAND78`."""
    match = re.search(r"BAND([1-9][0-9]{0,2})$", text)
    return int(match[1]) if match else None
