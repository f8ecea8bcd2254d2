"""A scanner's rows, sorted by operator and carrier into its memory."""

from collections import defaultdict
from collections.abc import Sequence

from daq.processors.cellular.band_plan import Tuning, tuning, tuning_of
from daq.processors.cellular.cell_resolver import MAX_RECALLED, RECALL_S, CellResolver, Cells
from daq.processors.cellular.intervals import Readings
from daq.processors.cellular.observations import CarrierObservation
from daq.processors.cellular.scan_cycles import ScanCycleTracker
from daq.readings import Reading
from daq.readings.cellular import NoService
from daq.util.bounded import remember


class Scans:
    """Remembers whose cells one scanner has heard, for later rows that name no operator."""

    def __init__(self, sorter: CellResolver, rounds: ScanCycleTracker) -> None:
        self._rounds = rounds
        self._sorter = sorter
        self._owners: dict[tuple[Tuning, int | None], tuple[float, tuple[str, ...]]] = {}

    def take(self, readings: Readings) -> tuple[set[Tuning], set[str | None]]:
        """Remember these rows. Gives the channels visited, and the operators found on none."""
        groups: defaultdict[tuple[str | None, Tuning], Cells] = defaultdict(dict)
        empty, nameless, notes = [], [], {}
        for reading in readings:
            cell = reading.data
            if cell.kind != "cell":
                empty.append(reading)
            elif named := self._sorter.network(cell):
                at, shared = tuning_of(cell), cell.shared_plmns
                owners = tuple(dict.fromkeys((named, *shared))) if shared else (named,)
                remember(self._owners, (at, cell.pci), (reading.at.time, owners), MAX_RECALLED)
                for owner in owners:
                    groups[owner, at].setdefault((cell.pci, cell.beam), []).append(reading)
            else:
                nameless.append(reading)
        for reading in nameless:
            cell, at = reading.data, tuning_of(reading.data)
            networks, notes[id(reading)] = self._owners_of(at, cell.pci, reading.at.time)
            for network in networks:
                groups[network, at].setdefault((cell.pci, cell.beam), []).append(reading)
        heard: defaultdict[str | None, dict[Tuning, CarrierObservation]] = defaultdict(dict)
        for (network, at), cells in groups.items():
            sighting = heard[network][at] = self._sorter.strongest(network, at, cells.values())
            if note := notes.get(id(sighting.rows[-1])):
                sighting.assumptions.append(f"{sighting.carrier.name}: {note}")
        self._rounds.take(heard)
        channels = {at for _, at in groups}
        swept = {
            self._sorter.network(reading.data)
            for reading in empty
            if self._found_empty(reading, readings[0].at.time, channels)
        }
        return channels, swept - {None} if groups else swept

    def _owners_of(
        self, at: Tuning, pci: int | None, time: float
    ) -> tuple[Sequence[str | None], str | None]:
        """The operators of a scanned cell whose row names none, and how they were found."""
        known = None if pci is None else self._owners.get((at, pci))
        if known and abs(time - known[0]) <= RECALL_S:
            return known[1], "operator from an earlier row of the same cell"
        if planned := self._sorter.plan.owners(at):
            return planned, "operator from the band plan"
        return (None,), None

    def _found_empty(self, reading: Reading[NoService], by: float, channels: set[Tuning]) -> bool:
        """Take in an empty scan, and say whether it covered every channel.

        One that names only a technology proves no absence. It may be from one of several files,
        each for a band, and the others' cells are still there.
        """
        scan, network = reading.data, self._sorter.network(reading.data)
        everywhere = scan.arfcn is None and scan.frequency_mhz is None and scan.band is None
        if everywhere and scan.rat and not network:
            return False
        at = scan.rat and tuning(scan.rat, scan.arfcn, scan.frequency_mhz, scan.band)
        if at and at.frequency_mhz:
            channels.add(at)
        for each in (network,) if network else self._sorter.plan.owners(at) if at else ():
            self._rounds.know(each, reading.at.time)
        self._rounds.found_empty(scan, at, network, by)
        return everywhere
