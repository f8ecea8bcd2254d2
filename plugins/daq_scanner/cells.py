"""From a row's values to a reading's data."""

from typing import Any

from daq.api import Cell, NoService
from daq.api.bands import channel, channel_at

Values = dict[str, Any]

LEVEL_OF = {"lte": "rsrp_dbm", "nr": "rsrp_dbm", "umts": "rscp_dbm", "gsm": "rssi_dbm"}
SCANNER_LIMITS_DBM = (-190, -1)
"""Scanners hear far below what a phone reports."""

_BLANK_CELL = dict.fromkeys(Cell.model_fields) | {"role": "scan"}
_PLAIN = {"__pydantic_extra__": None, "__pydantic_private__": None}


def make_cell(values: Values, level_limits_dbm: tuple[float, float] = SCANNER_LIMITS_DBM) -> Cell:
    """Raises ValueError unless the values include a technology and a possible level."""
    if (level := LEVEL_OF.get(values.get("rat", ""))) is None:
        raise ValueError("rat: no value")
    if (dbm := values.get(level)) is None:
        raise ValueError(f"{level}: no value")
    if not level_limits_dbm[0] <= dbm <= level_limits_dbm[1]:
        raise ValueError(f"{level}: out of range")
    fields = _BLANK_CELL | values
    if len(fields) > len(_BLANK_CELL):
        raise TypeError(f"a cell has no field {', '.join(fields.keys() - _BLANK_CELL)}")
    # Each value was checked as it was read. Validating it again would take a third of an import.
    cell = Cell.__new__(Cell)
    cell.__setstate__({"__dict__": fields, "__pydantic_fields_set__": {"role", *values}, **_PLAIN})
    return cell


def nothing_heard(values: Values) -> NoService:
    """A scan without a result, on the channel that the values name, if any."""
    return NoService(
        source="scan", **{n: values[n] for n in values.keys() & NoService.model_fields}
    )


def on_channel(values: Values) -> Values:
    """The values, with what their channel tells of frequency, band and duplex."""
    rat, arfcn, mhz, band = (
        values.get("rat", ""),
        *map(values.get, ("arfcn", "frequency_mhz", "band")),
    )
    found = None if arfcn is None else channel(rat, arfcn, band)
    if mhz and not (found and abs(found.frequency_mhz - mhz) < 0.1):
        found = channel_at(rat, mhz, band)  # the receiver knows best where it was tuned
    if found is None:
        return values
    known = {"frequency_mhz": mhz or found.frequency_mhz, "band": found.band or band}
    return values | known | {"duplex": found.duplex}
