"""One interval's estimate in a compact form, from which the estimate for a place is made."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from daq.methods import uke
from daq.methods.bands import Duplex
from daq.processors.cellular.observations import NAMELESS_RIVAL
from daq.processors.cellular.summing import OVERLAPS, USED_BRIEFLY
from daq.readings.cellular import Rat
from daq.readings.estimates import CarrierShare, ThroughputEstimate

CellId = tuple[int | None, int | None]
"""PCI and beam."""

_SHARED_VALUES = 4096


class CarrierShape(NamedTuple):
    """All that a `CarrierShare` says of its carrier, rather than of a cell or a level."""

    rat: Rat
    band: int | None
    band_mhz: int | None
    arfcn: int | None
    frequency_mhz: float | None
    duplex: Duplex | None
    bandwidth_mhz: float | None
    carrier_frequency_mhz: float | None
    dl_slot_ratio: float | None
    from_modem: bool
    reason: str | None
    """Why it cannot be estimated."""

    @property
    def key(self) -> tuple[object, ...]:
        """What tells it from other carriers."""
        return (self.rat, self.frequency_mhz or (self.arfcn, self.band))


class CellSample(NamedTuple):
    """One cell in one interval. The value is RSRP or CQI."""

    shape: CarrierShape
    cell: CellId
    value: float | None
    samples: int
    held: bool
    layers: int | None = None


class IntervalSamples(NamedTuple):
    """What a place needs of one `ThroughputEstimate`, in a tenth of the memory."""

    time: float
    length_s: float
    active: bool
    under_load: bool
    from_modem: bool
    no_service: bool
    incomplete: bool
    cqi_table: uke.CqiTable | None
    assumptions: tuple[str, ...]
    cells: tuple[CellSample, ...]
    weight: int = 1
    """How many intervals it stands for."""

    @classmethod
    def of(cls, estimate: ThroughputEstimate, time: float) -> "IntervalSamples":
        from_modem = estimate.source == "modem"
        left_out = estimate.left_out or ()
        cells: list[CellSample] = []
        for share in (*estimate.carriers, *left_out):
            cells += _list_cells(share, from_modem, active=estimate.method == "active")
        # The first release marked an incomplete estimate only as partial, with nothing left out.
        incomplete = estimate.incomplete or (estimate.partial and not left_out)
        return cls(
            time=time,
            length_s=estimate.interval_s,
            active=estimate.method == "active",
            under_load=bool(estimate.under_load),
            from_modem=from_modem,
            no_service=bool(estimate.no_service),
            incomplete=bool(incomplete) or any(out.reason == NAMELESS_RIVAL for out in left_out),
            cqi_table=estimate.cqi_table,
            assumptions=_share(tuple(estimate.assumptions or ())),
            cells=tuple(cells),
        )


def _list_cells(share: CarrierShare, from_modem: bool, *, active: bool) -> Iterator[CellSample]:
    shape = describe_carrier(share, from_modem)
    value = share.mean_cqi if active else share.rsrp_dbm
    cell = _share((share.pci, share.beam))
    yield CellSample(shape, cell, value, share.samples, bool(share.held), share.layers)
    for other in share.other_cells or ():
        cell = _share((other.pci, other.beam))
        yield CellSample(shape, cell, other.rsrp_dbm, other.samples, held=False)


def describe_carrier(share: CarrierShare, from_modem: bool) -> CarrierShape:
    reason = share.reason
    if reason and reason.startswith((OVERLAPS, USED_BRIEFLY)):
        reason = None  # that was so in one interval, and is decided anew for the whole place
    shape: CarrierShape = _share(
        CarrierShape(
            share.rat,
            share.band,
            share.band_mhz,
            share.arfcn,
            share.frequency_mhz,
            share.duplex,
            share.bandwidth_mhz,
            share.carrier_frequency_mhz,
            share.dl_slot_ratio,
            from_modem or bool(share.from_modem),
            reason,
        )
    )
    return shape


@lru_cache(maxsize=_SHARED_VALUES)
def _share(value: Any) -> Any:
    """One copy of a value that a long drive repeats a million times."""
    return value
