"""Formats that are described by a table of their columns."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, ClassVar

from daq.api import Cell, Data, NoService, Sample
from daq.api.bands import channel, channel_at
from daq.api.tables import Header
from daq_scanner.fields import FIELDS, Field, join_plmn
from daq_scanner.formats.base import Context, Format
from daq_scanner.settings import ScannerSettings

CUT_SHORT = "row cut short"

Names = str | tuple[str, ...]
Columns = Mapping[str, Names]
Values = dict[str, Any]

_LEVEL_OF = {"lte": "rsrp_dbm", "nr": "rsrp_dbm", "umts": "rscp_dbm", "gsm": "rssi_dbm"}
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
    level_limits_dbm: ClassVar[tuple[float, float]] = (-190, -1)
    """Scanners hear far below what a phone reports."""

    @classmethod
    def lacks(cls, header: Header, settings: ScannerSettings) -> list[str]:
        choices = map(_each, cls.required)
        return [names[0] for names in choices if not any(name in header for name in names)]

    def __init__(self, header: Header, context: Context) -> None:
        super().__init__(header, context)
        columns = context.settings.columns or self.columns
        self._time = header.find(*_each(columns.get("time", ())))
        self._date = header.find(*_each(columns.get("date", ())))
        self._readers: list[tuple[str, int, Field]] = [
            (_SAME_AS.get(field, field), index, FIELDS[field])
            for field, names in columns.items()
            for name in reversed(_each(names))
            if field in FIELDS and (index := header.find(name)) is not None
        ]
        self._defaults = {n: FIELDS[n].read(str(v)) for n, v in context.settings.defaults.items()}
        used = [self._time or 0, self._date or 0, *(index for _, index, _ in self._readers)]
        self.min_width = min(max(used) + 2, len(header.names))
        """A row with fewer fields may end in the middle of a value."""

    def parse(self, fields: list[str]) -> Iterable[Sample]:
        if len(fields) != len(self.header.names):
            fields = self.fit(fields)
        time = None
        if self._time is not None:
            date = None if self._date is None else fields[self._date]
            time = self.context.clock.at(fields[self._time], date)
        values = self._values(fields)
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
        """The cell that these values describe. They are used up."""
        if "rat" not in values:
            raise ValueError("rat: no value")
        level = _LEVEL_OF[values["rat"]]
        if level != "rsrp_dbm":
            self._drop_lte_names(values, level)
        if level not in values:
            raise ValueError(f"{level}: no value")
        if not self.level_limits_dbm[0] <= values[level] <= self.level_limits_dbm[1]:
            raise ValueError(f"{level}: out of range")
        values.setdefault("role", "scan")
        return Cell.model_validate(on_channel(values))

    def _drop_lte_names(self, values: Values, level: str) -> None:
        """Logs of several technologies put every level under RSRP, and stale values beside it."""
        if "rsrp_dbm" in values:
            values[level] = values.pop("rsrp_dbm")
            self.context.assume(f"the level column is taken as {level}")
        for name in ("rsrq_db", "sinr_db", "cqi"):
            values.pop(name, None)

    def _values(self, fields: list[str]) -> Values:
        values: Values = {"rat": self.rat} if self.rat else {}
        for name, index, field in self._readers:
            if text := fields[index]:
                try:
                    if (value := field.read(text)) is not None:
                        values[name] = value
                except ValueError as error:
                    if field.vital:
                        raise ValueError(f"{name}: {error}") from None
                    self.context.reject(f"{name} left out: {error}")
        self._join_codes(values)
        for name, value in self._defaults.items():
            if name not in values:
                values[name] = value
                self.context.assume(f"{name} is from the defaults setting")
        return values

    def _join_codes(self, values: Values) -> None:
        mccs, mncs = values.pop("mcc", ()), values.pop("mnc", ())
        if not (mccs and mncs):
            return
        if len(mccs) != len(mncs):
            self.context.reject("plmn left out: the MCCs and MNCs do not pair up")
            return
        values["plmn"], *others = map(join_plmn, mccs, mncs)
        if others:
            values["shared_plmns"] = others


def on_channel(values: Values) -> Values:
    """The same values, completed with what their channel tells of frequency, band and duplex."""
    get = values.get
    values.update(_channel(values["rat"], get("arfcn"), get("frequency_mhz"), get("band")))
    return values


def nothing_heard(values: Values) -> NoService:
    """A scan without a result, on the channel that the values name, if any."""
    known = NoService.model_fields.keys() & on_channel(values)
    return NoService(source="scan", **{name: values[name] for name in known})


@lru_cache(maxsize=1024)
def _channel(rat: str, arfcn: int | None, mhz: float | None, band: int | None) -> Values:
    found = None if arfcn is None else channel(rat, arfcn, band)
    if mhz and not (found and abs(found.frequency_mhz - mhz) < 0.1):
        found = channel_at(rat, mhz, band)  # the receiver knows best where it was tuned
    if found is None:
        return {}
    return {
        "frequency_mhz": mhz or found.frequency_mhz,
        "band": found.band or band,
        "duplex": found.duplex,
    }


def _each(names: Names) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else names
