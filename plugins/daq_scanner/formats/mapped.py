"""Any CSV, through the `columns` setting."""

from daq.api.tables import Header
from daq_scanner.formats.table import TableFormat
from daq_scanner.settings import ScannerSettings


class MappedCsv(TableFormat):
    @classmethod
    def lacks(cls, header: Header, settings: ScannerSettings) -> list[str]:
        return [name for name in settings.columns.values() if name not in header]
