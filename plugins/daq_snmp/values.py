"""A profile's values, compiled to functions of a row. None means that the radio does not say."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from ipaddress import IPv4Address
from typing import Any, TypeAlias

from daq_snmp.language import ValueTable
from daq_snmp.poll import Row, text_of

Getter: TypeAlias = Callable[[Row], Any]
Step: TypeAlias = Callable[[Any], Any]
"""Raises ValueError for a value of the wrong kind."""

_NUMBER = re.compile(r"[-+]?[0-9]{1,20}(\.[0-9]{1,20})?")
_MAC = re.compile(r"[0-9A-Fa-f]{1,2}([-:. ][0-9A-Fa-f]{1,2}){5}")


class WrongKey(Exception):
    """A mistake in a profile, as `key: what to do`."""


def unknown(key: str, word: str, choices: list[str]) -> WrongKey:
    """The error for a name that is not among the choices."""
    close = get_close_matches(word, choices, n=1)
    advice = f"did you mean '{close[0]}'?" if close else f"choose from: {', '.join(choices)}"
    return WrongKey(f"{key}: '{word}' is not known; {advice}")


def number(raw: object) -> int | float:
    """A number, which a radio may have sent as text."""
    if type(raw) is int or (type(raw) is float and math.isfinite(raw)):
        return raw
    if not (found := _NUMBER.fullmatch(text_of(raw))):
        raise ValueError(raw)
    return float(found[0]) if found[1] else int(found[0])


def _mac(raw: object) -> str | None:
    if not (isinstance(raw, bytes) and len(raw) == 6):
        if not (text := text_of(raw)):
            return None
        if not _MAC.fullmatch(text):
            raise ValueError(raw)
        raw = bytes(int(part, 16) for part in re.split("[-:. ]", text))
    return raw.hex(":") if any(raw) else None


def _ip(raw: object) -> str | None:
    address = IPv4Address(raw if isinstance(raw, bytes) and len(raw) == 4 else text_of(raw))
    return None if address.is_unspecified else str(address)


def _duration(raw: object) -> int:
    days, hours, minutes, seconds = map(int, text_of(raw).split(":"))
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds


def _routeros_width(raw: object) -> int | None:
    """`5745/20-Ce/an` is two channels of 20 MHz."""
    found = re.match(r"\d+/(\d+)(?:-([CeX]+))?(?:/|$)", text_of(raw))
    return int(found[1]) * len(found[2] or "C") if found else None


_FORMATS: dict[str, Step] = {
    "mac": _mac,
    "ip": _ip,
    "number": number,
    "duration": _duration,
    "routeros_width": _routeros_width,
}


class Compiler:
    """Compiles the values of one profile. Raises WrongKey."""

    def __init__(self, definitions: Mapping[str, ValueTable]) -> None:
        self._definitions: dict[str, Getter] = {}
        self._need_a_row: set[str] = set()
        self._needs_a_row = False
        for name, value in definitions.items():
            getter = self.compile(value, f"define.{name}", in_table=True)
            self._definitions[name] = _remembered(name, getter, per_row=self._needs_a_row)
            if self._needs_a_row:
                self._need_a_row.add(name)

    def compile(self, value: ValueTable, key: str, *, in_table: bool) -> Getter:
        self._needs_a_row = False
        getter = self._value(value, key)
        if self._needs_a_row and not in_table:
            raise WrongKey(f"{key}: `column` and `index` need a table; here, give the whole `oid`")
        return getter

    def _value(self, value: ValueTable, key: str) -> Getter:
        getter = self._source(value, key)
        if steps := list(_steps(value)):
            getter = converted(getter, *steps)
        if value.assumption:
            getter = _assuming(getter, value.assumption)
        if value.unless:
            getter = _only_if(getter, self._value(value.unless, f"{key}.unless"), False)
        if value.when:
            getter = _only_if(getter, self._value(value.when, f"{key}.when"), True)
        return getter

    def _source(self, value: ValueTable, key: str) -> Getter:
        self._needs_a_row |= bool(value.column or value.index is not None)
        if oid := value.oid:
            if value.at:
                return _cell_at(oid, self._value(value.at, f"{key}.at"))
            return lambda row: row.get(oid)
        if column := value.column:
            return lambda row: row.get(f"{row.table}.{column}.{row.id[1]}")
        if value.index is not None:
            return _from_index(value.index, mac=value.format == "mac")
        if value.find:
            if value.same_as:
                return _find_same(value.find, self._value(value.same_as, f"{key}.same_as"))
            return _find_like(value.find, re.compile(value.like or ""))
        if value.use:
            if value.use not in self._definitions:
                error = unknown(key, value.use, list(self._definitions))
                raise WrongKey(f"{error} (a name must be given in [define], above its use)")
            self._needs_a_row |= value.use in self._need_a_row
            return self._definitions[value.use]
        if value.value is not None:
            constant = value.value
            return lambda row: constant
        parts = [self._value(part, key) for part in value.first or value.chains or ()]
        if value.chains:
            return lambda row: [part(row) for part in parts]
        return _first(parts)


def holds(condition: Getter, row: Row) -> bool:
    """A condition holds if it has a value other than false. Its assumptions do not carry over."""
    mark = len(row.assumed)
    result = condition(row)
    del row.assumed[mark:]
    return result is not None and result is not False


def converted(source: Getter, *steps: Step) -> Getter:
    """The source's value after these steps, any of which may find that there is none."""

    def get(row: Row) -> Any:
        if (value := source(row)) is None:
            return None
        try:
            for step in steps:
                if (value := step(value)) is None:
                    break
        except ValueError:
            row.poll.unreadable.add(row.oid)
            return None
        return value

    return get


def _steps(value: ValueTable) -> Iterator[Step]:
    if value.pattern:
        pattern = re.compile(value.pattern)
        group = min(pattern.groups, 1)
        yield lambda raw: found[group] if (found := pattern.search(text_of(raw))) else None
    if value.format:
        yield _FORMATS[value.format]
    if missing := {str(each) for each in value.missing}:
        yield lambda raw: None if text_of(raw) in missing else raw
    if value.min is not None or value.max is not None:
        yield within(value.min, value.max)
    if mapping := value.map:
        yield lambda raw: mapping.get(text_of(raw))
    if quotient := value.quotient:
        yield lambda raw: number(raw) // quotient
    if modulo := value.modulo:
        yield lambda raw: number(raw) % modulo
    scale, offset = value.scale, value.offset
    if scale != 1 or offset:
        yield lambda raw: round(number(raw) * scale + offset, 6)


def within(lowest: float | None, highest: float | None) -> Step:
    """Keeps a number that is in this range."""
    low = -math.inf if lowest is None else lowest
    high = math.inf if highest is None else highest

    def keep(raw: object) -> int | float | None:
        value = raw if type(raw) is int else number(raw)
        return value if low <= value <= high else None

    return keep


def _remembered(name: str, getter: Getter, *, per_row: bool) -> Getter:
    def get(row: Row) -> Any:
        defined = row.defined if per_row else row.poll.defined
        if name in defined:
            value, assumed = defined[name]
            row.assumed += assumed
        else:
            mark = len(row.assumed)
            value = getter(row)
            defined[name] = value, row.assumed[mark:]
        return value

    return get


def _assuming(getter: Getter, assumption: str) -> Getter:
    def get(row: Row) -> Any:
        if (value := getter(row)) is not None:
            row.assumed.append(assumption)
        return value

    return get


def _only_if(getter: Getter, condition: Getter, wanted: bool) -> Getter:
    return lambda row: getter(row) if holds(condition, row) == wanted else None


def _first(choices: list[Getter]) -> Getter:
    def get(row: Row) -> Any:
        mark = len(row.assumed)
        for choice in choices:
            if (value := choice(row)) is not None:
                return value
            del row.assumed[mark:]
        return None

    return get


def _cell_at(column: str, at: Getter) -> Getter:
    index = converted(at, _as_index)
    return lambda row: None if (end := index(row)) is None else row.get(f"{column}.{end}")


def _as_index(raw: object) -> str:
    if not re.fullmatch(r"[0-9]{1,10}(\.[0-9]{1,10}){0,30}", text := text_of(raw)):
        raise ValueError(raw)
    return text


def _from_index(position: int, *, mac: bool) -> Getter:
    def get(row: Row) -> int | bytes | None:
        arcs = [int(arc) for arc in row.id[1].split(".")[position:][: 6 if mac else 1]]
        if mac:
            return bytes(arcs) if len(arcs) == 6 and max(arcs) < 256 else None
        return arcs[0] if arcs else None

    return get


def _find_like(column: str, pattern: re.Pattern[str]) -> Getter:
    def get(row: Row) -> str | None:
        for index, text in row.poll.names_of(column).by_index.items():
            if pattern.search(text):
                fresh = row.get(f"{column}.{index}")
                return index if fresh is not None and pattern.search(text_of(fresh)) else None
        return None

    return get


def _find_same(column: str, other: Getter) -> Getter:
    def get(row: Row) -> str | None:
        if (sought := other(row)) is None:
            return None
        text = text_of(sought).lower()
        index = row.poll.names_of(column).by_text.get(text)
        return index if index and text_of(row.get(f"{column}.{index}")).lower() == text else None

    return get
