"""Fibocom: `+GTCCINFO` and `+GTCAINFO`, whose rows have no prefix."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from daq.api import Cell
from daq.api.at import Reply, Row
from daq_modem.dialect import Dialect, Report, SinrScale
from daq_modem.dialects.fields import (
    ACTIVE_BY_SCC_STATE,
    LTE_MHZ_BY_CODE,
    NR_MHZ_BY_CODE,
    drop_leading_fields,
    mark_nsa_leg,
    read_arfcn,
    read_hex_id,
    read_indexed_levels,
    read_layers,
    read_pci,
    read_scaled_sinr,
)

_RATS: dict[int, Any] = {4: "lte", 9: "nr"}
_MODES: dict[str, Any] = {"lte": "lte", "nr": "sa"}
_NO_VALUE = "255"
_SERVING_FIELDS = 14
_NEIGHBOUR_FIELDS = 12

# A bandwidth's code is five times its MHz, except that 1.4 MHz is 6.
_BANDWIDTHS_MHZ = (*LTE_MHZ_BY_CODE.values(), *NR_MHZ_BY_CODE.values())
_MHZ_BY_CODE = {6: 1.4} | {int(5 * mhz): mhz for mhz in _BANDWIDTHS_MHZ if mhz != 1.4}

_CELL_ROW = re.compile(r"^ *([12],.*)", re.MULTILINE)  # 1 is a serving cell, 2 a neighbour
_CARRIER_ROW = re.compile(r"^ *(?P<role>PCC|SCC) ?[0-9]* ?:(?P<fields>.*)", re.MULTILINE)


class Fibocom(Dialect):
    """Fibocom modems. The layouts are those of the FM150 and the FM350."""

    pattern = r"fibocom|\bF[MG][0-9]{3}"

    def queries(self, serving: Sequence[Cell]) -> Iterator[str]:
        yield "AT+GTCCINFO?"
        # An idle modem gives no bandwidth, and may not answer the next query at all.
        if any(cell.bandwidth_mhz for cell in serving):
            yield "AT+GTCAINFO?"

    def parse(self, reply: Reply) -> Iterator[Report]:
        text = "\n".join(reply.lines)
        if "+GTCCINFO:" in text:
            has_titles = "cell:" in text  # such as "LTE service cell:"
            rows = map(Row, _CELL_ROW.findall(text.replace("+GTCCINFO:", "\n")))
            cells = self.cells(rows, lambda row: self._parse_cell(row, has_titles))
            yield Report(mark_nsa_leg(cells))
        if "+GTCAINFO:" in text:
            matches = _CARRIER_ROW.finditer(text.replace("+GTCAINFO:", "\n"))
            yield Report(mark_nsa_leg(self.cells(matches, _parse_carrier)))

    def _parse_cell(self, row: Row, has_titles: bool) -> Cell | None:
        """Parse a row of `+GTCCINFO`: a serving cell or a neighbour."""
        rat = row.code(2, _RATS)
        if rat is None:
            return None
        is_serving = row.text(1) == "1"
        if len(row) != (_SERVING_FIELDS if is_serving else _NEIGHBOUR_FIELDS):
            raise ValueError("unknown layout")
        values = self._read_channel_and_pci(row, rat, has_titles)
        if values["pci"] is None:
            return None
        values |= read_indexed_levels(row, rat, rsrp_dbm=len(row) - 1, rsrq_db=len(row))
        if not is_serving:
            return Cell(rat=rat, role="neighbour", **values)

        if row.text(11) != _NO_VALUE:
            values |= read_scaled_sinr(row, 11, self._sinr_scale(rat))
        band = None
        if row.text(9) not in ("", "0", _NO_VALUE):
            _, band = _parse_band_code(row.text(9))
        return Cell(
            rat=rat,
            role="pcc",
            mode=_MODES[rat],
            plmn=row.plmn(3),
            tac=read_hex_id(row, 5),
            cell_id=read_hex_id(row, 6),
            band=band,
            bandwidth_mhz=row.code(10, _MHZ_BY_CODE),
            **values,
        )

    def _sinr_scale(self, rat: str) -> SinrScale | None:
        if rat != "lte":  # on NR, the documented scale does not fit what real modems print
            return None
        if self.lte_sinr_scale:
            return self.lte_sinr_scale
        return "x/2" if "FM350" in self.model else None

    def _read_channel_and_pci(self, row: Row, rat: str, has_titles: bool) -> dict[str, Any]:
        """Read the two fields that the FM150 prints in hex, and the FM350 in decimal."""
        assumptions = None
        if "FM150" in self.model:
            is_hex = True
        elif "FM350" in self.model:
            is_hex = False
        else:
            is_hex = has_titles  # of those two models, only the FM150 prints titles
            base = "hex" if is_hex else "decimal"
            assumptions = [f"channel and PCI read as {base}, unverified on this model"]

        channel = _as_decimal(row, 7, is_hex=is_hex)
        pci = _as_decimal(row, 8, is_hex=is_hex)
        decimal = Row(f"{channel},{pci}")
        return {
            "arfcn": read_arfcn(decimal, 1, rat),
            "pci": read_pci(decimal, 2, rat),
            "assumptions": assumptions,
        }


def _as_decimal(row: Row, n: int, *, is_hex: bool) -> str:
    if is_hex and row.text(n):
        return str(row.hex(n))
    return row.text(n)


def _parse_band_code(code: str) -> tuple[Any, int]:
    """Return the technology and band: 103 is LTE band 3, 5078 is n78, and 505 or 5005 is n5."""
    if re.fullmatch(r"1[0-9]{2}", code):
        return "lte", int(code) - 100
    if re.fullmatch(r"50[0-9]{1,3}", code):
        return "nr", int(code.removeprefix("50"))
    raise ValueError("unknown band code")


def _parse_carrier(match: re.Match[str]) -> Cell:
    """Parse a row of `+GTCAINFO`."""
    is_primary = match["role"] == "PCC"
    row = Row(match["fields"])
    active = None
    if not is_primary:
        # After its state and its uplink flag, a secondary carrier has a primary's fields.
        active = row.code(1, ACTIVE_BY_SCC_STATE)
        row = drop_leading_fields(row, 2)
    # The 9-field form lacks the uplink bandwidth, so later fields are counted from the end.
    if len(row) not in (9, 10):
        raise ValueError("unknown layout")
    rat, band = _parse_band_code(row.text(1))
    return Cell(
        rat=rat,
        role="pcc" if is_primary else "scc",
        mode=_MODES[rat] if is_primary else None,
        band=band,
        pci=read_pci(row, 2, rat),
        arfcn=read_arfcn(row, 3, rat),
        bandwidth_mhz=row.code(4, _MHZ_BY_CODE),
        layers=read_layers(row, len(row) - 4),
        # A secondary carrier's RSRP only repeats the primary's.
        rsrp_dbm=row.rsrp(len(row)) if is_primary else None,
        active=active,
    )
