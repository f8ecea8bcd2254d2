"""A drive: one station's cellular readings and results, in the order of time.

base    what a report may ask of a drive
stored  a drive in a station's store or a collector's database
files   a drive in a scanner's exports
doubts  the times whose evidence is missing or cannot be trusted
lines   readings as lines of JSON: sorting them, and parsing them
"""

from daq.reports.drive.base import Drive, Method
from daq.reports.drive.files import FileDrive
from daq.reports.drive.lines import OutOfOrderError
from daq.reports.drive.stored import StoredDrive

__all__ = ["Drive", "FileDrive", "Method", "OutOfOrderError", "StoredDrive"]
