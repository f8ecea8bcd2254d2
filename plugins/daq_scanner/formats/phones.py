"""Logs of Android apps. A phone hears its own network only, and its levels are not calibrated."""

from collections.abc import Iterable
from typing import ClassVar

from daq.api import Data, NoService
from daq.api.tables import Header
from daq_scanner.cells import Values
from daq_scanner.fields import FIELDS
from daq_scanner.formats.base import Context
from daq_scanner.formats.table import Columns, TableFormat

_NO_SERVICE_DBM = -200
"""The level that G-NetTrack logs, with no technology, while the phone has no service."""
_CELLS_PER_NODE = 256
"""An LTE cell identity is the eNodeB's number, followed by 8 bits for the cell."""

_GNETTRACK = {
    "time": "Timestamp",
    "lat": "Latitude",
    "lon": "Longitude",
    "speed_kmh": "Speed",
    "operator": "Operatorname",
    "sinr_db": "SNR",
    "cqi": "CQI",
}
_NETWORK_SURVEY = {
    "time": "deviceTime",
    "lat": "latitude",
    "lon": "longitude",
    "speed_mps": "speed",
    "role": "servingCell",
    "plmn": "plmn",
    "mcc": "mcc",
    "mnc": "mnc",
    "operator": "provider",
    "tac": "tac",
    "pci": "pci",
}


class _Phone(TableFormat):
    level_limits_dbm = (-156, -31)  # what lies outside is a phone's way of saying "no value"


class _ServingCellLog(_Phone):
    """A log with one row at a time, for the serving cell."""

    def heard(self, values: Values, fields: list[str]) -> Iterable[Data]:
        if "rat" not in values and values.get("rsrp_dbm") == _NO_SERVICE_DBM:
            # Not a scan: it says nothing of the other operators.
            speed_mps = values.get("speed_mps")
            return (NoService(source="modem", plmn=values.get("plmn"), speed_mps=speed_mps),)
        if values.get("rat") == "nr":
            self.context.assume("the phone showed 5G: the values may be its LTE anchor's")
        return (self.cell({"role": "pcc", **values}),)


class GNetTrack(_ServingCellLog):
    """The log of G-NetTrack Pro."""

    required = ("Timestamp", "NetworkTech", "Level")
    columns: ClassVar[Columns] = {
        **_GNETTRACK,
        "rat": "NetworkTech",
        "plmn": "Operator",
        "arfcn": "ARFCN",
        "pci": "PSC",
        "tac": "LAC",
        "rsrp_dbm": "Level",
        "rsrq_db": "Qual",
        "rssi_dbm": "LTERSSI",
    }

    def __init__(self, header: Header, context: Context) -> None:
        super().__init__(header, context)
        self._node_index = header.find("Node")
        self._sector_index = header.find("CellID")

    def heard(self, values: Values, fields: list[str]) -> Iterable[Data]:
        if values.get("rat") != "lte":
            values.pop("rssi_dbm", None)  # left over from the last LTE cell
        elif self._node_index is not None and self._sector_index is not None:
            values["cell_id"] = self._read_cell_id(
                fields[self._node_index], fields[self._sector_index]
            )
        return super().heard(values, fields)

    def _read_cell_id(self, node_text: str, sector_text: str) -> int | None:
        try:
            node: int | None = FIELDS["cell_id"].read(node_text)
            sector: int | None = FIELDS["cell_id"].read(sector_text)
        except ValueError as error:
            self.context.reject(f"cell_id left out: {error}")
            return None
        if node is None or sector is None or sector >= _CELLS_PER_NODE:
            return None
        return node * _CELLS_PER_NODE + sector


class UccDataSet(_ServingCellLog):
    """G-NetTrack's log as reshaped for University College Cork's public data sets."""

    required = ("Timestamp", "NetworkMode", "Operatorname", "RSRP")
    columns: ClassVar[Columns] = {
        **_GNETTRACK,
        "rat": "NetworkMode",
        "cell_id": "RAWCELLID",
        "rsrp_dbm": "RSRP",
        "rsrq_db": "RSRQ",
        "rssi_dbm": "RSSI",
    }


class _NetworkSurvey(_Phone):
    """A log of the Network Survey app, in which a cell is a neighbour unless marked as serving."""

    def heard(self, values: Values, fields: list[str]) -> Iterable[Data]:
        return (self.cell({"role": "neighbour", **values}),)


class NetworkSurveyLte(_NetworkSurvey):
    """Network Survey's CSV of LTE cells."""

    required = ("deviceTime", "earfcn", "rsrp")
    rat = "lte"
    columns: ClassVar[Columns] = {
        **_NETWORK_SURVEY,
        "arfcn": "earfcn",
        "cell_id": "eci",
        "bandwidth_mhz": "lteBandwidth",
        "rsrp_dbm": "rsrp",
        "rsrq_db": "rsrq",
        "sinr_db": "snr",
        "cqi": "cqi",
    }


class NetworkSurveyNr(_NetworkSurvey):
    """Network Survey's CSV of NR cells."""

    required = ("deviceTime", "narfcn", "ssRsrp")
    rat = "nr"
    columns: ClassVar[Columns] = {
        **_NETWORK_SURVEY,
        "arfcn": "narfcn",
        "cell_id": "nci",
        "rsrp_dbm": "ssRsrp",
        "rsrq_db": "ssRsrq",
        "sinr_db": "ssSinr",
    }
