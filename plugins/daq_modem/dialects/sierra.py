"""Sierra Wireless (Semtech): `!GSTATUS`, `!LTEINFO` and `!NRINFO`, read by their labels."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from daq.api import Cell
from daq.api.at import Reply, Row
from daq_modem.dialect import Dialect, Report, Service
from daq_modem.dialects.fields import LTE_MHZ, RADIO_OFF, arfcn, identity, pci, rssi, sinr

_MODES: dict[str, Any] = {"LTE": "lte", "ENDC": "nsa", "NSA": "nsa", "NR5G": "sa", "SA": "sa"}
_RRC_STATES: dict[str, Any] = {"Connected": "connected", "Idle": "idle"}
_SERVICES: tuple[tuple[str, Service], ...] = (
    ("Registered Normal Service", "registered"),
    ("Limited Service", "limited"),
    ("No (Cell|Service)", "none"),
)
_SECTION = re.compile(r"([A-Za-z][\w ]*?) ?: ?(.*)")
_LTEINFO_ROLES: dict[str, Any] = {
    "Serving": "pcc",
    "CA SCell": "scc",
    "IntraFreq": "neighbour",
    "InterFreq": "neighbour",
}


class Sierra(Dialect):
    """The MIMO figures of these modems are capabilities, or unverified, so `layers` is absent."""

    pattern = r"sierra|semtech|\b(EM|MC)[79][0-9]{3}"

    def queries(self, serving: Sequence[Cell]) -> Iterator[str]:
        yield "AT!GSTATUS?"
        mode = serving[0].mode if serving else None
        if mode in ("nsa", "sa"):
            yield "AT!NRINFO?"
        if mode in ("lte", "nsa"):
            yield "AT!LTEINFO?"

    def parse(self, reply: Reply) -> Iterator[Report]:
        text = "\n".join(" ".join(line.split()) for line in reply.lines)
        parts = re.split(r"^!(GSTATUS|LTEINFO|NRINFO):", text, flags=re.MULTILINE)
        for name, body in zip(parts[1::2], parts[2::2], strict=True):
            if name == "GSTATUS":
                yield self._status(body)
            elif name == "LTEINFO":
                yield Report(self.cells(_table_rows(body), _lteinfo_cell))
            else:
                mode = _MODES.get(_value(body, "Connectivity Mode").text(1))
                yield Report(self._nr_cells(body, mode))

    def _status(self, text: str) -> Report:
        if re.search(r"Mode: ?(LOW POWER|OFFLINE)", text):
            return Report(service="none", obstacle=RADIO_OFF)
        states = " ".join(re.findall(r"(?:EMM|MM5G) state:(.*)", text))
        service = next((each for words, each in _SERVICES if re.search(words, states)), None)
        mode = _MODES.get(_value(text, "System mode").text(1))
        if service == "none" or mode is None:
            return Report(service=service)
        cells = self._nr_cells(text, mode)
        if mode != "sa":
            cells = self._lte_cells(text, mode) + cells
        state = _RRC_STATES.get(_value(text, "RRC state", "RRC ").text(1))
        return Report([cell.model_copy(update={"state": state}) for cell in cells], service)

    def _lte_cells(self, text: str, mode: Any) -> list[Cell]:
        names = dict.fromkeys(re.findall(r"LTE (CA|SCC[0-9]) state", text))
        primary = self.cells([text], lambda text: _lte_primary(text, mode))
        return primary + self.cells(names, lambda name: _lte_secondary(text, name))

    def _nr_cells(self, text: str, mode: Any) -> list[Cell]:
        if mode not in ("nsa", "sa"):
            return []
        carriers = text.split("NR5G band")[1:]
        primary = self.cells(carriers[:1], lambda part: self._nr_primary(part, text, mode))
        return primary + self.cells(carriers[1:], lambda part: _nr_carrier(part, role="scc"))

    def _nr_primary(self, part: str, text: str, mode: str) -> Cell | None:
        """The levels close the whole answer, but are the first carrier's."""
        number = _in_brackets(text, "NR5G Cell ID")
        is_pci = "EM91" in self.model and (number.integer(1) or 0) <= 1007
        is_global = "EM92" in self.model or (number.integer(1) or 0) > 1007
        return _nr_carrier(
            part,
            role="pcc" if mode == "sa" else "pscell",
            mode=mode,
            pci=pci(number, 1, "nr") if is_pci else None,
            cell_id=number.integer(1, 0, 2**36 - 2) if is_global else None,
            tac=identity(_value(text, "NR5G TAC"), 1),
            rsrp_dbm=_value(text, r"NR5G RSRP \(dBm\)").rsrp(1),
            rsrq_db=_value(text, r"NR5G RSRQ \(dB\)").rsrq(1),
            sinr_db=sinr(_value(text, r"NR5G SINR \(dB\)"), 1),
        )


def _value(text: str, label: str, lead: str = "") -> Row:
    """The word after a label and its `lead`, as a row of one field."""
    found = re.search(rf"(?<!NR5G )(?<!\w){label} ?: ?{lead}(\S+)", text)
    return Row(found[1] if found and found[1] != "Unknown" else "")


def _in_brackets(text: str, label: str) -> Row:
    """The decimal form of a number that is given as `1F (31)`."""
    return _value(text, label, r"[0-9A-Fa-f]+ \((?=([0-9]+)\))")


def _chains(text: str, carrier: str) -> list[float] | None:
    pattern = rf"\b{carrier} Rx\w+ RSSI ?:.{{0,30}}?RSRP(?: \(dBm\))? ?: ?(\S+)"
    levels = (Row(word).rsrp(1) for word in re.findall(pattern, text))
    return [level for level in levels if level is not None] or None


def _lte_primary(text: str, mode: Any) -> Cell | None:
    channel = arfcn(_value(text, "LTE Rx chan"), 1, "lte")
    band = _value(text, "LTE band", "B").integer(1, 1, 255)
    if channel is None or band is None:
        return None
    return Cell(
        rat="lte",
        role="pcc",
        mode=mode,
        arfcn=channel,
        band=band,
        bandwidth_mhz=_value(text, "LTE bw").number(1, 1.4, 20),
        tac=_in_brackets(text, "TAC").integer(1, 0, 0xFFFE),
        cell_id=_in_brackets(text, "Cell ID").integer(1, 0, 2**28 - 2),
        rsrp_chains_dbm=_chains(text, "PCC"),
        rsrq_db=_value(text, r"RSRQ \(dB\)").rsrq(1),
        sinr_db=sinr(_value(text, r"SINR \(dB\)"), 1),
    )


def _lte_secondary(text: str, name: str) -> Cell | None:
    state = _value(text, f"LTE {name} state").text(1)
    if state not in ("ACTIVE", "INACTIVE"):
        return None
    label = "LTE Scell" if name == "CA" else f"LTE {name}"
    return Cell(
        rat="lte",
        role="scc",
        active=state == "ACTIVE",
        arfcn=arfcn(_value(text, f"{label} (?:Rx )?chan"), 1, "lte"),
        band=_value(text, f"{label} band", "B").integer(1, 1, 255),
        bandwidth_mhz=_value(text, f"{label} bw").number(1, 1.4, 20),
        rsrp_chains_dbm=_chains(text, "SCC" if name == "CA" else name),
    )


def _nr_carrier(part: str, **known: Any) -> Cell | None:
    """`part` is what follows one `NR5G band` label."""
    band = _value(f"band{part}", "^band", "n").integer(1, 1, 1024)
    if band is None:
        return None
    return Cell(
        rat="nr",
        band=band,
        arfcn=arfcn(_value(part, "NR5G Rx chan"), 1, "nr"),
        bandwidth_mhz=_value(part, "NR5G (?:dl )?bw").number(1, 5, 400),
        **known,
    )


def _table_rows(text: str) -> Iterator[tuple[str, list[str], list[str]]]:
    """Each row of the known sections, with its role and its columns' names."""
    role, serving_channel = None, "-"
    columns: list[str] = []
    for line in filter(None, text.split("\n")):
        if heading := _SECTION.fullmatch(line):
            role, columns = _LTEINFO_ROLES.get(heading[1]), heading[2].split()
        elif role and "EARFCN" in columns:
            serving_channel = line.split()[0] if role == "pcc" else serving_channel
            yield role, columns, line.split()
        elif role:
            yield role, ["EARFCN", *columns], [serving_channel, *line.split()]


def _lteinfo_cell(found: tuple[Any, list[str], list[str]]) -> Cell | None:
    role, columns, words = found
    named = dict(zip(columns, words, strict=True))
    named.setdefault("SINR", named.get("SNR", ""))
    wanted = ("EARFCN", "PCI", "MCC", "MNC", "TAC", "CID", "D", "RSRP", "RSRQ", "RSSI", "SINR")
    row = Row(",".join(named.get(name, "") for name in wanted))
    if pci(row, 2, "lte") is None or (role == "neighbour" and row.rsrp(8) is None):
        return None
    return Cell(
        rat="lte",
        role=role,
        mode="lte" if role == "pcc" else None,
        arfcn=arfcn(row, 1, "lte"),
        pci=pci(row, 2, "lte"),
        plmn=row.plmn(3),
        tac=row.integer(5, 0, 0xFFFE),
        cell_id=identity(row, 6),
        bandwidth_mhz=row.code(7, LTE_MHZ),
        rsrp_dbm=row.rsrp(8),
        rsrq_db=row.rsrq(9),
        rssi_dbm=rssi(row, 10),
        sinr_db=sinr(row, 11),
    )
