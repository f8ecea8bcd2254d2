"""The limits on outdoor links without a licence, in the EU as Poland applies them."""

import math
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True)
class Band:
    """The whole channel has to lie inside it."""

    low_mhz: float
    high_mhz: float
    eirp_dbm: float
    density_dbm_mhz: float = math.inf
    min_gain_dbi: float = -math.inf
    port_dbm: float = math.inf
    """The most that may go into the antenna."""


BANDS = (
    Band(2400, 2483.5, 20, 10),
    Band(5470, 5725, 30, 17),
    Band(5725, 5875, 14),
    Band(5945, 6425, 14, 1),
    Band(24_000, 24_250, 20),
    Band(57_000, 71_000, 40, 23, port_dbm=27),
    Band(57_000, 71_000, 55, 38, min_gain_dbi=30),
)


def eirp_limit_dbm(
    frequency_mhz: float, width_mhz: float | None = None, gain_dbi: float | None = None
) -> float | None:
    """The most that this channel may carry, or None if it is in no licence-free band.

    What is unknown is taken in the radio's favour, so that no breach is claimed without evidence.
    """
    half = (width_mhz or 0) / 2
    limits = [
        min(
            band.eirp_dbm,
            band.density_dbm_mhz + 10 * math.log10(width_mhz) if width_mhz else math.inf,
            math.inf if gain_dbi is None else band.port_dbm + gain_dbi,
        )
        for band in BANDS
        if band.low_mhz <= frequency_mhz - half
        and frequency_mhz + half <= band.high_mhz
        and (gain_dbi is None or gain_dbi >= band.min_gain_dbi)
    ]
    return max(limits, default=None)


@lru_cache(maxsize=1024)
def breach(
    frequency_mhz: float, width_mhz: float | None, eirp_dbm: float | None, gain_dbi: float | None
) -> str | None:
    """What is outside the limits, in words, or None if nothing is known to be."""
    limit = eirp_limit_dbm(frequency_mhz, width_mhz, gain_dbi)
    if limit is None:
        channel = f"the {width_mhz:g} MHz channel" if width_mhz else "the channel"
        return f"{channel} at {frequency_mhz:g} MHz is not within a licence-free outdoor band"
    if eirp_dbm is not None and eirp_dbm > round(limit, 1):
        return (
            f"an EIRP of {eirp_dbm:g} dBm is over the licence-free limit"
            f" of {round(limit, 1):g} dBm at {frequency_mhz:g} MHz"
        )
    return None
