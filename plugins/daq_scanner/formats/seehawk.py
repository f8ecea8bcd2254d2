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
_LEVEL_COLUMNS = {
    "lte": ("Ref Signal - Received Power",),
    "nr": ("SSS_RP", "Secondary Sync Signal - Received Power"),
}


class _SeeHawk(TableFormat):
    """What the exports of LTE and NR share: month-first dates, and rows for empty sweeps."""

    def __init__(self, header: Header, context: Context) -> None:
        super().__init__(header, context)
        context.clock.usual_order = "mdy"
        self._pci_index = header.find("Cell ID") or 0
        self._frequency_index = header.find("Channel Frequency")
        self._level_index = header.find(*_LEVEL_COLUMNS[self.rat or ""]) or 0
        self._is_nr_top_n = "SSS_RP" in header and "Channel Number" not in header

    def fit(self, fields: list[str]) -> list[str]:
        """Pad the row of an empty sweep, which stops early."""
        if self._is_empty_sweep(fields):
            fields = fields + [""] * (self.min_width - len(fields))
        return super().fit(fields)

    def _is_empty_sweep(self, fields: list[str]) -> bool:
        """Whether a row has no cell and no level. Top N still fills in RSSI, gain and counts."""
        last = len(fields) - 1
        if last <= self._pci_index or fields[self._pci_index].strip():
            return False
        if last == self._frequency_index and fields[last].strip():
            return False  # the frequency may be cut, and would then be another channel's
        return last < self._level_index or not fields[self._level_index].strip()

    def heard(self, values: Values, fields: list[str]) -> Iterable[Data]:
        """Build a row's cell, or a `NoService` for an empty sweep.

        A file is for one band, which the row of an empty sweep does not name. So the band of the
        cells is remembered.
        """
        memory = self.context.memory
        if fields[self._pci_index].strip() or "rsrp_dbm" in values:
            if band := values.get("band"):
                memory["band"] = f"{self.rat} {band}"
            if self._is_nr_top_n and "frequency_mhz" in values:
                memory["frequency_mhz"] = str(values["frequency_mhz"])
            return super().heard(values, fields)
        if self._is_nr_top_n:
            return (make_no_service(self._add_top_n_channel(values)),)
        rat, _, band = memory.get("band", "").partition(" ")
        if rat == self.rat and not values.get("band"):
            values["band"] = int(band)
            self.context.assume("an empty sweep is taken to cover the band of the file's cells")
        return (make_no_service(values),)

    def _add_top_n_channel(self, values: Values) -> Values:
        """Give an empty sweep the one channel of its file, which only the rows of cells name."""
        if "frequency_mhz" in values:
            return values
        if remembered := self.context.memory.get("frequency_mhz"):
            self.context.assume("an empty sweep is taken to be on the channel of the file's cells")
            return values | {"frequency_mhz": float(remembered)}
        return values | {"band": None}  # or it would speak for the band's other channels too


class SeeHawkLte(_SeeHawk):
    """An LTE scan, with a row for each cell."""

    required = ("Date", "Time", "Cell ID", "Ref Signal - Received Power")
    rat = "lte"
    columns: ClassVar[Columns] = {
        **_COMMON,
        "tac": "trackingAreaCode",
        "tdd_config": "UL/DL Config",
        "rsrp_dbm": _LEVEL_COLUMNS["lte"],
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
        "tdd_pattern": "TD Pattern",
        "beam": "Beam Index",
        "tac": "TAC",
        "rsrp_dbm": _LEVEL_COLUMNS["nr"],
        "rsrq_db": ("SSS_RQ", "Secondary Sync Signal - Received Quality"),
        "sinr_db": ("SSS_CINR", "Secondary Sync Signal - CINR"),
    }
