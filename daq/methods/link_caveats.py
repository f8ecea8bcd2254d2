"""What a link needs besides a margin: room for its traffic, a right to its band, and a safe site.

After Instytut Łączności - PIB, "Bezprzewodowe przyłącza telekomunikacyjne" (2024).
"""

from collections.abc import Iterator

from daq.methods import licence
from daq.methods.link_budget import Design

LEAST_WIDTH_MHZ = 50
ADVISED_WIDTH_MHZ = 100

# The most EIRP that each installation class of EN 62232 allows.
CLASS_E2_DBM = 33
CLASS_E10_DBM = 40


def list_caveats(link: Design, width_mhz: float | None) -> list[str]:
    """Say what the budget and the limit on EIRP leave open."""
    return [
        *_describe_band(link, width_mhz),
        *_describe_capacity(width_mhz),
        _describe_installation(link.eirp_dbm),
    ]


def _describe_band(link: Design, width_mhz: float | None) -> Iterator[str]:
    band = licence.find_band(link.frequency_ghz * 1000, width_mhz, link.gain_dbi)
    if band is None:
        yield (
            "the channel needs a licence, whose fee is not in the cost: in Poland it is 10 to "
            "250 PLN for each MHz a year, by the kind of municipality"
        )
        return
    if band.condition:
        yield band.condition
    if not band.suits_drops:
        yield "of the licence-free bands, only 5470-5725 MHz and 57-71 GHz are advised for a drop"
    yield "KPO and FERC grants require a licensed band, so this link does not qualify for them"


def _describe_capacity(width_mhz: float | None) -> Iterator[str]:
    needed = (
        f"internet access needs at least {LEAST_WIDTH_MHZ} MHz, "
        f"and {ADVISED_WIDTH_MHZ} MHz is advised"
    )
    if width_mhz is None:
        yield f"the channel's width is not given: {needed}"
    elif width_mhz < LEAST_WIDTH_MHZ:
        yield f"a channel of {width_mhz:g} MHz is too narrow: {needed}"
    elif width_mhz < ADVISED_WIDTH_MHZ:
        yield f"a channel of {width_mhz:g} MHz has little capacity to spare: {needed}"
    yield (
        "throughput is not estimated: for 300 Mb/s down and 100 Mb/s up, which KPO and FERC "
        "require, use the radio's sensitivity at that rate"
    )


def _describe_installation(eirp_dbm: float) -> str:
    eirp = f"an EIRP of {eirp_dbm:.4g} dBm"
    if eirp_dbm > CLASS_E10_DBM:
        return (
            f"{eirp} is over {CLASS_E10_DBM} dBm, so the small-cell rules and their installation "
            "classes do not apply: the antennas must be far enough from the public to keep the "
            "limits on exposure"
        )
    if eirp_dbm > CLASS_E2_DBM:
        name = "E10"
        limit_dbm = CLASS_E10_DBM
        needs = "an antenna 2.2 m or more above people, and notice to UKE within a month"
    else:
        name = "E2"
        limit_dbm = CLASS_E2_DBM
        needs = "notice to UKE within a month"
    return (
        f"{eirp} fits the small-cell installation class {name}, if all the site's antennas "
        f"together stay within {limit_dbm} dBm; that class needs {needs}"
    )
