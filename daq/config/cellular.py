"""The `[[band_plan]]`, `[uke]` and `[ctu]` tables."""

from daq.settings import Settings


class PlannedCarrier(Settings):
    """One entry of the band plan."""


class UkeSettings(Settings):
    """How throughput is estimated."""


class CtuSettings(Settings):
    """How coverage is judged."""
