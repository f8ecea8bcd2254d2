"""From carriers' shares to an operator's total."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from daq.methods import bands, uke
from daq.processors.cellular.observations import distinct
from daq.readings.estimates import CarrierShare, ThroughputEstimate

OTHER_RAT = "the method covers only LTE and NR"
INACTIVE = "configured, but not activated"
BRIEF = "in use for less than half of the interval"
_NOT_MISSING = (OTHER_RAT, INACTIVE, BRIEF)
"""Reasons for leaving a carrier out that do not make the sum partial."""


def summed(
    shares: Sequence[CarrierShare], notes: Iterable[str], *, incomplete: bool, **fields: Any
) -> ThroughputEstimate:
    """The estimate from one operator's carriers, with spectrum counted once."""
    counted = [share for share in shares if share.throughput_mbps is not None]
    left_out = [share for share in shares if share.throughput_mbps is None]
    partial = incomplete or any(share.reason not in _NOT_MISSING for share in left_out)
    if len(counted) > 1 and (losers := uke.overlapped([_spectrum(each) for each in counted])):
        for loser, better in losers.items():
            reason = f"overlaps a better carrier, {_name(counted[better])}"
            left_out.append(counted[loser].model_copy(update={"reason": reason}))
        counted = [share for index, share in enumerate(counted) if index not in losers]
    total = round(sum(share.throughput_mbps or 0 for share in counted), 2)
    return ThroughputEstimate(
        throughput_mbps=total if counted or fields["no_service"] else None,
        partial=(partial and bool(counted)) or None,
        carriers=sorted(counted, key=lambda share: share.frequency_mhz or share.band_mhz or 0),
        left_out=left_out or None,
        assumptions=distinct(notes),
        **fields,
    )


def _spectrum(share: CarrierShare) -> uke.Share:
    mbps = share.throughput_mbps or 0
    if centre := share.carrier_frequency_mhz if share.rat == "nr" else share.frequency_mhz:
        return uke.Share(mbps, centre, share.bandwidth_mhz or 0)
    if share.frequency_mhz:
        return uke.Share(mbps, share.frequency_mhz, 0)
    # With no channel it may be anywhere in its band, or anywhere at all.
    if band := bands.band_numbered(share.rat, share.band or 0):
        return uke.Share(mbps, (band.low_mhz + band.high_mhz) / 2, band.high_mhz - band.low_mhz)
    return uke.Share(mbps, 0, math.inf)


def _name(share: CarrierShare) -> str:
    return share.rat.upper() + (f" {share.frequency_mhz:g} MHz" if share.frequency_mhz else "")
