"""PCTEL SeeHawk Collect exports: blind scans and Top N. The `Adjusted` columns are not read."""

from collections.abc import Iterable
from typing import ClassVar

from daq.api import Data
from daq.api.tables import Header
from daq_scanner.cells import Values, make_no_service
from daq_scanner.formats.base import Context
from daq_scanner.formats.table import Columns, TableFormat

_COMMON: Columns = {
    "date": ("Date", "System Date"),
    "time": ("Time", "System Time"),
    "lat": "Latitude",
    "lon": "Longitude",
    "mcc": "MCC",
    "mnc": "MNC",
    "arfcn": "Channel Number",
    "bandwidth_mhz": "Bandwidth",
    "pci": "Cell ID",
    "cell_id": "Cell Identity",
}


class _SeeHawk(TableFormat):
    """What the exports of LTE and NR share: month-first dates, and rows for empty sweeps."""

    def __init__(self, header: Header, context: Context) -> None:
        super().__init__(header, context)
        context.clock.usual_order = "mdy"
        self._pci_index = header.find("Cell ID") or 0

    def fit(self, fields: list[str]) -> list[str]:
        """Pad the row of an empty sweep, which stops early, after a run of empty fields."""
        from_pci = fields[self._pci_index :]
        if len(from_pci) > 1 and not "".join(from_pci).strip():
            fields = fields + [""] * (self.min_width - len(fields))
        return super().fit(fields)

    def heard(self, values: Values, fields: list[str]) -> Iterable[Data]:
        """Build a row's cell, or a `NoService` for an empty sweep.

        A file is for one band, which the row of an empty sweep does not name. So the band of the
        cells is remembered.
        """
        memory = self.context.memory
        if fields[self._pci_index].strip() or "rsrp_dbm" in values:
            if band := values.get("band"):
                memory["band"] = f"{self.rat} {band}"
            return super().heard(values, fields)
        rat, _, band = memory.get("band", "").partition(" ")
        if rat == self.rat and not values.get("band"):
            values["band"] = int(band)
            self.context.assume("an empty sweep is taken to cover the band of the file's cells")
        return (make_no_service(values),)


class SeeHawkLte(_SeeHawk):
    """An LTE scan, with a row for each cell."""

    required = ("Date", "Time", "Cell ID", "Ref Signal - Received Power")
    rat = "lte"
    columns: ClassVar[Columns] = {
        **_COMMON,
        "tac": "trackingAreaCode",
        "rsrp_dbm": "Ref Signal - Received Power",
        "rsrq_db": "Ref Signal - Received Quality",
        "sinr_db": "Ref Signal - CINR",
        "rssi_dbm": ("Channel RSSI", "Carrier RSSI Antenna Port 0"),
    }


class SeeHawkNr(_SeeHawk):
    """An NR scan, with a row for each beam."""

    required = (
        ("Date", "System Date"),
        ("Time", "System Time"),
        "Cell ID",
        ("SSS_RP", "Secondary Sync Signal - Received Power"),
    )
    rat = "nr"
    columns: ClassVar[Columns] = {
        **_COMMON,
        "band": "Band",
        "frequency_mhz": "Channel Frequency",
        "carrier_frequency_mhz": "fCarrier",
        "scs_khz": "Subcarrier Spacing",
        "beam": "Beam Index",
        "tac": "TAC",
        "rsrp_dbm": ("SSS_RP", "Secondary Sync Signal - Received Power"),
        "rsrq_db": ("SSS_RQ", "Secondary Sync Signal - Received Quality"),
        "sinr_db": ("SSS_CINR", "Secondary Sync Signal - CINR"),
    }
