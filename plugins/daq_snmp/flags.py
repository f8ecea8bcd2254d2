"""Checks a profile's flags on loading, since a mistake in `up` would show only in an outage."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from daq_snmp.conversions import profile_steps, to_flag
from daq_snmp.language import ValueTable
from daq_snmp.values import ProfileError

_USUAL_CODES = (0, 1, 2)
_EXAMPLE = "as in map = { 1 = true, 2 = false }"


def check_flag(
    value: ValueTable, key: str, definitions: Mapping[str, ValueTable], *, needs_both: bool
) -> None:
    """Raise ProfileError if a value can be something other than true or false.

    With `needs_both`, it must also be able to be each of the two.
    """
    flags = set()
    for outcome in _list_outcomes(value, definitions):
        try:
            flags.add(to_flag(outcome))
        except ValueError:
            problem = f"{outcome!r} is neither true nor false"
            raise ProfileError(f"{key}: {problem}; give one of those, {_EXAMPLE}") from None
    if needs_both and len(flags) < 2:
        missing = "true" if False in flags else "false"
        raise ProfileError(f"{key}: it can never be {missing}; name both states, {_EXAMPLE}")


def is_constant(value: ValueTable, definitions: Mapping[str, ValueTable]) -> bool:
    """Return whether a value is the same whatever the radio says."""
    if value.when or value.unless:
        return False
    if value.use:
        return is_constant(definitions[value.use], definitions)
    return value.value is not None


def _list_outcomes(value: ValueTable, definitions: Mapping[str, ValueTable]) -> list[Any]:
    """List what a value can give. The radio's own values are taken to be the usual codes."""
    if value.map:
        return list(value.map.values())
    if value.pattern or value.quotient or value.modulo or value.offset:
        return [True, False]  # it is worked out from values that cannot be foreseen
    if value.use:
        outcomes = _list_outcomes(definitions[value.use], definitions)
    elif value.first:
        outcomes = [each for choice in value.first for each in _list_outcomes(choice, definitions)]
    elif value.value is not None:
        outcomes = [value.value]
    else:
        outcomes = list(_USUAL_CODES)

    for step in profile_steps(value):
        kept = []
        for outcome in outcomes:
            with suppress(ValueError):
                kept.append(step(outcome))
        outcomes = [outcome for outcome in kept if outcome is not None]
    return outcomes
