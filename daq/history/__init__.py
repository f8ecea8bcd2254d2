"""Stored readings, read the same way from a station's store and from a collector's database."""

from daq.history.query import EVERYTHING, History, Query

__all__ = ["EVERYTHING", "History", "Query"]
