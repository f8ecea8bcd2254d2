"""Stored readings, read the same way from a station's store and from a collector's database."""

from daq.history.query import EVERYTHING, History, Query, Undelivered

__all__ = ["EVERYTHING", "History", "Query", "Undelivered"]
