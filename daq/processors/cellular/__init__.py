"""Throughput estimates and coverage verdicts, from the cells that modems and scanners measure.

A device's readings pass through these modules, from top to bottom:

processor       runs the steps below for each device, and stamps the results
intervals       cuts the readings into intervals, by their own time
survey          turns an interval into a view of each operator, by way of:
  polls           groups a modem's rows by operator and carrier
  scans           does the same for a scanner's rows
  scan_cycles     holds what a scanner measured earlier, for as long as it is valid
  cycle_timer     times how long a scanner takes to come back to each channel
  cell_resolver   finds a cell's operator, and the cell that stands for a carrier
  band_plan       describes a carrier, from its channel number and the band plan
observations    defines the view, from which both methods start
throughput      applies UKE's method to a view, and `summing` adds up its carriers
coverage        applies ČTÚ's method to a view
combining       pools the results of several devices, for reports
point           makes one estimate for a place, from those of all its intervals
  interval_samples  keeps what it needs of each interval
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from daq.api import Processor
from daq.config.station import Config
from daq.processors.cellular.coverage import CoverageJudge
from daq.processors.cellular.processor import MethodProcessor, MethodProcessorSettings
from daq.processors.cellular.throughput import ThroughputEstimator

if TYPE_CHECKING:
    from daq.processors.cellular.combining import combined
    from daq.processors.cellular.point import estimate_point

__all__ = ["combined", "estimate_point", "method_processor", "processors"]

_METHODS: dict[str, type[MethodProcessor[Any]]] = {"uke": ThroughputEstimator, "ctu": CoverageJudge}
_FOR_REPORTS = {"combined": "combining", "estimate_point": "point"}
"""Names that a station never uses, and their modules. They are imported on their first use."""


def __getattr__(name: str) -> Any:
    if name not in _FOR_REPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_FOR_REPORTS[name]}"), name)


def processors(config: Config) -> dict[str, Processor[Any]]:
    """Build the processors of the enabled methods, by name, in the order in which they run."""
    enabled = (method for method in _METHODS if getattr(config, method).enabled)
    return {method: method_processor(method, config) for method in enabled}


def method_processor(method: str, config: Config) -> MethodProcessor[Any]:
    """Build the processor of the method "uke" or "ctu", whether or not it is enabled."""
    method_settings = getattr(config, method)
    processor_class = _METHODS[method]
    return processor_class(
        MethodProcessorSettings(method=method_settings, band_plan=config.band_plan)
    )
