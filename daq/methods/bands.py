"""Downlink channel numbers and bands, from 3GPP TS 36.101, 38.104, 25.101 and 45.005.

Bands go by their 3GPP number in every technology: GSM 900 is band 8, and DCS 1800 band 3.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal, TypeVar, cast

from daq.methods import data

Duplex = Literal["fdd", "tdd", "sdl"]
T = TypeVar("T")

_STEP_MHZ = {"lte": 0.1, "umts": 0.2, "gsm": 0.2}
# The NR raster is global, in three stretches: first and last number, start and step in MHz.
_NR_RASTER = (
    (0, 599_999, 0.0, 0.005),
    (600_000, 2_016_666, 3000.0, 0.015),
    (2_016_667, 3_279_165, 24250.08, 0.06),
)
# Europe's regulators name a band by a round figure: that name, and the edges of its downlink.
_NOMINAL_MHZ = {
    700: (694, 791),
    800: (791, 821),
    900: (921, 960),
    1800: (1805, 1880),
    2100: (2110, 2170),
    2600: (2500, 2690),
    3600: (3400, 3800),
    26000: (24250, 27500),
}


@dataclass(frozen=True, slots=True)
class Band:
    """One operating band, with the edges of its downlink."""

    number: int
    duplex: Duplex
    low_mhz: float
    high_mhz: float


@dataclass(frozen=True, slots=True)
class Channel:
    """What a channel number tells. Band and duplex are None where it leaves them open."""

    frequency_mhz: float
    band: int | None
    duplex: Duplex | None


@lru_cache(maxsize=4096)
def channel(rat: str, arfcn: int, band: int | None = None) -> Channel | None:
    """The downlink channel with this number, or None if there is none, or no telling which.

    NR bands overlap, and GSM 1800 and 1900 share numbers. `band`, if the device gave one, settles
    that; it is ignored where the channel cannot lie in it.
    """
    if rat == "nr":
        for first, last, start_mhz, step_mhz in _NR_RASTER:
            if first <= arfcn <= last:
                return channel_at(rat, round(start_mhz + (arfcn - first) * step_mhz, 3), band)
        return None
    found = [
        Channel(round(start + (arfcn - numbers[0]) * _STEP_MHZ[rat], 1), each.number, each.duplex)
        for each, numbers, start in _table().get(rat, ())
        if arfcn in numbers
    ]
    return agreed([each for each in found if each.band == band] or found)


def channel_at(rat: str, frequency_mhz: float, band: int | None = None) -> Channel | None:
    """As `channel`, for a source that gives a frequency. None if it lies in no band."""
    found = bands_at(rat, frequency_mhz)
    found = tuple(each for each in found if each.number == band) or found
    if not found:
        return None
    return Channel(frequency_mhz, agreed(b.number for b in found), agreed(b.duplex for b in found))


def bands_at(rat: str, frequency_mhz: float) -> tuple[Band, ...]:
    """Every band of this technology whose downlink holds the frequency, by rising number."""
    return tuple(band for band in _bands(rat) if band.low_mhz <= frequency_mhz <= band.high_mhz)


def band_numbered(rat: str, number: int) -> Band | None:
    """The band with this 3GPP number."""
    return next((band for band in _bands(rat) if band.number == number), None)


def nominal_mhz(frequency_mhz: float) -> int:
    """The name that UKE and ČTÚ give this frequency's band, or else the frequency, rounded."""
    named = (name for name, (low, high) in _NOMINAL_MHZ.items() if low <= frequency_mhz < high)
    return next(named, round(frequency_mhz))


def agreed(values: Iterable[T]) -> T | None:
    """The value that every candidate band gives, or None if they differ."""
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else None


@lru_cache(maxsize=8)
def _bands(rat: str) -> tuple[Band, ...]:
    return tuple(dict.fromkeys(band for band, _, _ in _table().get(rat, ())))


@cache
def _table() -> dict[str, list[tuple[Band, range, float]]]:
    """For each technology: a band, a run of its channel numbers, and the first one's MHz."""
    table: dict[str, list[tuple[Band, range, float]]] = {}
    for row in data.rows("bands.csv"):
        duplex = cast(Duplex, row["duplex"])
        band = Band(int(row["band"]), duplex, float(row["low_mhz"]), float(row["high_mhz"]))
        numbers = range(int(row["first_arfcn"] or 0), int(row["last_arfcn"] or -1) + 1)
        table.setdefault(row["rat"], []).append((band, numbers, float(row["first_mhz"] or 0)))
    return table
