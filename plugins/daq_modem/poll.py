"""One round of queries: what to ask next, and what the answers add up to. No I/O."""

from collections.abc import Callable, Iterator, Sequence

from daq.api import Cell
from daq.api.at import Reply, on_channel
from daq_modem.carriers import Carriers
from daq_modem.dialect import Dialect, Report, Service
from daq_modem.dialects.generic import REGISTRATIONS
from daq_modem.sim import Sim

_BEST_FIRST: tuple[Service | None, ...] = ("registered", "limited", "none", None)


class Poll:
    """Ask each of `queries`, and `add` its reply before taking the next."""

    def __init__(self, *, pasted: bool = False) -> None:
        """In a pasted transcript nobody checked for a handover, so its answers are believed."""
        self.service: Service | None = None
        self.sim = Sim()
        self.time: float | None = None
        self.assumptions: list[str] = []
        self._pasted = pasted
        self._carriers = Carriers()
        self._obstacle: str | None = None
        self._rssi_dbm: float | None = None
        self._naming_query: str | None = None

    @property
    def obstacle(self) -> str | None:
        """What keeps the modem from service, other than coverage."""
        return None if self.service == "registered" else self._obstacle or self.sim.trouble

    def queries(self, dialect: Dialect, extra: Sequence[str] = ()) -> Iterator[str]:
        """The dialect's, then the standard ones for whatever is still open."""
        carriers = self._carriers
        yield from dialect.queries(carriers.serving)
        yield from extra
        is_searching = self.service == "none"  # by the vendor's word; +CESQ could be stale then
        if self.service is None:
            yield from (f"AT{name}?" for name in REGISTRATIONS if self.service != "registered")
        if self.service != "registered" or not any(cell.plmn for cell in carriers.serving):
            yield "AT+COPS?"
        if not (is_searching or self._has_level()):
            yield "AT+CESQ"
            if self.service == "registered" and not self._has_level():
                yield "AT+CSQ"
        if carriers.held and self._naming_query:
            yield self._naming_query
        if self.service != "registered":
            yield "AT+CFUN?"
            yield "AT+CPIN?"
            if self.sim.unexplained:
                yield "AT+CMEE?"

    def add(self, reply: Reply, reports: Sequence[Report], reject: Callable[[str], None]) -> None:
        """Take a reply, and what the dialects found in it."""
        if self.time is None:
            self.time = reply.time
        self.sim.hear(reply)
        for report in reports:
            if sum(c.role == "pcc" and c.pci is not None for c in report.cells) > 1:
                reject("several primary cells in one answer")
                continue
            self._carriers.add(report.cells)
            if self._carriers.serving and not self._naming_query:
                self._naming_query = reply.command
            if not (self._carriers.changed and self.service):
                self.service = min(self.service, report.service, key=_BEST_FIRST.index)
                self._rssi_dbm = self._rssi_dbm or report.rssi_dbm
            self._obstacle = self._obstacle or report.obstacle

    def cells(self) -> list[Cell]:
        """The serving cells, primary first, and then all the others."""
        carriers = self._carriers
        if self._pasted or not carriers.serving:
            carriers.release()
        if self.service == "none" and not self._has_level():  # only the memory of a cell
            carriers.serving.clear()
        serving = sorted(carriers.serving, key=lambda cell: cell.role != "pcc")
        return [self._completed(cell, serving) for cell in serving] + carriers.others()

    def _has_level(self) -> bool:
        return any(
            cell.rsrp_dbm or cell.rsrp_chains_dbm or cell.rscp_dbm or cell.rssi_dbm
            for cell in (*self._carriers.serving, *self._carriers.held)
        )

    def _completed(self, cell: Cell, serving: list[Cell]) -> Cell:
        """With what all the carriers of one connection share."""
        cell, primary = on_channel(cell).model_copy(), serving[0]
        cell.plmn, cell.operator = primary.plmn or cell.plmn, primary.operator
        cell.mode = "nsa" if any(each.role == "pscell" for each in serving) else primary.mode
        cell.state = "limited" if self.service in ("limited", "none") else primary.state
        assumed = [*(cell.assumptions or ()), *self.assumptions]
        if cell.role == "pcc":
            cell.rssi_dbm = cell.rssi_dbm or self._rssi_dbm
        if cell.sinr_db is not None:
            cell.sinr_raw = None
        if cell.rsrp_dbm is None and cell.rsrp_chains_dbm:
            cell.rsrp_dbm = max(cell.rsrp_chains_dbm)
            assumed.append("RSRP is that of the strongest antenna")
        if self._carriers.changed:
            assumed.append("the cell changed during the poll, so carriers and CQI may be missing")
        cell.assumptions = assumed or None
        return cell
