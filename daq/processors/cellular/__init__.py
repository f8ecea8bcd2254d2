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
from daq.processors.cellular.processor import MethodProcessor, MethodProcessorSettings
from daq.processors.cellular.throughput import ThroughputEstimator, estimate_point

__all__ = ["combined", "estimate_point", "method_processor", "processors"]

_METHODS: dict[str, type[MethodProcessor[Any]]] = {"uke": ThroughputEstimator, "ctu": CoverageJudge}


def processors(config: Config) -> dict[str, Processor[Any]]:
    """Those that are enabled, by name, in their order."""
    enabled = (method for method in _METHODS if getattr(config, method).enabled)
    return {method: method_processor(method, config) for method in enabled}


def method_processor(method: str, config: Config) -> MethodProcessor[Any]:
    its = getattr(config, method)
    return _METHODS[method](MethodProcessorSettings(method=its, band_plan=config.band_plan))
