"""Groups a scanner's rows by operator and carrier, and hands them to its scan cycle tracker."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from daq.processors.cellular.band_plan import Tuning, resolve_tuning, tuning_of
from daq.processors.cellular.cell_resolver import (
    MAX_RECALLED,
    RECALL_S,
    CellResolver,
    ReadingsByCell,
)
from daq.processors.cellular.observations import CarrierObservation
from daq.processors.cellular.scan_cycles import ScanCycleTracker
from daq.readings import Reading
from daq.readings.cellular import NoService
from daq.util.bounded import remember


class ScanExtent(NamedTuple):
    """Where a scanner is known to have listened, in one batch of readings."""

    visited: set[Tuning]
    absent_networks: set[str | None]
    """The operators that it found on no channel at all. None stands for every operator."""


class ScanGrouper:
    """Turns one scanner's rows into observations.

    It remembers each cell's operators, for later rows of that cell that name none.
    """

    def __init__(self, resolver: CellResolver, cycles: ScanCycleTracker) -> None:
        self._resolver = resolver
        self._cycles = cycles
        self._owners: dict[tuple[Tuning, int | None], tuple[float, tuple[str, ...]]] = {}
        """The time and operators of the last row that named any, by carrier and PCI."""

    def add(self, readings: list[Reading[Any]]) -> ScanExtent:
        """Record `cell` and `no_service` readings in the tracker, and return what they covered."""
        groups: defaultdict[tuple[str | None, Tuning], ReadingsByCell] = defaultdict(dict)
        empty_scans = []
        nameless = []
        for reading in readings:
            cell = reading.data
            if cell.kind != "cell":
                empty_scans.append(reading)
            elif named := self._resolver.resolve_network(cell):
                tuning = tuning_of(cell)
                shared = cell.shared_plmns
                owners = tuple(dict.fromkeys((named, *shared))) if shared else (named,)
                remember(self._owners, (tuning, cell.pci), (reading.at.time, owners), MAX_RECALLED)
                for owner in owners:
                    groups[owner, tuning].setdefault((cell.pci, cell.beam), []).append(reading)
            else:
                nameless.append(reading)

        # Nameless rows come second, so that any row of the batch can supply their operator.
        notes_by_reading = {}
        for reading in nameless:
            cell = reading.data
            tuning = tuning_of(cell)
            networks, note = self._infer_owners(tuning, cell.pci, reading.at.time)
            notes_by_reading[id(reading)] = note
            for network in networks:
                groups[network, tuning].setdefault((cell.pci, cell.beam), []).append(reading)

        observations: defaultdict[str | None, dict[Tuning, CarrierObservation]] = defaultdict(dict)
        for (network, tuning), cells in groups.items():
            observation = self._resolver.observe_strongest(network, tuning, cells.values())
            if note := notes_by_reading.get(id(observation.readings[-1])):
                observation.assumptions.append(f"{observation.carrier.name}: {note}")
            observations[network][tuning] = observation
        self._cycles.hold(observations)

        extent = ScanExtent(visited={tuning for _, tuning in groups}, absent_networks=set())
        for reading in empty_scans:
            self._add_empty_scan(reading, extent, batch_start=readings[0].at.time)
        if groups:
            extent.absent_networks.discard(None)  # cells were found, so not everyone is absent
        return extent

    def _infer_owners(
        self, tuning: Tuning, pci: int | None, time: float
    ) -> tuple[Sequence[str | None], str | None]:
        """Return the operators of a cell whose row names none, and a note on their origin."""
        earlier = None if pci is None else self._owners.get((tuning, pci))
        if earlier:
            earlier_time, owners = earlier
            if abs(time - earlier_time) <= RECALL_S:
                return owners, "operator from an earlier row of the same cell"
        if planned := self._resolver.plan.owners(tuning):
            return planned, "operator from the band plan"
        return (None,), None

    def _add_empty_scan(
        self, reading: Reading[NoService], extent: ScanExtent, batch_start: float
    ) -> None:
        """Record a scan that found nothing in the tracker, and add what it covered to `extent`."""
        scan = reading.data
        network = self._resolver.resolve_network(scan)
        all_channels = scan.arfcn is None and scan.frequency_mhz is None and scan.band is None
        if all_channels and scan.rat and not network:
            # A scan that names only a technology proves no absence. It may be from one of several
            # files, each for a band, and the others' cells are still there.
            return

        tuning = None
        if scan.rat:
            tuning = resolve_tuning(scan.rat, scan.arfcn, scan.frequency_mhz, scan.band)
        if tuning and tuning.frequency_mhz:
            extent.visited.add(tuning)
        if all_channels:
            extent.absent_networks.add(network)

        if network:
            self._cycles.track_network(network, reading.at.time)
        elif tuning:
            for owner in self._resolver.plan.owners(tuning):
                self._cycles.track_network(owner, reading.at.time)
        self._cycles.mark_gone(scan, tuning, network, before=batch_start)
