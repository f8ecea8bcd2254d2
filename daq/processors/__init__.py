"""Readings in, derived readings out."""

from typing import Any

from daq.api import Processor
from daq.config.station import Config
from daq.processors import cellular, links


def built_in(config: Config) -> dict[str, Processor[Any]]:
    """The processors that every station runs, in their order."""
    return {
        **links.processors(config),
        **cellular.processors(config),
    }
