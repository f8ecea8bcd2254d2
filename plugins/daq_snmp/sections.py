"""A profile's sections, compiled: from rows to the fields of readings."""

import math
import re
import typing
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from daq.api import Record
from daq_snmp import language
from daq_snmp.poll import Poll, Row, text_of
from daq_snmp.values import (
    Compiler,
    Getter,
    Step,
    WrongKey,
    converted,
    holds,
    number,
    unknown,
    within,
)

Fields: TypeAlias = dict[str, Any]

_IF_DESCR = "1.3.6.1.2.1.2.2.1.2"
_IF_COUNTERS = {
    64: ("1.3.6.1.2.1.31.1.1.1.6", "1.3.6.1.2.1.31.1.1.1.10"),
    32: ("1.3.6.1.2.1.2.2.1.10", "1.3.6.1.2.1.2.2.1.16"),
}
_NOT_FROM_FIELDS = re.compile(
    r"family|interval_s|[rt]x_bytes|counter_\w+|extra|assumptions|links|active_path|interfaces"
)
_POSSIBLE = {
    r"(signal|chains|noise)_dbm": (-150, -0.001),
    r"(power|eirp)_dbm|_dbi?": (-60, 120),
    r"_mhz": (0.001, 1e6),
    r"": (0, None),
}
"""By the end of a field's name. What lies outside is a vendor's way to say "none"."""
_TOTALS = {"rx_chains_dbm": "rx_signal_dbm", "remote_rx_chains_dbm": "remote_rx_signal_dbm"}


@dataclass(frozen=True, slots=True)
class _Counters:
    rx: Getter
    tx: Getter
    when: Getter | None
    context: Fields
    assumption: str | None


class Section:
    """Reads the fields of one kind of record. Raises WrongKey."""

    def __init__(
        self, table: language.Section, model: type[Record], key: str, compiler: Compiler
    ) -> None:
        rows = table if isinstance(table, language.Rows) else language.Rows()
        self._named = re.compile(rows.named) if rows.named else None
        self._table = _IF_DESCR.rpartition(".")[0] if rows.named else rows.table or ""
        self._column = _IF_DESCR if rows.named else rows.table and f"{rows.table}.{rows.key}"
        self._compiler, self._key = compiler, key
        self._when = self._compile(rows.when, "when") if rows.when else None
        self._assumptions = [f"all: {table.assumption}"] if table.assumption else []
        self._fields = {name: self._field(name, v, model) for name, v in table.fields.items()}
        self._extra = {
            name: converted(self._compile(value, f"extra.{name}"), _plain)
            for name, value in table.extra.items()
        }
        self._counters = [pair for each in table.counters for pair in self._pairs(each, model)]
        self.names = set(self._fields)

    def rows(self, poll: Poll) -> Iterator[Row]:
        """Those that are there, and meet the section's condition."""
        for row in self._all_rows(poll):
            if not self._when or holds(self._when, row):
                yield row

    def read(self, row: Row) -> Fields:
        """The fields that have a value, with `extra` and `assumptions` even if they are empty."""
        assumptions = self._assumptions.copy()
        fields = _read_all(self._fields, row, assumptions)
        for chains, total in _TOTALS.items():
            if chains in fields:
                _settle_chains(fields, chains, total, assumptions)
        fields["extra"] = _read_all(self._extra, row, assumptions)
        self._read_counters(row, fields, assumptions)
        fields["assumptions"] = assumptions
        return fields

    def _all_rows(self, poll: Poll) -> Iterator[Row]:
        if not (column := self._column):
            yield Row(poll)
            return
        if named := self._named:
            indexes = [
                i for i, name in poll.names_of(column).by_index.items() if named.search(name)
            ]
        else:
            indexes = poll.rows_of(column)
        for index in indexes:
            row = Row(poll, (column, index), self._table)
            if row.get(f"{column}.{index}") is not None:  # it may have gone since the walk
                yield row

    def _read_counters(self, row: Row, fields: Fields, assumptions: list[str]) -> None:
        for pair in self._counters:
            if pair.when and not holds(pair.when, row):
                continue
            rx, tx = pair.rx(row), pair.tx(row)
            if rx is not None or tx is not None:
                fields.update(pair.context, rx_bytes=rx, tx_bytes=tx)
                if pair.assumption:
                    assumptions.append(f"rx_bytes, tx_bytes: {pair.assumption}")
                return

    def _compile(self, value: language.ValueTable, key: str) -> Getter:
        return self._compiler.compile(value, f"{self._key}.{key}", in_table=bool(self._column))

    def _field(self, name: str, value: language.ValueTable, model: type[Record]) -> Getter:
        key = f"fields.{name}"
        known = [each for each in model.model_fields if not _NOT_FROM_FIELDS.fullmatch(each)]
        if name not in known:
            error = unknown(f"{self._key}.{key}", name, known)
            raise WrongKey(f"{error} (a value of your own goes under `extra`)")
        if name in _TOTALS and not value.chains:
            raise WrongKey(f"{self._key}.{key}: give it as {{ chains = [...] }}")
        annotation = model.model_fields[name].annotation
        return converted(self._compile(value, key), *_coercion(name, annotation))

    def _pairs(self, table: language.Counters, model: type[Record]) -> Iterator[_Counters]:
        when = self._compile(table.when, "counters.when") if table.when else None
        sources: dict[int, tuple[language.ValueTable | None, ...]]
        sources = {table.bits or 0: (table.rx, table.tx)}
        if at := table.interface:
            cell = language.ValueTable.model_construct
            sources = {
                bits: (cell(oid=rx, at=at), cell(oid=tx, at=at))
                for bits, (rx, tx) in _IF_COUNTERS.items()
            }
        for bits, values in sources.items():
            rx, tx = (
                converted(self._compile(value, "counters"), within(0, None), _whole)
                for value in values
                if value
            )
            about = {"bits": bits, "max_bps": table.max_bps, "step_s": table.step_s}
            context = {f"counter_{name}": value for name, value in about.items()}
            if "counter_bits" not in model.model_fields:
                context = {}
            yield _Counters(rx, tx, when, context, table.assumption)


def _read_all(getters: dict[str, Getter], row: Row, assumptions: list[str]) -> Fields:
    fields: Fields = {}
    resting_on: dict[str, list[str]] = {}
    for name, getter in getters.items():
        if (value := getter(row)) is not None:
            fields[name] = value
        if row.assumed:
            for text in dict.fromkeys(row.assumed) if value is not None else ():
                resting_on.setdefault(text, []).append(name)
            row.assumed.clear()
    for text, names in resting_on.items():
        assumptions.append(f"{', '.join(names)}: {text}")
    return fields


def _settle_chains(fields: Fields, chains: str, total: str, assumptions: list[str]) -> None:
    """Add the chains up if the radio has not. Keep the list only if each is in its right place."""
    levels = fields.pop(chains)
    known = [level for level in levels if level is not None]
    if known == levels[: len(known)]:
        fields[chains] = known
    if total not in fields:
        fields[total] = round(10 * math.log10(sum(10 ** (level / 10) for level in known)), 1)
        assumptions.append(f"{total}: the power sum of the chains")


def _coercion(name: str, annotation: Any) -> list[Step]:
    """The steps that make a value fit its field, so that one odd value costs no other."""
    kind = next(iter(typing.get_args(annotation)), annotation)
    possible = within(*next(r for end, r in _POSSIBLE.items() if re.search(f"(?:{end})$", name)))
    if name in _TOTALS:
        return [lambda levels: _chains(levels, possible)]
    if typing.get_origin(kind) is Literal:
        return [text_of, lambda text: text if text in typing.get_args(kind) else None]
    if kind is str:
        return [lambda raw: text_of(raw) or None]
    if kind is bool:
        return [_flag]
    return [possible, _whole] if kind is int else [possible]


def _chains(levels: list[Any], possible: Step) -> list[float | None] | None:
    kept = [None if level is None else possible(level) for level in levels]
    return kept if any(kept) else None


def _whole(raw: object) -> int:
    if (value := number(raw)) != int(value):
        raise ValueError(raw)
    return int(value)


def _flag(raw: object) -> bool:
    if raw not in (0, 1):
        raise ValueError(raw)
    return bool(raw)


def _plain(raw: object) -> object:
    if isinstance(raw, int):
        return raw
    return (text_of(raw) or None) if isinstance(raw, bytes | str) else number(raw)
