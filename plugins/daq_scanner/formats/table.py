"""Formats that are described by a table of their columns."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from operator import itemgetter
from typing import ClassVar

from daq.api import Cell, Data, Sample
from daq.api.bands import join_plmn
from daq.api.tables import Header
from daq_scanner.cells import LEVEL_OF, SCANNER_LIMITS_DBM, Values, make_cell, on_channel
from daq_scanner.fields import FIELDS, Field
from daq_scanner.formats.base import CUT_SHORT, Context, Format
from daq_scanner.settings import ScannerSettings

Names = str | tuple[str, ...]
Columns = Mapping[str, Names]

_Reader = tuple[str, int, Field]

_SAME_AS = {"speed_kmh": "speed_mps", "frequency_hz": "frequency_mhz"}


class TableFormat(Format):
    """One cell a row. Most subclasses only set the attributes."""

    columns: ClassVar[Columns]
    """The column of each field, named as in the `columns` setting. Of several, the first that
    has a value counts."""
    required: ClassVar[tuple[Names, ...]]
    """The columns by which the format is recognised. Of several names, any will do."""
    rat: ClassVar[str | None] = None
    """The technology, if no column gives it."""
    level_limits_dbm: ClassVar[tuple[float, float]] = SCANNER_LIMITS_DBM

    @classmethod
    def lacks(cls, header: Header, settings: ScannerSettings) -> list[str]:
        choices = map(_each, cls.required)
        return [names[0] for names in choices if not any(name in header for name in names)]

    def __init__(self, header: Header, context: Context) -> None:
        super().__init__(header, context)
        columns = context.settings.columns or self.columns
        self._time = header.find(*_each(columns.get("time", ())))
        self._date = header.find(*_each(columns.get("date", ())))
        readers = [
            (_SAME_AS.get(field, field), index, FIELDS[field])
            for field, names in columns.items()
            for name in reversed(_each(names))
            if field in FIELDS and (index := header.find(name)) is not None
        ]
        self._measured = [reader for reader in readers if reader[2].measured]
        # The rest says which cell it is. A drive meets each cell often, so that is read once.
        self._naming = [reader for reader in readers if not reader[2].measured]
        self._name_of = _picker([index for _, index, _ in self._naming])
        self._describe = lru_cache(maxsize=4096)(self._description)
        used = [self._time or 0, self._date or 0, *(index for _, index, _ in readers)]
        self.min_width = min(max(used) + 2, len(header.names))
        """A row with fewer fields may end in the middle of a value."""

    def parse(self, fields: list[str]) -> Iterable[Sample]:
        if len(fields) != len(self.header.names):
            fields = self.fit(fields)
        context, time = self.context, None
        if self._time is not None:
            date = None if self._date is None else fields[self._date]
            time = context.clock.at(fields[self._time], date)
        known, left_out, assumed = self._describe(self._name_of(fields))
        values = known.copy()
        for reason in _read(self._measured, fields, values) + left_out:
            context.reject(reason)
        for assumption in assumed:
            context.assume(assumption)
        lat, lon = values.pop("lat", None), values.pop("lon", None)
        if lat is None or lon is None or lat == lon == 0:  # 0, 0 is how no fix is written
            lat = lon = None
        return [Sample(data, time, lat, lon) for data in self.heard(values, fields)]

    def fit(self, fields: list[str]) -> list[str]:
        """A row that is not as wide as the header, with a field for each column."""
        if len(fields) < self.min_width:
            raise ValueError(CUT_SHORT)
        self.header.check_width(fields)
        return fields + [""] * (len(self.header.names) - len(fields))

    def heard(self, values: Values, fields: list[str]) -> Iterable[Data]:
        """A row's data, from the values that it has. Override it for a format's oddities."""
        return (self.cell(values),)

    def cell(self, values: Values) -> Cell:
        """The cell with these values. They must already have the types of its fields."""
        if values.get("rat") in ("umts", "gsm"):
            self._drop_lte_names(values)
        return make_cell(values, self.level_limits_dbm)

    def _drop_lte_names(self, values: Values) -> None:
        """Logs of several technologies put every level under RSRP, and stale values beside it."""
        if "rsrp_dbm" in values:
            level = LEVEL_OF[values["rat"]]
            values[level] = values.pop("rsrp_dbm")
            self.context.assume(f"the level column is taken as {level}")
        for name in ("rsrq_db", "sinr_db", "cqi", "layers"):
            values.pop(name, None)

    def _description(self, texts: tuple[str, ...]) -> tuple[Values, list[str], list[str]]:
        """A cell's lasting values, what of them was left out, and what was assumed."""
        values: Values = {"rat": self.rat} if self.rat else {}
        fields = {index: text for (_, index, _), text in zip(self._naming, texts, strict=True)}
        left_out = _read(self._naming, fields, values) + _join_codes(values)
        defaults = {n: str(v) for n, v in self.context.settings.defaults.items() if n not in values}
        values |= {name: FIELDS[name].read(text) for name, text in defaults.items()}
        assumed = [f"{name} is from the defaults setting" for name in defaults]
        return on_channel(values), left_out, assumed


def _read(readers: list[_Reader], fields: list[str] | dict[int, str], values: Values) -> list[str]:
    """Add to the values. Returns the reasons for leaving any out."""
    left_out = []
    for name, index, field in readers:
        try:
            if (text := fields[index]) and (value := field.read(text)) is not None:
                values[name] = value
        except ValueError as error:
            if field.vital:
                raise ValueError(f"{name}: {error}") from None
            left_out.append(f"{name} left out: {error}")
    return left_out


def _join_codes(values: Values) -> list[str]:
    mccs, mncs = values.pop("mcc", ()), values.pop("mnc", ())
    if mccs and mncs:
        if len(mccs) != len(mncs):
            return ["plmn left out: the MCCs and MNCs do not pair up"]
        values["plmn"], *others = map(join_plmn, mccs, mncs)
        if others:
            values["shared_plmns"] = others
    return []


def _picker(indexes: list[int]) -> Callable[[list[str]], tuple[str, ...]]:
    return itemgetter(*indexes) if len(indexes) > 1 else lambda row: tuple(row[i] for i in indexes)


def _each(names: Names) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else names
