"""Plain 3GPP TS 27.007, which gives levels and identity but no channel, PCI or bandwidth."""

from collections.abc import Iterator, Sequence
from typing import Any

from daq.api import Cell
from daq.api.at import Reply, Row
from daq_modem.dialect import Dialect, Report, Service
from daq_modem.dialects.fields import RADIO_OFF, identity, indexed

REGISTRATIONS = ("+CEREG", "+C5GREG", "+CREG")

_SERVICE: dict[int, Service] = {
    **dict.fromkeys((0, 2, 4), "none"),
    **dict.fromkeys((1, 5, 9, 10), "registered"),
    **dict.fromkeys((3, 6, 7, 8, 11), "limited"),  # denied, SMS only, emergencies only
}
# Access technology 13, EN-DC, says that the cell offers an NR leg, not that one is in use.
_RATS: dict[int, Any] = {
    **dict.fromkeys((0, 1, 3, 8), "gsm"),
    **dict.fromkeys((2, 4, 5, 6), "umts"),
    **dict.fromkeys((7, 9, 10, 13), "lte"),
    **dict.fromkeys((11, 12), "nr"),
}
_CESQ: dict[Any, dict[str, int]] = {
    "lte": {"rsrq_db": 5, "rsrp_dbm": 6},
    "nr": {"rsrq_db": 7, "rsrp_dbm": 8, "sinr_db": 9},
    "umts": {"rscp_dbm": 3, "ecio_db": 4},
    "gsm": {"rssi_dbm": 1},
}


class Generic(Dialect):
    """Every poll ends with those of these queries that are still open, so it has no others."""

    pattern = r"(?!)"

    def queries(self, serving: Sequence[Cell]) -> Iterator[str]:
        return iter(())

    def parse(self, reply: Reply) -> Iterator[Report]:
        for prefix in REGISTRATIONS:
            yield from (_registration(row) for row in reply.rows(prefix) if _is_answer(row))
        if not reply.command.upper().endswith("=?"):
            yield from map(_operator, reply.rows("+COPS"))
        for row in reply.rows("+CESQ"):
            yield Report(_levels(row))
        for row in reply.rows("+CSQ"):
            if index := row.integer(1, 1, 31):  # it fits whichever technology is serving
                yield Report(rssi_dbm=2 * index - 113)
        for row in reply.rows("+CFUN"):
            if row.integer(1) in (0, 4):
                yield Report(obstacle=RADIO_OFF)


def _is_answer(row: Row) -> bool:
    """The unsolicited form lacks the first field, so that its second is an area code, or none."""
    return row.text(2).isdigit() and len(row.text(2)) <= 2


def _registration(row: Row) -> Report:
    service, rat = row.code(2, _SERVICE), row.code(5, _RATS)
    if service != "registered" or rat is None:  # the identity would be that of a cell left behind
        return Report(service=service)
    cell = Cell(rat=rat, role="pcc", tac=identity(row, 3), cell_id=identity(row, 4))
    return Report([cell], service)


def _operator(row: Row) -> Report:
    if row.integer(1) == 2:
        return Report(obstacle="it was told to leave the network; AT+COPS=0 lets it register")
    name, rat = row.text(3), row.code(4, _RATS)
    if not name or rat is None:
        return Report()
    if row.integer(2) == 2:
        cell = Cell(rat=rat, role="pcc", plmn=name.replace(" ", ""))
    else:
        cell = Cell(rat=rat, role="pcc", operator=name)
    # Not every modem that registers on a 5G core has +C5GREG to say so.
    return Report([cell], "registered" if rat == "nr" else None)


def _levels(row: Row) -> list[Cell]:
    """The NR fields can be filled with no NR leg, so they never make a second carrier."""
    found = {rat: indexed(row, rat, **fields) for rat, fields in _CESQ.items()}
    return [Cell(rat=rat, role="pcc", **levels) for rat, levels in found.items() if levels]
