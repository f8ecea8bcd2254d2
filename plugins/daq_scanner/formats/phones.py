"""Android apps. A phone hears its own network only, and its levels are not calibrated."""

from collections.abc import Iterable
from typing import ClassVar

from daq.api import Data, NoService
from daq.api.tables import Header
from daq_scanner.cells import Values
from daq_scanner.fields import FIELDS
from daq_scanner.formats.base import Context
from daq_scanner.formats.table import Columns, TableFormat

_NO_SERVICE_DBM = -200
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
    def heard(self, values: Values, fields: list[str]) -> Iterable[Data]:
        if "rat" not in values and values.get("rsrp_dbm") == _NO_SERVICE_DBM:
            # Not a scan: it says nothing of the other operators.
            speed_mps = values.get("speed_mps")
            return (NoService(source="modem", plmn=values.get("plmn"), speed_mps=speed_mps),)
        if values.get("rat") == "nr":
            self.context.assume("the phone showed 5G: the values may be its LTE anchor's")
        return (self.cell({"role": "pcc", **values}),)


class GNetTrack(_ServingCellLog):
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
        self._identity = [i for i in map(header.find, ("Node", "CellID")) if i is not None]

    def heard(self, values: Values, fields: list[str]) -> Iterable[Data]:
        if values.get("rat") != "lte":
            values.pop("rssi_dbm", None)  # left over from the last LTE cell
        elif len(self._identity) == 2:
            values["cell_id"] = self._cell_id(*(fields[i] for i in self._identity))
        return super().heard(values, fields)

    def _cell_id(self, node: str, sector: str) -> int | None:
        try:
            high, low = map(FIELDS["cell_id"].read, (node, sector))
        except ValueError as error:
            self.context.reject(f"cell_id left out: {error}")
            return None
        return None if None in (high, low) or low > 255 else high * 256 + low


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
    def heard(self, values: Values, fields: list[str]) -> Iterable[Data]:
        return (self.cell({"role": "neighbour", **values}),)


class NetworkSurveyLte(_NetworkSurvey):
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
