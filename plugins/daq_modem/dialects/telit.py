"""Telit: `#RFSTS` on LTE."""

from collections.abc import Iterator, Sequence

from daq.api import Cell
from daq.api.at import Reply, Row
from daq_modem.dialect import Dialect, Report
from daq_modem.dialects.fields import arfcn, identity, rssi, scaled_sinr


class Telit(Dialect):
    """`#RFSTS` has no PCI, bandwidth or secondary carriers."""

    pattern = r"telit|\b(L[EMN]9[0-9]{2}|FN9[0-9]{2}|ME[39]10)"

    def queries(self, serving: Sequence[Cell]) -> Iterator[str]:
        yield "AT#RFSTS"

    def parse(self, reply: Reply) -> Iterator[Report]:
        if rows := reply.rows("#RFSTS"):
            yield Report(self.cells(rows, self._lte))

    def _lte(self, row: Row) -> Cell | None:
        """Where the masked IMSI sits tells two LTE layouts from each other, and from 2G and 3G."""
        imsi = next((n for n in (12, 13) if row.text(n).startswith("XXXXXX")), None)
        if imsi is None:
            return None
        return Cell(
            rat="lte",
            role="pcc",
            mode="lte" if len(row) <= 17 else None,  # NR fields follow, in an unknown layout
            plmn=Row(row.text(1).replace(" ", ",")).plmn(1),
            arfcn=arfcn(row, 2, "lte"),
            rsrp_dbm=row.rsrp(3),
            rssi_dbm=rssi(row, 4),
            rsrq_db=row.rsrq(5),
            tac=identity(row, 6),
            cell_id=identity(row, imsi - 1),
            **(scaled_sinr(row, 16, self.lte_sinr_scale) if imsi == 12 else {}),
        )
