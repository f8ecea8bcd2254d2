"""Marks what a processor derives from simulated readings, even from those that it only remembers.

`Reading.derive` knows only the readings that it is given. A processor can use an earlier one only
if that changed its state, so such a change is what is watched for.
"""

from collections import deque
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import replace
from typing import Any

from daq.api import Processor
from daq.readings import Data, Reading

_BUILT_IN = "daq.processors."
_CONTAINERS = (dict, list, set, deque)


class Provenance:
    """Follows whether one processor holds anything that came from a simulated reading."""

    def __init__(self, *, holds_simulated: bool = False) -> None:
        self.holds_simulated = holds_simulated

    def process(self, processor: Processor[Any], reading: Reading[Any]) -> list[Reading[Data]]:
        """Give a processor a reading, and return what it derives, marked where that is due."""
        if not reading.simulated or _marks_its_own_results(processor):
            return self.mark(processor.process(reading))
        before = None if self.holds_simulated else _copy_state(processor)
        try:
            return _as_simulated(processor.process(reading))
        finally:
            self.holds_simulated = before is None or _has_changed(processor, before)

    def mark(self, derived: Iterable[Reading[Data]]) -> list[Reading[Data]]:
        """Return a processor's results, marked if they may rest on a simulated reading."""
        return _as_simulated(derived) if self.holds_simulated else list(derived)


def _marks_its_own_results(processor: Processor[Any]) -> bool:
    """Return whether a processor follows `simulated` by itself, as all the built-in ones do."""
    return processor.marks_simulated or type(processor).__module__.startswith(_BUILT_IN)


def _as_simulated(derived: Iterable[Reading[Data]]) -> list[Reading[Data]]:
    # What is not a reading is passed on, for the caller to refuse with a clear message.
    return [
        replace(item, simulated=True) if isinstance(item, Reading) else item for item in derived
    ]


def _get_state(processor: Processor[Any]) -> list[object]:
    """Return a processor's attributes, and the containers that its class shares."""
    state = [processor.__getstate__()]
    for owner in type(processor).__mro__:
        for name, value in vars(owner).items():
            if isinstance(value, _CONTAINERS) and not name.startswith("__"):
                state.append(value)
    return state


def _copy_state(processor: Processor[Any]) -> list[object] | None:
    """Return a copy of a processor's state, or None if it cannot be copied."""
    try:
        return deepcopy(_get_state(processor))
    except Exception:
        return None


def _has_changed(processor: Processor[Any], before: list[object]) -> bool:
    """Return whether a processor's state differs from a copy. One that cannot be compared does."""
    try:
        return _get_state(processor) != before
    except Exception:
        return True
