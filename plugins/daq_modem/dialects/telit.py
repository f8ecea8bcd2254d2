"""Telit: `#RFSTS` on LTE."""

from collections.abc import Iterator, Sequence

from daq.api import Cell
from daq.api.at import Reply, Row
from daq_modem.dialect import Dialect, Report
from daq_modem.dialects.fields import read_arfcn, read_hex_id, read_rssi, read_scaled_sinr

# LTE has two layouts. The place of the IMSI tells them from each other, and from 2G and 3G.
_LE910_IMSI_FIELD = 12
_LM940_IMSI_FIELD = 13
_MASKED_IMSI_START = "XXXXXX"
_MAX_LTE_FIELDS = 17


class Telit(Dialect):
    """Telit modems, whose `#RFSTS` has no PCI, bandwidth or secondary carriers."""

    pattern = r"telit|\b(L[EMN]9[0-9]{2}|FN9[0-9]{2}|ME[39]10)"

    def queries(self, serving: Sequence[Cell]) -> Iterator[str]:
        yield "AT#RFSTS"

    def parse(self, reply: Reply) -> Iterator[Report]:
        if rows := reply.rows("#RFSTS"):
            yield Report(self.cells(rows, self._parse_lte))

    def _parse_lte(self, row: Row) -> Cell | None:
        if row.text(_LE910_IMSI_FIELD).startswith(_MASKED_IMSI_START):
            cell_id = read_hex_id(row, 11)
            sinr = read_scaled_sinr(row, 16, self.lte_sinr_scale)
        elif row.text(_LM940_IMSI_FIELD).startswith(_MASKED_IMSI_START):
            cell_id = read_hex_id(row, 12)
            sinr = {}
        else:
            return None

        mcc_and_mnc = Row(row.text(1).replace(" ", ","))
        has_nr_fields = len(row) > _MAX_LTE_FIELDS  # whose layout is unknown
        return Cell(
            rat="lte",
            role="pcc",
            mode=None if has_nr_fields else "lte",
            plmn=mcc_and_mnc.plmn(1),
            arfcn=read_arfcn(row, 2, "lte"),
            rsrp_dbm=row.rsrp(3),
            rssi_dbm=read_rssi(row, 4),
            rsrq_db=row.rsrq(5),
            tac=read_hex_id(row, 6),
            cell_id=cell_id,
            **sinr,
        )
