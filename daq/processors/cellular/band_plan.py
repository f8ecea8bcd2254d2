"""What is known of a carrier: from the device, then from its channel, then from the band plan."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeVar

from daq.config.cellular import PlannedCarrier
from daq.methods import bands
from daq.methods.bands import Duplex
from daq.readings.cellular import Cell, Rat

T = TypeVar("T")

_SAME_MHZ = 0.051
_CACHED = 4096


class Tuning(NamedTuple):
    """What tells one carrier from another.

    The frequency alone does where it is known, since overlapping bands give it several numbers.
    """

    rat: Rat
    frequency_mhz: float | None
    arfcn: int | None = None
    band: int | None = None


@lru_cache(maxsize=_CACHED)
def tuning(rat: Rat, arfcn: int | None, frequency_mhz: float | None, band: int | None) -> Tuning:
    channel = _numbered(rat, arfcn, frequency_mhz, band)
    if mhz := channel.frequency_mhz if channel else frequency_mhz:
        return Tuning(rat, round(mhz, 3))
    return Tuning(rat, None, arfcn, band)


def tuning_of(cell: Cell) -> Tuning:
    return tuning(cell.rat, cell.arfcn, cell.frequency_mhz, cell.band)


def _numbered(
    rat: Rat, arfcn: int | None, frequency_mhz: float | None, band: int | None
) -> bands.Channel | None:
    """The channel with this number, unless the receiver says that it was tuned elsewhere."""
    channel = None if arfcn is None else bands.channel(rat, arfcn, band)
    if channel and frequency_mhz and abs(channel.frequency_mhz - frequency_mhz) > 0.5:
        return None
    return channel


@dataclass(frozen=True, slots=True)
class ResolvedCarrier:
    """All that the methods ask of a carrier, apart from its levels."""

    tuning: Tuning
    band: int | None
    band_mhz: int | None
    centre_mhz: float | None
    duplex: Duplex | None
    bandwidth_mhz: float | None
    slot_ratio: float | None
    planned_layers: int | None
    assumptions: tuple[str, ...]
    name: str


class BandPlan:
    """Where several entries give a value, the one that names the carrier most closely counts."""

    def __init__(self, entries: Sequence[PlannedCarrier]) -> None:
        self.names = {e.plmn: e.operator for e in entries if e.plmn and e.operator}
        self._plmns = {e.operator.casefold(): e.plmn for e in entries if e.plmn and e.operator}
        self._entries = sorted(
            entries, key=lambda e: (e.arfcn is None, e.frequency_mhz is None, not e.network)
        )
        self.owners = lru_cache(_CACHED)(self._owners)
        self._described = lru_cache(_CACHED)(self._describe)

    def network(self, label: str) -> str:
        """The PLMN that the plan gives this label, or else the label."""
        return self._plmns.get(label.casefold(), label)

    def carrier(
        self, cell: Cell, at: Tuning, network: str | None, mhz: float | None
    ) -> ResolvedCarrier:
        """This cell's carrier, whose bandwidth the device gave as `mhz`."""
        given = cell.band, cell.duplex, mhz, cell.dl_slot_ratio, cell.carrier_frequency_mhz
        return self._described(at, network, cell.arfcn, *given)

    def _owners(self, at: Tuning) -> tuple[str, ...]:
        """The operators that the plan puts on this channel. Several share it."""
        named = [e for e in self._entries if e.rat in (None, at.rat)]
        found = [e for e in named if _is_at(e, at)] or [e for e in named if _spans(e, at)]
        return tuple(dict.fromkeys(self.network(e.network) for e in found if e.network))

    def _describe(
        self,
        at: Tuning,
        network: str | None,
        arfcn: int | None,
        band: int | None,
        duplex: Duplex | None,
        bandwidth_mhz: float | None,
        slot_ratio: float | None,
        centre_mhz: float | None,
    ) -> ResolvedCarrier:
        band, duplex = _from_channel(at, arfcn, band, duplex)
        entries = [e for e in self._entries if self._applies(e, at, network, band)]
        # An entry that only spans an LTE channel is another carrier, in the same operator's block.
        own = [e for e in entries if at.rat == "nr" or _is_at(e, at) or not _spans(e, at)]
        planned = []

        def fill(what: str, given: T | None, offers: Iterable[T | None]) -> T | None:
            if given is None and (given := _first(offers)) is not None:
                planned.append(what)
            return given

        band, duplex = _from_channel(at, arfcn, fill("band", band, (e.band for e in own)), duplex)
        duplex = fill("duplex", duplex, (e.duplex for e in entries))
        bandwidth_mhz = fill("bandwidth", bandwidth_mhz, (e.bandwidth_mhz for e in own))
        ratios = (e.slot_ratio for e in entries if at.rat == "lte" or e.tdd_config is None)
        slot_ratio = fill("TDD pattern", slot_ratio, ratios) if duplex == "tdd" else None
        if at.rat != "nr":
            centre_mhz = at.frequency_mhz
        centre_mhz = fill("centre", centre_mhz, (e.frequency_mhz for e in own))
        where = f" {at.frequency_mhz:g} MHz" if at.frequency_mhz else f" band {band}" * bool(band)
        name = at.rat.upper() + where
        return ResolvedCarrier(
            tuning=at,
            band=band,
            band_mhz=_nominal(at, band),
            centre_mhz=centre_mhz,
            duplex=duplex,
            bandwidth_mhz=bandwidth_mhz,
            slot_ratio=slot_ratio,
            planned_layers=_first(e.layers for e in own),
            assumptions=(f"{name}: {', '.join(planned)} from the band plan",) if planned else (),
            name=name,
        )

    def _applies(
        self, entry: PlannedCarrier, at: Tuning, network: str | None, band: int | None
    ) -> bool:
        if entry.rat not in (None, at.rat):
            return False
        if entry.network and self.network(entry.network) != network:
            return False
        if entry.arfcn is not None or entry.frequency_mhz is not None:
            return _is_at(entry, at) or _spans(entry, at)
        if entry.band is None or band is not None:
            return entry.band in (None, band)
        candidates = bands.bands_at(at.rat, at.frequency_mhz or 0)
        return any(each.number == entry.band for each in candidates)


def _is_at(entry: PlannedCarrier, at: Tuning) -> bool:
    if at.frequency_mhz is None:
        return at.arfcn is not None and at.arfcn == entry.arfcn
    named = (entry.channel_mhz, entry.frequency_mhz)
    return any(mhz and abs(mhz - at.frequency_mhz) < _SAME_MHZ for mhz in named)


def _spans(entry: PlannedCarrier, at: Tuning) -> bool:
    if not (entry.frequency_mhz and entry.bandwidth_mhz and at.frequency_mhz):
        return False
    return abs(at.frequency_mhz - entry.frequency_mhz) < entry.bandwidth_mhz / 2


def _from_channel(
    at: Tuning, arfcn: int | None, band: int | None, duplex: Duplex | None
) -> tuple[int | None, Duplex | None]:
    channel = _numbered(at.rat, arfcn, at.frequency_mhz, band)
    if channel is None and at.frequency_mhz:
        channel = bands.channel_at(at.rat, at.frequency_mhz, band)
    if channel:
        return band or channel.band, duplex or channel.duplex
    known = bands.band_numbered(at.rat, band) if band else None
    return band, duplex or (known.duplex if known else None)


def _nominal(at: Tuning, band: int | None) -> int | None:
    if at.frequency_mhz:
        return bands.nominal_mhz(at.frequency_mhz)
    known = bands.band_numbered(at.rat, band) if band else None
    return bands.nominal_mhz((known.low_mhz + known.high_mhz) / 2) if known else None


def _first(offers: Iterable[T | None]) -> T | None:
    return next((offer for offer in offers if offer is not None), None)
