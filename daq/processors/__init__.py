"""Readings in, derived readings out."""

from typing import Any

from daq.api import Processor, Settings
from daq.config.station import Config
from daq.processors import cellular, links
from daq.processors.traffic import TrafficRates


def make_built_in_processors(config: Config) -> dict[str, Processor[Any]]:
    """The processors that every station runs, in their order."""
    return {
        "traffic": TrafficRates(Settings()),
        **links.processors(config),
        **cellular.processors(config),
    }
