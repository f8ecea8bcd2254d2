"""Throughput estimates and coverage verdicts, from the cells that modems and scanners hear.

intervals   cuts a device's readings by their own time
band_plan   what the channel number and the band plan tell of a carrier
survey      a view of each operator, from an interval's `scans` and `polls`
sorter      whose a cell is, and which cell speaks for a carrier
sightings   the view, from which both methods start
rounds      what a scanner heard earlier, and whether it still holds
processor   drives these, for `throughput` and `coverage`
summing     an operator's total, from its carriers' shares
combining   one result from those of several devices, for reports
"""

from typing import Any

from daq.api import Processor
from daq.config.station import Config
from daq.processors.cellular.combining import combined
from daq.processors.cellular.coverage import CoverageJudge
from daq.processors.cellular.processor import MethodProcessorSettings
from daq.processors.cellular.throughput import ThroughputEstimator, estimate_point

__all__ = ["combined", "estimate_point", "processors"]


def processors(config: Config) -> dict[str, Processor[Any]]:
    """These processors by name, in their order."""
    chosen: dict[str, Processor[Any]] = {}
    if config.uke.enabled:
        chosen["uke"] = ThroughputEstimator(
            MethodProcessorSettings(method=config.uke, band_plan=config.band_plan)
        )
    if config.ctu.enabled:
        chosen["ctu"] = CoverageJudge(
            MethodProcessorSettings(method=config.ctu, band_plan=config.band_plan)
        )
    return chosen
