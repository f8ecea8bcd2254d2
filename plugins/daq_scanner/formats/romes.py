"""Rohde & Schwarz ROMES exports, from TSME and TSMA scanners.

Their `UTC` column distinguishes them from other tables, but is never read: it is a month out.
"""

from typing import ClassVar

from daq_scanner.formats.table import Columns, TableFormat

_REQUIRED = ("Date", "Time", "UTC", "PCI")
_COMMON = {
    "date": "Date",
    "time": "Time",
    "lat": "Latitude",
    "lon": "Longitude",
    "speed_kmh": "Speed",
    "pci": "PCI",
    "tac": "TAC",
    "cell_id": "CI",
}
_NR_LEVELS = {"rsrp_dbm": "SSS-RSRP", "rsrq_db": "SSS-RSRQ", "sinr_db": "SSS-SINR"}


class RomesLte(TableFormat):
    """An LTE scan, with a row for each cell."""

    required = (*_REQUIRED, "EARFCN", "RSRP")
    rat = "lte"
    columns: ClassVar[Columns] = {
        **_COMMON,
        "mcc": "MCC",
        "mnc": "MNC",
        "arfcn": "EARFCN",
        "frequency_hz": "Frequency",
        "bandwidth_mhz": ("MIB dl_Bandwidth(MHz)", "BW"),
        "rsrp_dbm": "RSRP",
        "rsrq_db": "RSRQ",
        "sinr_db": "SINR",
    }


class RomesNr(TableFormat):
    """An NR scan, with a row for each beam."""

    required = (*_REQUIRED, "NR-ARFCN", "SSS-RSRP")
    rat = "nr"
    columns: ClassVar[Columns] = {
        **_COMMON,
        **_NR_LEVELS,
        "mcc": "MCC",
        "mnc": "MNC",
        "shared_plmns": "Add. PLMNs",
        "band": "Band",
        "arfcn": "NR-ARFCN",
        "frequency_hz": "SSRef",
        "beam": "SSB Idx",
    }

    def fit(self, fields: list[str]) -> list[str]:
        """Rejoin the list of further operators, which is not quoted and so spills over."""
        last = len(self.header.names) - 1
        if len(fields) > last and self.header.find("Add. PLMNs") == last:
            spill = [field for field in fields[last:] if field.strip()]
            if all("/" in field for field in spill):
                return [*fields[:last], ";".join(spill)]
        return super().fit(fields)


class RomeDataSet(TableFormat):
    """An NR scan as reshaped for the public 5G data set from Rome.

    Two columns are misnamed: `MNC` holds an operator's label, and `EARFCN` an NR-ARFCN.
    """

    required = (*_REQUIRED, "EARFCN", "SSS-RSRP", "scenario")
    rat = "nr"
    columns: ClassVar[Columns] = {
        **_COMMON,
        **_NR_LEVELS,
        "operator": "MNC",
        "band": "Band",
        "arfcn": "EARFCN",
        "frequency_hz": "Frequency",
        "beam": "SSBIdx",
    }
