"""Quectel: `+QENG`, `+QCAINFO`, `+QNWCFG`, `+QRSRP`, `+QSINR` and `+QSCAN`."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from daq.api import Cell
from daq.api.at import LTE_MHZ_BY_BLOCKS, SCS_KHZ, Reply, Row, scan_cells
from daq_modem.dialect import Dialect, Report, Service, SinrScale
from daq_modem.dialects.fields import (
    LTE_MHZ,
    NR_MHZ,
    arfcn,
    dual_connected,
    identity,
    indexed,
    pci,
    rssi,
    scaled_sinr,
    sinr,
)

_SERVICE: dict[str, Service] = {
    "SEARCH": "none",
    "LIMSRV": "limited",
    "NOCONN": "registered",  # also shown during a transfer, so it does not mean idle
    "CONNECT": "registered",
}
_RATS: dict[str, Any] = {"LTE": "lte", "NR": "nr", "NR5G": "nr"}
_CSI: dict[str, Any] = {"lte_csi": "lte", "nr5g_csi": "nr"}
_DUPLEX: dict[str, Any] = {"FDD": "fdd", "TDD": "tdd"}
_ROLES: dict[str, Any] = {"PCC": "pcc", "PSS": "pcc", "SCC": "scc", "SSS": "scc"}
_BAND = re.compile(r"(LTE BAND |NR5G BAND |NR N)([0-9]{1,3})")

_UNISOC = r"R[MG][25]00U"
_SINR_SCALES: tuple[tuple[str, SinrScale | None], ...] = (
    (_UNISOC, None),
    (r"R[MG]5|EM1[26]0|EG512", "2x-20"),
    (r"E[CG]2[015]", "x"),
)
_WITHOUT_AGGREGATION = r"\b(E[CG]2[015]|EG9[15]|EM05|BG)"
_WITHOUT_CSI = rf"\b(E[CGMP]|BG)[0-9]|{_UNISOC}"
_UNUSED_CHAIN_DBM = -140


class Quectel(Dialect):
    """Layouts go by a row's labels and length. Only the scale of SINR goes by the model."""

    pattern = r"quectel|\b(R[MG][258][0-9]{2}|E[CGP][0-9]{2}|EM[01][0-9])"

    def queries(self, serving: Sequence[Cell]) -> Iterator[str]:
        yield 'AT+QENG="servingcell"'
        rats = [cell.rat for cell in serving]
        if "lte" not in rats and "nr" not in rats:
            return
        if not self._is(_WITHOUT_CSI):
            yield from (f'AT+QNWCFG="{name}"' for name, rat in _CSI.items() if rat in rats)
        yield 'AT+QENG="neighbourcell"'
        if not self._is(_WITHOUT_AGGREGATION):
            yield "AT+QCAINFO"  # last, as it names the primary cell again

    def parse(self, reply: Reply) -> Iterator[Report]:
        rows = reply.rows("+QENG")
        if serving := [row for row in rows if not _is_neighbour(row)]:
            yield self._serving(serving)
        for cells in (
            self.cells(reply.rows("+QNWCFG"), _network_info),
            dual_connected(self.cells(reply.rows("+QRSRP"), _rsrp_chains)),
            dual_connected(self.cells(reply.rows("+QSINR"), _sinr_chains)),
            dual_connected(self.cells(reply.rows("+QCAINFO"), self._carrier)),
            self.cells(filter(_is_neighbour, rows), _neighbour),
            scan_cells(reply, self.reject),
        ):
            if cells:
                yield Report(cells)

    def _is(self, models: str) -> bool:
        return bool(re.search(models, self.model))

    def _serving(self, rows: list[Row]) -> Report:
        state = next((row.text(2) for row in rows if row.text(1) == "servingcell"), "")
        cells = self.cells(rows, self._serving_cell)
        if state == "CONNECT":
            cells = [cell.model_copy(update={"state": "connected"}) for cell in cells]
        return Report(cells, _SERVICE.get(state))

    def _serving_cell(self, row: Row) -> Cell | None:
        if row.text(1) == "servingcell":
            row = Row(",".join(row.fields[2:]))  # as it is on a line of its own, in NSA
        match row.text(1), len(row):
            case "", 1:
                return None
            case "LTE", 15 | 16 | 17 | 18:
                return self._lte(row)
            case "NR5G-NSA", 7 | 9 | 10 | 11:
                return _nsa(row)
            case "NR5G-SA", length if length >= 13:
                return _sa(row, plain_mhz=self._is(_UNISOC) or length == 16)
            case "WCDMA", length if length >= 10:
                return _wcdma(row)
            case "GSM", length if length >= 9:
                return _gsm(row)
        raise ValueError("unknown layout")

    def _lte(self, row: Row) -> Cell:
        known = next((scale for models, scale in _SINR_SCALES if self._is(models)), None)
        return Cell(
            rat="lte",
            role="pcc",
            mode="lte",
            duplex=_DUPLEX.get(row.text(2)),
            plmn=row.plmn(3),
            cell_id=identity(row, 5),
            pci=pci(row, 6, "lte"),
            arfcn=arfcn(row, 7, "lte"),
            band=row.integer(8, 1, 255),
            bandwidth_mhz=row.code(10, LTE_MHZ),
            tac=identity(row, 11),
            rsrp_dbm=row.rsrp(12),
            rsrq_db=row.rsrq(13),
            rssi_dbm=rssi(row, 14),
            **scaled_sinr(row, 15, self.lte_sinr_scale or known),
            cqi=row.integer(16, 1, 15) if len(row) == 18 else None,  # else srxlev or power
        )

    def _carrier(self, row: Row) -> Cell | None:
        band, role = _BAND.fullmatch(row.text(4).upper()), _ROLES.get(row.text(1).upper())
        if not (band and role):
            raise ValueError("unknown layout")
        rat = "lte" if band[1] == "LTE BAND " else "nr"
        if band[1] == "NR5G BAND ":
            found = _nr_carrier(row, role)
        else:
            found = self._lte_shaped_carrier(row, role, rat)
        if found["role"] == "scc":
            if row.integer(5) == 0:  # no longer configured
                return None
            found["active"] = row.code(5, {1: False, 2: True})
            if rat == "nr" or not found["active"]:  # placeholders, or another carrier's
                found["sinr_db"] = None
        elif role == "pcc":
            found["mode"] = "lte" if rat == "lte" else "sa"
        return Cell(rat=rat, band=int(band[2]), arfcn=arfcn(row, 2, rat), **found)

    def _lte_shaped_carrier(self, row: Row, role: str, rat: str) -> dict[str, Any]:
        if len(row) not in (5, 10, 13):
            raise ValueError("unknown layout")
        mhz = row.code(3, LTE_MHZ_BY_BLOCKS) if rat == "lte" else row.integer(3, 5, 400)
        return {
            "role": role,
            "bandwidth_mhz": mhz,
            "pci": pci(row, 6, rat),
            "rsrp_dbm": (rsrp := row.rsrp(7)),
            "rsrq_db": row.rsrq(8) if rsrp else None,
            "rssi_dbm": rssi(row, 9),
            # The EM160's manual alone gives this field another scale.
            "sinr_db": sinr(row, 10) if rsrp and not self._is(r"EM1[26]0|EG512") else None,
        }


def _nr_carrier(row: Row, role: str) -> dict[str, Any]:
    if len(row) not in (5, 8, 9, 12):
        raise ValueError("unknown layout")
    is_primary = len(row) <= 8  # in NSA it is labelled SCC all the same
    found: dict[str, Any] = {
        "role": "pscell" if is_primary and role == "scc" else role,
        "bandwidth_mhz": row.code(3, NR_MHZ),
        "pci": pci(row, 5 if is_primary else 6, "nr"),
    }
    levels = 6 if is_primary else 10
    if row.text(levels) != "0":  # "0,0" stands for not measured
        found["rsrp_dbm"], found["rsrq_db"] = row.rsrp(levels), row.rsrq(levels + 1)
        found["sinr_db"] = sinr(row, levels + 2, per_unit=100)
    return found


def _nsa(row: Row) -> Cell | None:
    if pci(row, 4, "nr") is None:
        return None
    return Cell(
        rat="nr",
        role="pscell",
        plmn=row.plmn(2),
        pci=pci(row, 4, "nr"),
        rsrp_dbm=row.rsrp(5),
        sinr_db=sinr(row, 6, per_unit=10 if len(row) <= 9 else 1),  # firmware of 2020
        rsrq_db=row.rsrq(7),
        arfcn=arfcn(row, 8, "nr"),
        band=row.integer(9, 1, 1024),
        bandwidth_mhz=row.code(10, NR_MHZ),
        scs_khz=row.code(11, SCS_KHZ),
    )


def _sa(row: Row, *, plain_mhz: bool) -> Cell:
    return Cell(
        rat="nr",
        role="pcc",
        mode="sa",
        duplex=_DUPLEX.get(row.text(2)),
        plmn=row.plmn(3),
        cell_id=identity(row, 5),
        pci=pci(row, 6, "nr"),
        tac=identity(row, 7),
        arfcn=arfcn(row, 8, "nr"),
        band=row.integer(9, 1, 1024),
        bandwidth_mhz=row.integer(10, 5, 400) if plain_mhz else row.code(10, NR_MHZ),
        rsrp_dbm=row.rsrp(11),
        rsrq_db=row.rsrq(12),
        sinr_db=sinr(row, 13),
        scs_khz=None if plain_mhz else row.code(14, SCS_KHZ),
    )


def _wcdma(row: Row) -> Cell:
    return Cell(
        rat="umts",
        role="pcc",
        plmn=row.plmn(2),
        tac=identity(row, 4),
        cell_id=identity(row, 5),
        arfcn=row.integer(6, 0, 16383),
        pci=row.integer(7, 0, 511),
        rscp_dbm=row.number(9, -125, -20),
        ecio_db=row.number(10, -32, 0),
    )


def _gsm(row: Row) -> Cell:
    level = indexed(row, "gsm", rssi_dbm=9)  # as the manual defines it; its examples print dBm
    return Cell(
        rat="gsm",
        role="pcc",
        plmn=row.plmn(2),
        tac=identity(row, 4),
        cell_id=identity(row, 5),
        arfcn=row.integer(7, 0, 1023),
        band=row.code(8, {0: 3, 1: 2}),
        rssi_dbm=level.get("rssi_dbm", rssi(row, 9)),
    )


def _is_neighbour(row: Row) -> bool:
    return row.text(1).startswith("neighbourcell")


def _neighbour(row: Row) -> Cell | None:
    rat = _RATS.get(row.text(2))
    if rat is None or pci(row, 4, rat) is None:  # 2G, 3G, or only a frequency
        return None
    rsrq_first = rat == "lte" and row.text(1) != "neighbourcell"
    return Cell(
        rat=rat,
        role="neighbour",
        arfcn=arfcn(row, 3, rat),
        pci=pci(row, 4, rat),
        rsrp_dbm=row.rsrp(6 if rsrq_first else 5),
        rsrq_db=row.rsrq(5 if rsrq_first else 6),
        rssi_dbm=rssi(row, 7) if rsrq_first else None,
    )


def _network_info(row: Row) -> Cell | None:
    if row.text(1) == "nr5g_meas_info" and len(row) >= 6:
        return Cell(
            rat="nr",
            role="neighbour",
            arfcn=arfcn(row, 3, "nr"),
            pci=pci(row, 4, "nr"),
            rsrp_dbm=row.rsrp(5),
            rsrq_db=row.rsrq(6),
        )
    if not (rat := _CSI.get(row.text(1))):
        return None
    layers, cqi = row.integer(3, 1, 8), row.integer(4, 1, 15)
    if not (layers or cqi):  # all zeros: nothing is being reported
        return None
    return Cell(rat=rat, role="pcc", mcs=row.integer(2, 0, 31), layers=layers, cqi=cqi)


def _rsrp_chains(row: Row) -> Cell | None:
    levels = (row.rsrp(n) for n in range(1, 5))
    chains = [level for level in levels if level not in (None, _UNUSED_CHAIN_DBM)]
    rat = _RATS.get(row.text(5))
    return Cell(rat=rat, role="pcc", rsrp_chains_dbm=chains) if rat and chains else None


def _sinr_chains(row: Row) -> Cell | None:
    chains = [level for n in range(1, 5) if (level := sinr(row, n)) is not None]
    rat = _RATS.get(row.text(5))
    return Cell(rat=rat, role="pcc", sinr_chains_db=chains) if rat and chains else None
