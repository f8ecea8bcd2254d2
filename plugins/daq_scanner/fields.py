"""What a table's columns may hold, and how each is read."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from daq.api.bands import join_plmn
from daq.api.tables import parse_number, parse_text, parse_whole

TIME_FIELDS = ("time", "date")

_UNAVAILABLE = 2**31 - 1  # Android's; as a 32-bit float it is written 2.14748365E9
_RATS = {
    "lte": ("lte", "4g", "ltea", "lteca", "eutra"),
    "nr": ("nr", "5g", "nr5g", "5gnr", "5gsa", "5gnsa"),
    "umts": ("umts", "3g", "wcdma", "hspa", "hsdpa", "hsupa"),
    "gsm": ("gsm", "2g", "gprs", "edge"),
}
_ROLES = ("pcc", "scc", "pscell", "neighbour", "scan")


@dataclass(frozen=True, slots=True)
class Field:
    """`read` gives None for no value, and raises ValueError with a fixed phrase."""

    read: Callable[[str], Any]
    vital: bool = False
    """A bad value costs the whole row. Otherwise only this field is left out."""
    presettable: bool = False
    """The `defaults` setting may give it."""
    measured: bool = False
    """It changes from one row of a cell to the next."""


def _measured(read: Callable[[str], Any], *, vital: bool = False) -> Field:
    # Levels in hundredths of a decibel make some thousands of texts, and a fix serves many rows.
    return Field(lru_cache(maxsize=16384)(read), vital, measured=True)


def _number(
    low: float = -math.inf, high: float = math.inf, per_unit: float = 1
) -> Callable[[str], float | None]:
    def read(text: str) -> float | None:
        if (number := parse_number(text)) is None or 0 <= number - _UNAVAILABLE <= 3:
            return None
        if not low <= number / per_unit <= high:
            raise ValueError("out of range")
        return number if per_unit == 1 else round(number / per_unit, 3)

    return read


def _whole(high: int, low: int = 0) -> Callable[[str], int | None]:
    def read(text: str) -> int | None:
        if (number := parse_whole(text)) is None or number in (-1, _UNAVAILABLE):
            return None
        if not low <= number <= high:
            raise ValueError("out of range")
        return number

    return read


def _hertz(text: str) -> float | None:
    hertz = parse_whole(text)  # which refuses a spreadsheet's 3.52E+09
    return None if hertz is None else _megahertz(str(hertz / 1e6))


def _bandwidth(text: str) -> float | None:
    """`20`, `20 MHz` or `MHZ_1_4`."""
    return _number(1.4, 2000)(text.lower().replace("mhz", "").strip().strip("_").replace("_", "."))


def _codes(text: str) -> tuple[str, ...] | None:
    """MCCs or MNCs, as in `310;313`. Their leading zeros count."""
    if parse_text(text) is None:
        return None
    codes = tuple(re.sub(r"[.,]0$", "", code.strip()) for code in text.split(";"))
    if not all(re.fullmatch("[0-9]{1,3}", code) for code in codes):
        raise ValueError("not 1 to 3 digits")
    return codes


def _plmn(text: str) -> str | None:
    """`23101`, `231-01` or `231/1`."""
    if (code := parse_text(text)) is None:
        return None
    if parts := re.fullmatch("([0-9]{1,3})[-/ ]([0-9]{1,3})", code):
        return join_plmn(parts[1], parts[2])
    if not (joined := re.fullmatch(r"([0-9]{5,6})([.,]0)?", code)):
        raise ValueError("not 5 or 6 digits")
    return joined[1]


def _plmns(text: str) -> list[str] | None:
    return [plmn for part in re.split("[;,]", text) if (plmn := _plmn(part))] or None


def _label(text: str) -> str | None:
    if (label := parse_text(text)) and len(label) > 64:
        raise ValueError("longer than 64 characters")
    return label


def _rat(text: str) -> str | None:
    if parse_text(text) is None:
        return None
    word = "".join(filter(str.isalnum, text)).lower()
    for rat, words in _RATS.items():
        if word in words:
            return rat
    raise ValueError(f"not one of {', '.join(_RATS)}")


def _role(text: str) -> str | None:
    """A role's name, or whether it is the serving cell."""
    word = parse_text(text.lower())
    if word is None or word in _ROLES:
        return word
    if word not in ("true", "false"):
        raise ValueError(f"not one of {', '.join(_ROLES)}")
    return "pcc" if word == "true" else "neighbour"


_megahertz = _number(300, 100_000)
_level = _measured(_number(), vital=True)  # its limits depend on the receiver

FIELDS = {
    "lat": _measured(_number(-90, 90), vital=True),
    "lon": _measured(_number(-180, 180), vital=True),
    "speed_mps": _measured(_number(0, 200)),
    "speed_kmh": _measured(_number(0, 200, per_unit=3.6)),
    "rat": Field(_rat, vital=True, presettable=True),
    "role": Field(_role, vital=True, presettable=True),
    "plmn": Field(_plmn, presettable=True),
    "mcc": Field(_codes),
    "mnc": Field(_codes),
    "shared_plmns": Field(_plmns),
    "operator": Field(_label, presettable=True),
    "band": Field(_whole(1024), presettable=True),
    "arfcn": Field(_whole(3_279_165), presettable=True),
    "frequency_mhz": Field(_megahertz, presettable=True),
    "frequency_hz": Field(_hertz),
    "carrier_frequency_mhz": Field(_megahertz),
    "bandwidth_mhz": Field(_bandwidth, presettable=True),
    "scs_khz": Field(_whole(960)),
    "pci": Field(_whole(1007)),
    "beam": Field(_whole(63)),
    "cell_id": Field(_whole(2**36 - 1)),
    "tac": Field(_whole(2**24 - 1)),
    "rsrp_dbm": _level,
    "rscp_dbm": _level,
    "rssi_dbm": _measured(_number(-190, 30)),
    "rsrq_db": _measured(_number(-100, 20)),
    "sinr_db": _measured(_number(-100, 100)),
    "cqi": _measured(_whole(15)),
    "layers": _measured(_whole(8, low=1)),
}
