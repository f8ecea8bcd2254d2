"""The formats of exports.

Another package adds one by subclassing `TableFormat`, or `Format` for what is not a table, and
registering it at the extension point `scanner.format`.
"""

from daq_scanner.formats.base import Context, Format
from daq_scanner.formats.table import TableFormat

__all__ = ["Context", "Format", "TableFormat"]
