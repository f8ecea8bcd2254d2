"""A profile's values, compiled once into functions that read them from a row."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from daq_snmp.conversions import MAC_BYTES, Conversion, profile_steps, to_number
from daq_snmp.language import ValueTable
from daq_snmp.poll import RowContext, to_text

Getter: TypeAlias = Callable[[RowContext], Any]
"""Reads one value. None means that the radio does not give it."""


class ProfileError(Exception):
    """A mistake in a profile, as `key: what to do`."""


def explain_unknown(key: str, name: str, choices: list[str]) -> str:
    """Return the message for a name that is not among the choices."""
    from difflib import get_close_matches  # here, to spare a station's memory

    close = get_close_matches(name, choices, n=1)
    advice = f"did you mean '{close[0]}'?" if close else f"choose from: {', '.join(choices)}"
    return f"{key}: '{name}' is not known; {advice}"


class Compiler:
    """Compiles the values of one profile, given its `[define]` table. Raises ProfileError."""

    def __init__(self, definitions: Mapping[str, ValueTable]) -> None:
        self.tables = definitions
        """The definitions as the profile writes them."""
        self._definitions: dict[str, Getter] = {}
        self._per_row_definitions: set[str] = set()
        self._uses_row = False
        """Whether any part of the value being compiled reads a `column` or an `index`."""
        for name, value in definitions.items():
            getter = self.compile(value, f"define.{name}", in_table=True)
            self._definitions[name] = _with_cache(getter, name, per_row=self._uses_row)
            if self._uses_row:
                self._per_row_definitions.add(name)

    def compile(self, value: ValueTable, key: str, *, in_table: bool) -> Getter:
        """Compile a value. `key` is its place in the file, for error messages."""
        self._uses_row = False
        getter = self._compile_value(value, key)
        if self._uses_row and not in_table:
            raise ProfileError(
                f"{key}: `column` and `index` need a table; here, give the whole `oid`"
            )
        return getter

    def _compile_value(self, value: ValueTable, key: str) -> Getter:
        getter = self._compile_source(value, key)
        if steps := list(profile_steps(value)):
            getter = with_steps(getter, *steps)
        if value.assumption:
            getter = _with_assumption(getter, value.assumption)
        if value.unless:
            condition = self._compile_value(value.unless, f"{key}.unless")
            getter = _with_condition(getter, condition, expected=False)
        if value.when:
            condition = self._compile_value(value.when, f"{key}.when")
            getter = _with_condition(getter, condition, expected=True)
        return getter

    def _compile_source(self, value: ValueTable, key: str) -> Getter:
        if oid := value.oid:
            if value.at:
                return _cell_at(oid, self._compile_value(value.at, f"{key}.at"))
            return lambda row: row.get(oid)

        if column := value.column:
            self._uses_row = True
            return lambda row: row.get(f"{row.table}.{column}.{row.index}")

        if value.index is not None:
            self._uses_row = True
            if value.format == "mac":
                return _mac_in_index(value.index)
            return _number_in_index(value.index)

        if value.find:
            if value.same_as:
                return _find_same(value.find, self._compile_value(value.same_as, f"{key}.same_as"))
            return _find_like(value.find, re.compile(value.like or ""), only=value.only)

        if value.use:
            return self._use_definition(value.use, key)

        if value.value is not None:
            constant = value.value
            return lambda row: constant

        if value.sum:
            return _combine(sum, [self._compile_value(term, key) for term in value.sum])

        if value.product:
            return _combine(math.prod, [self._compile_value(term, key) for term in value.product])

        if value.chains:
            chains = [self._compile_value(chain, key) for chain in value.chains]
            return lambda row: [chain(row) for chain in chains]

        return _first_of([self._compile_value(choice, key) for choice in value.first or ()])

    def _use_definition(self, name: str, key: str) -> Getter:
        if name not in self._definitions:
            problem = explain_unknown(key, name, list(self._definitions))
            raise ProfileError(f"{problem} (a name must be given in [define], above its use)")
        if name in self._per_row_definitions:
            self._uses_row = True
        return self._definitions[name]


def holds(condition: Getter, row: RowContext) -> bool:
    """Return whether a condition has a value other than false. Its assumptions are discarded."""
    mark = len(row.assumptions)
    result = condition(row)
    del row.assumptions[mark:]
    return result is not None and result is not False


def with_steps(getter: Getter, *steps: Conversion) -> Getter:
    """Pass a getter's value through conversions. If one fails, note the OID as unreadable."""

    def get(row: RowContext) -> Any:
        value = getter(row)
        if value is None:
            return None
        try:
            for step in steps:
                value = step(value)
                if value is None:
                    break
        except ValueError:
            row.poll.unreadable.add(row.last_oid)
            return None
        return value

    return get


def _with_cache(getter: Getter, name: str, *, per_row: bool) -> Getter:
    """Evaluate a definition only once for each row, or for each poll."""

    def get(row: RowContext) -> Any:
        cache = row.definitions if per_row else row.poll.definitions
        if name in cache:
            value, assumptions = cache[name]
            row.assumptions += assumptions
        else:
            mark = len(row.assumptions)
            value = getter(row)
            cache[name] = (value, row.assumptions[mark:])
        return value

    return get


def _with_assumption(getter: Getter, assumption: str) -> Getter:
    def get(row: RowContext) -> Any:
        value = getter(row)
        if value is not None:
            row.assumptions.append(assumption)
        return value

    return get


def _with_condition(getter: Getter, condition: Getter, *, expected: bool) -> Getter:
    return lambda row: getter(row) if holds(condition, row) == expected else None


def _first_of(choices: list[Getter]) -> Getter:
    """Get the first choice that has a value, with the assumptions of that choice alone."""

    def get(row: RowContext) -> Any:
        mark = len(row.assumptions)
        for choice in choices:
            value = choice(row)
            if value is not None:
                return value
            del row.assumptions[mark:]
        return None

    return get


def _combine(operation: Callable[[list[float]], float], terms: list[Getter]) -> Getter:
    """Get the sum or the product of several numbers, if every one of them has a value."""
    numbers = [with_steps(term, to_number) for term in terms]

    def get(row: RowContext) -> float | None:
        values = [number(row) for number in numbers]  # all, so that all are fetched at once
        return None if None in values else operation(values)

    return get


def _cell_at(column: str, at: Getter) -> Getter:
    """Get the cell of a column at the index that another value gives."""
    get_index = with_steps(at, _to_index)

    def get(row: RowContext) -> Any:
        index = get_index(row)
        if index is None:
            return None
        return row.get(f"{column}.{index}")

    return get


def _to_index(raw: object) -> str:
    text = to_text(raw)
    if not re.fullmatch(r"[0-9]{1,10}(\.[0-9]{1,10}){0,30}", text):
        raise ValueError(raw)
    return text


def _number_in_index(position: int) -> Getter:
    """Get one arc of the row's index. A negative position counts from the end."""

    def get(row: RowContext) -> int | None:
        arcs = row.index.split(".")[position:]
        return int(arcs[0]) if arcs else None

    return get


def _mac_in_index(position: int) -> Getter:
    """Get the six arcs of the row's index that start at a position, as bytes."""

    def get(row: RowContext) -> bytes | None:
        arcs = row.index.split(".")[position:]
        octets = [int(arc) for arc in arcs[:MAC_BYTES]]
        if len(octets) < MAC_BYTES or max(octets) > 0xFF:
            return None
        return bytes(octets)

    return get


def _find_like(column: str, pattern: re.Pattern[str], *, only: bool) -> Getter:
    """Get the index of the first row whose text matches a pattern, if it still does.

    With `only`, there is no value if several rows match.
    """

    def get(row: RowContext) -> str | None:
        indexes = row.poll.get_names(column).find(pattern)
        if not indexes or (only and len(indexes) > 1):
            return None
        current = row.get(f"{column}.{indexes[0]}")
        if current is not None and pattern.search(to_text(current)):
            return indexes[0]
        return None

    return get


def _find_same(column: str, other: Getter) -> Getter:
    """Get the index of the first row whose text equals another value, if it still does."""

    def get(row: RowContext) -> str | None:
        sought = other(row)
        if sought is None:
            return None
        text = to_text(sought).lower()
        index = row.poll.get_names(column).by_text.get(text)
        if not index:
            return None
        current = row.get(f"{column}.{index}")
        return index if to_text(current).lower() == text else None

    return get
