"""Sorts one device's cells by operator and carrier, an interval at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from daq.config.cellular import MethodSettings
from daq.methods import uke
from daq.methods.geo import Place
from daq.processors.cellular.intervals import MAX_READINGS, Interval, Readings
from daq.processors.cellular.plan import BandPlan, Tuning, tuning
from daq.processors.cellular.rounds import MAX_OPERATORS, Rounds
from daq.processors.cellular.sightings import Rows, Sighting, View, remember
from daq.readings import Reading
from daq.readings.cellular import Cell, Heard, NoService

RECALL_S = 60
"""How long an operator or a bandwidth that a device gave once fills in its later rows."""
MAX_RECALLED = 4096

Cells = dict[tuple[int | None, int | None], Rows]
"""The rows on one carrier, by PCI and beam."""


class Survey:
    """What one device has heard."""

    def __init__(
        self,
        settings: MethodSettings,
        plan: BandPlan,
        scanned_rats: Collection[str],
        averaging: uke.Averaging = "dbm",
        *,
        neighbours: bool = True,
    ) -> None:
        """`neighbours` says whether those that a modem lists are of use."""
        self.plan = plan
        self.home: str | None = None
        """The operator that the modem was last registered with."""
        self.plmns: dict[str, str] = {}
        """The names that cells came with, by PLMN."""
        self._wanted = [plan.network(each) for each in settings.operators or ()]
        self.rounds = Rounds(settings.hold_s, settings.hold_m, self._wanted)
        self._rats = scanned_rats
        self._averaging = averaging
        self._neighbours = neighbours
        self._owners: dict[tuple[Tuning, int | None], tuple[float, tuple[str, ...]]] = {}
        self._widths: dict[tuple[str | None, Tuning], tuple[float, float]] = {}

    def views(self, interval: Interval, place: Place | None) -> list[View]:
        """Each operator that this interval says something about."""
        if interval.stepped_back:
            self.rounds.start_over(interval.start)
        if interval.late:
            self._scan(self._split(interval.late)[0])
        scans, polls = self._split(interval.readings)
        views = list(self._modem_views(polls)) if polls else []
        if scans:
            channels, swept = self._scan(scans)
            self.rounds.visited(channels, interval)
            views += self.rounds.views(interval.start, place, swept)
        if interval.overflowed:
            for view in views:
                view.incomplete = f"only the interval's first {MAX_READINGS:,} readings were used"
        return [v for v in views if v.network in self._wanted] if self._wanted else views

    def identity(self, network: str | None) -> dict[str, Any]:
        """The `plmn` and `operator` of a result."""
        if network and network.isdigit() and len(network) in (5, 6):
            return {
                "plmn": network,
                "operator": self.plan.names.get(network, self.plmns.get(network)),
            }
        return {"operator": network}

    def _split(self, readings: Readings) -> tuple[Readings, Readings]:
        scans, polls = [], []
        for reading in readings:
            data = reading.data
            role = data.role if data.kind == "cell" else data.source
            if role == "scan":
                if data.rat is None or data.rat in self._rats:
                    scans.append(reading)
            elif role != "neighbour" or self._neighbours:
                polls.append(reading)
        return scans, polls

    def _network(self, heard: Heard) -> str | None:
        """The operator that the reading itself names."""
        if heard.plmn:
            if heard.operator and self.plmns.get(heard.plmn) != heard.operator:
                remember(self.plmns, heard.plmn, heard.operator, MAX_OPERATORS)
            return heard.plmn
        if not heard.operator:
            return None
        plmns = [plmn for plmn, name in self.plmns.items() if name == heard.operator]
        return plmns[0] if len(plmns) == 1 else self.plan.network(heard.operator)

    def _scan(self, readings: Readings) -> tuple[set[Tuning], set[str | None]]:
        """Remember these rows. Gives the channels visited, and the operators found on none."""
        groups: defaultdict[tuple[str | None, Tuning], Cells] = defaultdict(dict)
        empty, nameless, notes = [], [], {}
        for reading in readings:
            cell = reading.data
            if cell.kind != "cell":
                empty.append(reading)
            elif named := self._network(cell):
                at, shared = _tuning(cell), cell.shared_plmns
                owners = tuple(dict.fromkeys((named, *shared))) if shared else (named,)
                remember(self._owners, (at, cell.pci), (reading.at.time, owners), MAX_RECALLED)
                for owner in owners:
                    groups[owner, at].setdefault((cell.pci, cell.beam), []).append(reading)
            else:
                nameless.append(reading)
        for reading in nameless:
            cell, at = reading.data, _tuning(reading.data)
            networks, notes[id(reading)] = self._owners_of(at, cell.pci, reading.at.time)
            for network in networks:
                groups[network, at].setdefault((cell.pci, cell.beam), []).append(reading)
        heard: defaultdict[str | None, dict[Tuning, Sighting]] = defaultdict(dict)
        for (network, at), cells in groups.items():
            sighting = heard[network][at] = self.strongest(network, at, cells.values())
            if note := notes.get(id(sighting.rows[-1])):
                sighting.assumptions.append(f"{sighting.carrier.name}: {note}")
        self.rounds.take(heard)
        channels = {at for _, at in groups}
        swept = {
            self._network(reading.data)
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
        if planned := self.plan.owners(at):
            return planned, "operator from the band plan"
        return (None,), None

    def _found_empty(self, reading: Reading[NoService], by: float, channels: set[Tuning]) -> bool:
        """Take in an empty scan, and say whether it covered every channel."""
        scan, network = reading.data, self._network(reading.data)
        at = scan.rat and tuning(scan.rat, scan.arfcn, scan.frequency_mhz, scan.band)
        if at and at.frequency_mhz:
            channels.add(at)
        for each in (network,) if network else self.plan.owners(at) if at else ():
            self.rounds.know(each, reading.at.time)
        self.rounds.found_empty(scan, at, network, by)
        return scan.arfcn is None and scan.frequency_mhz is None and scan.band is None

    def _modem_views(self, polls: Readings) -> Iterator[View]:
        """A poll lists all that the modem uses, so nothing is held over from earlier ones."""
        cells: Rows = [reading for reading in polls if reading.data.kind == "cell"]
        limited = any(r.data.state == "limited" for r in cells)
        views = {
            network: self._modem_view(network, rows)
            for network, rows in self._by_network(cells).items()
        }
        if len(cells) < len(polls):
            lost = next(reading.data for reading in polls if reading.data.kind != "cell")
            network = lost.plmn or self.home or self._network(lost)
            if view := views.get(network):
                view.assumptions.append("the modem had no service for part of the interval")
            elif not any(view.serving for view in views.values()):
                views[network] = View(network, "modem", assumptions=list(lost.assumptions or ()))
        elif limited and self.home and not ({self.home, None} & views.keys()):
            note = "the modem has only limited service, on another operator's cell"
            views[self.home] = View(self.home, "modem", assumptions=[note])
        return iter(views.values())

    def _by_network(self, cells: Rows) -> dict[str | None, Rows]:
        """Secondary carriers and neighbours go with their poll's primary cell."""
        by_network: defaultdict[str | None, Rows] = defaultdict(list)
        primaries = [r for r in cells if r.data.role == "pcc"]
        network = self._serving_network(primaries[0].data) if primaries else None
        for reading in cells:
            cell = reading.data
            if cell.role == "pcc" or (cell.role != "neighbour" and not primaries):
                network = self._serving_network(cell)
            by_network[network].append(reading)
        return by_network

    def _serving_network(self, cell: Cell) -> str | None:
        # In limited service a label is the SIM's operator, which need not be the cell's.
        network = cell.plmn if cell.state == "limited" else self._network(cell)
        if network is None and len(planned := self.plan.owners(_tuning(cell))) == 1:
            network = planned[0]
        if cell.state != "limited":
            self.home = network or self.home
        return network

    def _modem_view(self, network: str | None, rows: Rows) -> View:
        view = View(network, "modem")
        serving = [r for r in rows if r.data.role != "neighbour"]
        if any(r.data.state == "limited" for r in serving):
            view.assumptions.append("the modem was camped on this cell, but not registered")
        else:
            view.serving = serving
        if network and not any(r.data.plmn or r.data.operator for r in serving):
            view.assumptions.append("operator from the band plan")
        used = {_tuning(r.data) for r in serving}
        groups: defaultdict[Tuning, Cells] = defaultdict(dict)
        for reading in rows:
            cell = reading.data
            at = _tuning(cell)
            if cell.role != "neighbour" or self._may_be_of(network, cell, at):
                groups[at].setdefault((cell.pci, cell.beam), []).append(reading)
        for at, cells in groups.items():
            sighting = self.strongest(network, at, cells.values())
            if at in used or (network and sighting.cell.plmn == network):
                view.heard.append(sighting)
            elif network in self.plan.owners(at):
                sighting.assumptions.append(f"{sighting.carrier.name}: operator from the band plan")
                view.heard.append(sighting)
            else:
                view.doubtful.append((sighting, "a neighbour, whose operator is unknown"))
        return view

    def _may_be_of(self, network: str | None, neighbour: Cell, at: Tuning) -> bool:
        owners = (neighbour.plmn,) if neighbour.plmn else self.plan.owners(at)
        return at.rat in self._rats and (network is None or not owners or network in owners)

    def strongest(self, network: str | None, at: Tuning, cells: Iterable[Rows]) -> Sighting:
        """Average each cell's level, and take the best."""
        best: Rows = []
        best_level, width = None, None
        for rows in cells:
            levels = []
            for reading in rows:
                cell = reading.data
                level = cell.rsrp_dbm if cell.rat in ("lte", "nr") else _older_level(cell)
                if level is not None:
                    levels.append(level)
                width = cell.bandwidth_mhz or width
            if len(levels) > 1:
                levels = [uke.mean_dbm(levels, self._averaging)]
            if not best or (levels and (best_level is None or levels[0] > best_level)):
                best, best_level = rows, levels[0] if levels else None
        last = best[-1]
        cell, time, recalled = last.data, last.at.time, False
        if width := cell.bandwidth_mhz or width:
            remember(self._widths, (network, at), (time, width), MAX_RECALLED)
        elif (known := self._widths.get((network, at))) and abs(time - known[0]) <= RECALL_S:
            width, recalled = known[1], True
        carrier = self.plan.carrier(cell, at, network, width)
        assumptions = [*(cell.assumptions or ()), *carrier.assumptions]
        if recalled:
            assumptions.append(f"{carrier.name}: bandwidth from an earlier row")
        place = None if last.lat is None or last.lon is None else (last.lat, last.lon)
        return Sighting(carrier, best, best_level, assumptions, cell, time, place, last.simulated)


def _tuning(cell: Cell) -> Tuning:
    return tuning(cell.rat, cell.arfcn, cell.frequency_mhz, cell.band)


def _older_level(cell: Cell) -> float | None:
    return cell.rssi_dbm if cell.rat == "gsm" else cell.rscp_dbm
