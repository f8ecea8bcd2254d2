"""The built-in processors, which derive readings from readings."""

from typing import Any

from daq.api import Processor, Settings
from daq.config.station import Config
from daq.processors import cellular, links
from daq.processors.traffic import TrafficRates


def make_built_in_processors(config: Config) -> dict[str, Processor[Any]]:
    """Make the processors that every station runs, in their order."""
    return {
        "traffic": TrafficRates(Settings()),
        **links.processors(config),
        **cellular.processors(config),
    }
