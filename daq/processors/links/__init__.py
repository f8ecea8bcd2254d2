"""Processors for links."""

from typing import Any

from daq.api import Processor
from daq.config.station import Config


def processors(config: Config) -> dict[str, Processor[Any]]:
    """These processors by name, in their order."""
    return {}
