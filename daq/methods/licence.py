"""The limits on outdoor links without a licence, in the EU as Poland applies them."""

import math
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True)
class Band:
    """A licence-free band and its limits. The whole channel has to lie inside the band."""

    low_mhz: float
    high_mhz: float
    eirp_dbm: float
    density_dbm_mhz: float = math.inf
    min_gain_dbi: float = -math.inf
    port_dbm: float = math.inf
    """The most power that may go into the antenna."""
    suits_drops: bool = False
    condition: str | None = None
    """What a link must satisfy besides the limits."""


BANDS = (
    Band(2400, 2483.5, eirp_dbm=20, density_dbm_mhz=10),
    Band(
        5470,
        5725,
        eirp_dbm=30,
        density_dbm_mhz=17,
        suits_drops=True,
        condition="at 5470-5725 MHz a radio must detect radars and leave their channel (DFS)",
    ),
    Band(5725, 5875, eirp_dbm=14),
    Band(
        5945,
        6425,
        eirp_dbm=14,
        density_dbm_mhz=1,
        condition="the outdoor class at 5945-6425 MHz is for portable devices, and is not on "
        "Poland's list of exemptions, so a fixed link may need a licence",
    ),
    Band(24_000, 24_250, eirp_dbm=20),
    Band(57_000, 71_000, eirp_dbm=40, density_dbm_mhz=23, port_dbm=27, suits_drops=True),
    Band(
        57_000,
        71_000,
        eirp_dbm=55,
        density_dbm_mhz=38,
        min_gain_dbi=30,
        suits_drops=True,
        condition="over 40 dBm is allowed only from an antenna of 30 dBi or more, so an end "
        "with less gain, such as a sector, must send less",
    ),
)


def eirp_limit_dbm(
    frequency_mhz: float, width_mhz: float | None = None, gain_dbi: float | None = None
) -> float | None:
    """The highest EIRP for this channel, or None if it is in no licence-free band.

    What is unknown is taken in the radio's favour, so that no breach is claimed without evidence.
    """
    band = find_band(frequency_mhz, width_mhz, gain_dbi)
    return _band_limit_dbm(band, width_mhz, gain_dbi) if band else None


def find_band(frequency_mhz: float, width_mhz: float | None, gain_dbi: float | None) -> Band | None:
    """The band that allows this channel and antenna the highest EIRP, if any allows them."""
    half_width_mhz = (width_mhz or 0) / 2
    low_mhz = frequency_mhz - half_width_mhz
    high_mhz = frequency_mhz + half_width_mhz
    bands = []
    for band in BANDS:
        holds_channel = band.low_mhz <= low_mhz and high_mhz <= band.high_mhz
        allows_antenna = gain_dbi is None or gain_dbi >= band.min_gain_dbi
        if holds_channel and allows_antenna:
            bands.append(band)
    return max(bands, key=lambda band: _band_limit_dbm(band, width_mhz, gain_dbi), default=None)


def _band_limit_dbm(band: Band, width_mhz: float | None, gain_dbi: float | None) -> float:
    """The strictest of a band's limits, each expressed as an EIRP."""
    limit_dbm = band.eirp_dbm
    if width_mhz:
        limit_dbm = min(limit_dbm, band.density_dbm_mhz + 10 * math.log10(width_mhz))
    if gain_dbi is not None:
        limit_dbm = min(limit_dbm, band.port_dbm + gain_dbi)
    return limit_dbm


@lru_cache(maxsize=1024)
def breach(
    frequency_mhz: float, width_mhz: float | None, eirp_dbm: float | None, gain_dbi: float | None
) -> str | None:
    """Say what is outside the limits, or return None if nothing is known to be."""
    limit_dbm = eirp_limit_dbm(frequency_mhz, width_mhz, gain_dbi)
    if limit_dbm is None:
        channel = f"the {width_mhz:g} MHz channel" if width_mhz else "the channel"
        return f"{channel} at {frequency_mhz:g} MHz is not within a licence-free outdoor band"
    limit_dbm = round(limit_dbm, 1)
    if eirp_dbm is not None and eirp_dbm > limit_dbm:
        return (
            f"an EIRP of {eirp_dbm:g} dBm is over the licence-free limit"
            f" of {limit_dbm:g} dBm at {frequency_mhz:g} MHz"
        )
    return None
