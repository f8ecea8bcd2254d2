"""Fibocom: `+GTCCINFO` and `+GTCAINFO`, whose rows have no prefix."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from daq.api import Cell
from daq.api.at import Reply, Row
from daq_modem.dialect import Dialect, Report
from daq_modem.dialects.fields import (
    LTE_MHZ,
    NR_MHZ,
    arfcn,
    dual_connected,
    identity,
    indexed,
    pci,
    scaled_sinr,
)

_RATS: dict[int, Any] = {4: "lte", 9: "nr"}
_MODES: dict[str, Any] = {"lte": "lte", "nr": "sa"}
_MHZ = {6: 1.4} | {int(5 * mhz): mhz for mhz in (*LTE_MHZ.values(), *NR_MHZ.values()) if mhz > 2}
_CELL_ROW = re.compile(r"^ *([12],.*)", re.MULTILINE)
_CARRIER_ROW = re.compile(r"^ *(PCC|SCC) ?[0-9]* ?:(.*)", re.MULTILINE)


class Fibocom(Dialect):
    """The FM150 prints channel and PCI in hex, and the FM350 in decimal."""

    pattern = r"fibocom|\bF[MG][0-9]{3}"

    def queries(self, serving: Sequence[Cell]) -> Iterator[str]:
        yield "AT+GTCCINFO?"
        if any(cell.bandwidth_mhz for cell in serving):  # idle, it has none and may not answer
            yield "AT+GTCAINFO?"

    def parse(self, reply: Reply) -> Iterator[Report]:
        text = "\n".join(reply.lines)
        if "+GTCCINFO:" in text:
            has_titles = "cell:" in text
            rows = map(Row, _CELL_ROW.findall(text.replace("+GTCCINFO:", "\n")))
            yield Report(dual_connected(self.cells(rows, lambda row: self._cell(row, has_titles))))
        if "+GTCAINFO:" in text:
            carriers = _CARRIER_ROW.findall(text.replace("+GTCAINFO:", "\n"))
            yield Report(dual_connected(self.cells(carriers, _carrier)))

    def _cell(self, row: Row, has_titles: bool) -> Cell | None:
        if not (rat := row.code(2, _RATS)):
            return None
        is_serving = row.text(1) == "1"
        if len(row) != (14 if is_serving else 12):
            raise ValueError("unknown layout")
        found = self._channel(row, rat, has_titles)
        if found["pci"] is None:
            return None
        found |= indexed(row, rat, rsrp_dbm=len(row) - 1, rsrq_db=len(row))
        if not is_serving:
            return Cell(rat=rat, role="neighbour", **found)
        if row.text(11) != "255":
            scale = self.lte_sinr_scale or ("x/2" if "FM350" in self.model else None)
            found |= scaled_sinr(row, 11, scale if rat == "lte" else None)
        return Cell(
            rat=rat,
            role="pcc",
            mode=_MODES[rat],
            plmn=row.plmn(3),
            tac=identity(row, 5),
            cell_id=identity(row, 6),
            band=_band(row.text(9))[1] if row.text(9) not in ("", "0", "255") else None,
            bandwidth_mhz=row.code(10, _MHZ),
            **found,
        )

    def _channel(self, row: Row, rat: str, has_titles: bool) -> dict[str, Any]:
        is_known = "FM150" in self.model or "FM350" in self.model
        is_hex = "FM150" in self.model if is_known else has_titles
        numbers = Row(
            ",".join(str(row.hex(n)) if is_hex and row.text(n) else row.text(n) for n in (7, 8))
        )
        guess = (
            f"channel and PCI read as {'hex' if is_hex else 'decimal'}, unverified on this model"
        )
        return {
            "arfcn": arfcn(numbers, 1, rat),
            "pci": pci(numbers, 2, rat),
            "assumptions": None if is_known else [guess],
        }


def _band(code: str) -> tuple[Any, int]:
    """The technology and band: 103 is LTE band 3; 5078 is n78, and both 505 and 5005 are n5."""
    if re.fullmatch(r"1[0-9]{2}", code):
        return "lte", int(code) - 100
    if re.fullmatch(r"50[0-9]{1,3}", code):
        return "nr", int(code[2:])
    raise ValueError("unknown band code")


def _carrier(found: tuple[str, str]) -> Cell:
    """A secondary carrier's RSRP only repeats the primary's, so it is left out."""
    is_primary, whole = found[0] == "PCC", Row(found[1])
    row = whole if is_primary else Row(",".join(whole.fields[2:]))
    if len(row) not in (9, 10):
        raise ValueError("unknown layout")
    rat, band = _band(row.text(1))
    return Cell(
        rat=rat,
        role="pcc" if is_primary else "scc",
        mode=_MODES[rat] if is_primary else None,
        band=band,
        pci=pci(row, 2, rat),
        arfcn=arfcn(row, 3, rat),
        bandwidth_mhz=row.code(4, _MHZ),
        layers=row.integer(len(row) - 4, 1, 8),
        rsrp_dbm=row.rsrp(len(row)) if is_primary else None,
        active=None if is_primary else whole.code(1, {1: False, 2: True}),
    )
