"""What scans and polls share: whose a cell is, and which cell speaks for a carrier."""

from collections.abc import Iterable
from typing import Any

from daq.methods import uke
from daq.processors.cellular.band_plan import BandPlan, Tuning
from daq.processors.cellular.observations import CarrierObservation, Rows, is_plmn
from daq.processors.cellular.scan_cycles import MAX_OPERATORS
from daq.readings.cellular import Cell, Heard
from daq.util.bounded import remember

RECALL_S = 60
"""How long an operator or a bandwidth that a device gave once fills in its later rows."""
MAX_RECALLED = 4096

Cells = dict[tuple[int | None, int | None], Rows]
"""The rows on one carrier, by PCI and beam."""


class CellResolver:
    """Remembers the operators' names and the bandwidths that one device has given."""

    def __init__(self, plan: BandPlan, averaging: uke.Averaging) -> None:
        self.plan = plan
        self.names: dict[str, str] = {}
        """The names that cells came with, by PLMN."""
        self._averaging = averaging
        self._widths: dict[tuple[str | None, Tuning], tuple[float, float]] = {}

    def identity(self, network: str | None) -> dict[str, Any]:
        """The `plmn` and `operator` of a result."""
        if network and is_plmn(network):
            return {
                "plmn": network,
                "operator": self.plan.names.get(network, self.names.get(network)),
            }
        return {"operator": network}

    def network(self, heard: Heard) -> str | None:
        """The operator that the reading itself names."""
        if heard.plmn:
            if heard.operator and self.names.get(heard.plmn) != heard.operator:
                remember(self.names, heard.plmn, heard.operator, MAX_OPERATORS)
            return heard.plmn
        if not heard.operator:
            return None
        plmns = [plmn for plmn, name in self.names.items() if name == heard.operator]
        return plmns[0] if len(plmns) == 1 else self.plan.network(heard.operator)

    def strongest(
        self, network: str | None, at: Tuning, cells: Iterable[Rows]
    ) -> CarrierObservation:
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
        return CarrierObservation(
            carrier, best, best_level, assumptions, cell, time, place, last.simulated
        )


def _older_level(cell: Cell) -> float | None:
    return cell.rssi_dbm if cell.rat == "gsm" else cell.rscp_dbm
