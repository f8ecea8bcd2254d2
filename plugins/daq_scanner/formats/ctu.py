"""The Czech regulator's open data on motorway coverage: a row a second, a column per operator."""

from collections.abc import Iterable
from typing import ClassVar

from daq.api import Data, Doubt
from daq.api.tables import Header
from daq_scanner.cells import Values
from daq_scanner.fields import FIELDS
from daq_scanner.formats.base import Context
from daq_scanner.formats.table import Columns, TableFormat

_OPERATORS = ("T-Mobile", "O2", "Vodafone")
_LEVEL_COLUMNS = {
    "lte": {"rsrp_dbm": "LTE - RSRP", "sinr_db": "LTE - SINR"},
    "gsm": {"rssi_dbm": "GSM - PSCH"},
}
"""By technology and field. In the header, an operator's name comes before each of these."""


class CtuOpenData(TableFormat):
    """Gives a cell for each operator and technology that has a level in the row."""

    required = ("time", "LAT", "LON", tuple(f"{operator} LTE - RSRP" for operator in _OPERATORS))
    columns: ClassVar[Columns] = {"time": "time", "date": "date", "lat": "LAT", "lon": "LON"}

    def __init__(self, header: Header, context: Context) -> None:
        super().__init__(header, context)
        self.min_width = len(header.names)  # the levels' columns are not among `columns`
        self._networks: list[tuple[Values, dict[str, int]]] = []
        """Each operator and technology, with the indexes of its level columns."""
        for rat, titles in _LEVEL_COLUMNS.items():
            for operator in _OPERATORS:
                network = {"rat": rat, "operator": operator}
                self._networks.append((network, self._find_columns(operator, titles)))

    def heard(self, values: Values, fields: list[str]) -> Iterable[Data]:
        for network, indexes in self._networks:
            try:
                if levels := self._read_levels(indexes, fields):
                    yield self.cell(values | network | levels)
            except ValueError as error:
                detail = f"one operator's level left out: {error}"
                self.context.reject(detail)
                yield Doubt(reason="unreadable", detail=detail, operator=network["operator"])

    def _read_levels(self, indexes: dict[str, int], fields: list[str]) -> Values:
        levels = {}
        for name, index in indexes.items():
            try:
                level = FIELDS[name].read(fields[index])
            except ValueError as error:
                if name != "sinr_db":
                    raise
                self.context.reject(f"{name} left out: {error}")
                continue
            if level is not None:
                levels[name] = level
        return levels

    def _find_columns(self, operator: str, titles: dict[str, str]) -> dict[str, int]:
        indexes = {}
        for name, title in titles.items():
            index = self.header.find(f"{operator} {title}")
            if index is not None:
                indexes[name] = index
        return indexes
