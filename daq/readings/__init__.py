"""The common schema: one envelope, and a `Data` model for each kind of reading."""

from daq.readings.envelope import SCHEMA_VERSION, ClockSource, Data, Instant, Reading, Record

__all__ = ["SCHEMA_VERSION", "ClockSource", "Data", "Instant", "Reading", "Record"]
