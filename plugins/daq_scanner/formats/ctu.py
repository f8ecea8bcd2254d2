"""The Czech regulator's open data on motorway coverage: a row a second, a column per operator."""

from collections.abc import Iterable
from typing import ClassVar

from daq.api import Data
from daq.api.tables import Header
from daq_scanner.cells import Values
from daq_scanner.fields import FIELDS
from daq_scanner.formats.base import Context
from daq_scanner.formats.table import Columns, TableFormat

_OPERATORS = ("T-Mobile", "O2", "Vodafone")
_LEVELS = {
    "lte": {"rsrp_dbm": "LTE - RSRP", "sinr_db": "LTE - SINR"},
    "gsm": {"rssi_dbm": "GSM - PSCH"},
}


class CtuOpenData(TableFormat):
    required = ("time", "LAT", "LON", tuple(f"{operator} LTE - RSRP" for operator in _OPERATORS))
    columns: ClassVar[Columns] = {"time": "time", "date": "date", "lat": "LAT", "lon": "LON"}

    def __init__(self, header: Header, context: Context) -> None:
        super().__init__(header, context)
        self.min_width = len(header.names)
        self._networks = [
            ({"rat": rat, "operator": operator}, self._find(operator, levels))
            for rat, levels in _LEVELS.items()
            for operator in _OPERATORS
        ]

    def heard(self, values: Values, fields: list[str]) -> Iterable[Data]:
        for network, columns in self._networks:
            try:
                read = ((name, FIELDS[name].read(fields[index])) for name, index in columns)
                if levels := {name: value for name, value in read if value is not None}:
                    yield self.cell(values | network | levels)
            except ValueError as error:
                self.context.reject(f"one operator's level left out: {error}")

    def _find(self, operator: str, levels: dict[str, str]) -> list[tuple[str, int]]:
        found = ((name, self.header.find(f"{operator} {title}")) for name, title in levels.items())
        return [(name, index) for name, index in found if index is not None]
