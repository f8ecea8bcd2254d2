"""A modem's or a phone's rows, sorted by operator and carrier."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from daq.processors.cellular.band_plan import Tuning, tuning_of
from daq.processors.cellular.cell_resolver import CellResolver, Cells
from daq.processors.cellular.intervals import Readings
from daq.processors.cellular.observations import OperatorView, Rows
from daq.readings.cellular import Cell


class Polls:
    """Remembers which operator one modem belongs to, so that its silence counts against that."""

    def __init__(self, sorter: CellResolver, rats: Collection[str]) -> None:
        self.home: str | None = None
        """The operator that the modem was last registered with."""
        self._sorter = sorter
        self._rats = rats

    def views(self, polls: Readings) -> Iterable[OperatorView]:
        """A poll lists all that the modem uses, so nothing is held over from earlier ones."""
        cells: Rows = [reading for reading in polls if reading.data.kind == "cell"]
        limited = any(r.data.state == "limited" for r in cells)
        views = {
            network: self._view(network, rows) for network, rows in self._by_network(cells).items()
        }
        if len(cells) < len(polls):
            lost = next(reading.data for reading in polls if reading.data.kind != "cell")
            network = lost.plmn or self.home or self._sorter.network(lost)
            if view := views.get(network):
                view.assumptions.append("the modem had no service for part of the interval")
            elif not any(view.serving for view in views.values()):
                views[network] = OperatorView(
                    network, "modem", assumptions=list(lost.assumptions or ())
                )
        elif limited and self.home and not ({self.home, None} & views.keys()):
            note = "the modem has only limited service, on another operator's cell"
            views[self.home] = OperatorView(self.home, "modem", assumptions=[note])
        return views.values()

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
        network = cell.plmn if cell.state == "limited" else self._sorter.network(cell)
        if network is None and len(planned := self._sorter.plan.owners(tuning_of(cell))) == 1:
            network = planned[0]
        if cell.state != "limited":
            self.home = network or self.home
        return network

    def _view(self, network: str | None, rows: Rows) -> OperatorView:
        view = OperatorView(network, "modem")
        serving = [r for r in rows if r.data.role != "neighbour"]
        view.serving = [r for r in serving if r.data.state != "limited"]
        if len(view.serving) < len(serving):
            view.assumptions.append("the modem was camped on this cell, but not registered")
        if network and not any(r.data.plmn or r.data.operator for r in serving):
            view.assumptions.append("operator from the band plan")
        used = {tuning_of(r.data) for r in serving}
        groups: defaultdict[Tuning, Cells] = defaultdict(dict)
        for reading in rows:
            cell = reading.data
            at = tuning_of(cell)
            if cell.role != "neighbour" or self._may_be_of(network, cell, at):
                groups[at].setdefault((cell.pci, cell.beam), []).append(reading)
        for at, cells in groups.items():
            sighting = self._sorter.strongest(network, at, cells.values())
            if at in used or (network and sighting.cell.plmn == network):
                view.heard.append(sighting)
            elif network in self._sorter.plan.owners(at):
                sighting.assumptions.append(f"{sighting.carrier.name}: operator from the band plan")
                view.heard.append(sighting)
            else:
                view.doubtful.append((sighting, "a neighbour, whose operator is unknown"))
        return view

    def _may_be_of(self, network: str | None, neighbour: Cell, at: Tuning) -> bool:
        owners = (neighbour.plmn,) if neighbour.plmn else self._sorter.plan.owners(at)
        return at.rat in self._rats and (network is None or not owners or network in owners)
