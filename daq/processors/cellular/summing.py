"""Adds up the carriers' shares of throughput into an operator's total."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from daq.methods import bands, uke
from daq.processors.cellular.observations import deduplicate
from daq.readings.estimates import REVISION, CarrierShare, ThroughputEstimate

OTHER_RAT = "the method covers only LTE and NR"
INACTIVE = "configured, but not activated"
USED_BRIEFLY = "in use for less than half of the interval"
OVERLAPS = "overlaps a better carrier"
NOT_MISSING = (OTHER_RAT, INACTIVE, USED_BRIEFLY)
"""Reasons for leaving a carrier out that do not make the sum partial."""


def sum_shares(
    shares: Sequence[CarrierShare], notes: Iterable[str], *, incomplete: bool, **fields: Any
) -> ThroughputEstimate:
    """Build an estimate from one operator's carriers, counting overlapping spectrum once.

    `incomplete` says that there may be carriers besides `shares`. `fields` are the estimate's
    other fields, and must include `no_service`.
    """
    counted = [share for share in shares if share.throughput_mbps is not None]
    left_out = [share for share in shares if share.throughput_mbps is None]
    partial = incomplete or any(share.reason not in NOT_MISSING for share in left_out)
    if len(counted) > 1:
        overlapped = uke.overlapped([_occupied_spectrum(share) for share in counted])
        for worse, better in overlapped.items():
            reason = f"{OVERLAPS}, {_carrier_name(counted[better])}"
            left_out.append(counted[worse].model_copy(update={"reason": reason}))
        if overlapped:
            counted = [share for index, share in enumerate(counted) if index not in overlapped]
    total_mbps = round(sum(share.throughput_mbps or 0 for share in counted), 2)
    return ThroughputEstimate(
        # With nothing counted, the total is unknown. It is 0 only if there is no service.
        throughput_mbps=total_mbps if counted or fields["no_service"] else None,
        partial=True if partial and counted else None,
        incomplete=incomplete or None,
        revision=REVISION,
        carriers=sorted(counted, key=lambda share: share.frequency_mhz or share.band_mhz or 0),
        left_out=left_out or None,
        assumptions=deduplicate(notes),
        **fields,
    )


def _occupied_spectrum(share: CarrierShare) -> uke.Share:
    mbps = share.throughput_mbps or 0
    centre_mhz = share.carrier_frequency_mhz if share.rat == "nr" else share.frequency_mhz
    if centre_mhz:
        return uke.Share(mbps, centre_mhz, share.bandwidth_mhz or 0)
    if share.frequency_mhz:
        # An NR channel is only known to lie somewhere within its carrier.
        return uke.Share(mbps, share.frequency_mhz, bandwidth_mhz=0)
    # With no channel, the carrier may be anywhere in its band, or anywhere at all.
    if band := bands.band_numbered(share.rat, share.band or 0):
        band_centre_mhz = (band.low_mhz + band.high_mhz) / 2
        return uke.Share(mbps, band_centre_mhz, bandwidth_mhz=band.high_mhz - band.low_mhz)
    return uke.Share(mbps, centre_mhz=0, bandwidth_mhz=math.inf)


def _carrier_name(share: CarrierShare) -> str:
    rat = share.rat.upper()
    return f"{rat} {share.frequency_mhz:g} MHz" if share.frequency_mhz else rat
