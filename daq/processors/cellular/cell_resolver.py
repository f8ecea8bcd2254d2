"""Finds a cell's operator, and the cell that stands for a carrier, in scans and polls alike."""

from collections.abc import Iterable
from typing import Any

from daq.methods import uke
from daq.processors.cellular.band_plan import BandPlan, Tuning
from daq.processors.cellular.observations import CarrierObservation, CellMean, CellReadings, is_plmn
from daq.processors.cellular.scan_cycles import MAX_OPERATORS
from daq.readings.cellular import Cell, CellularData
from daq.readings.doubt import Doubt
from daq.util.bounded import remember

RECALL_S = 60
"""How long an operator, bandwidth or TDD pattern that a device gave fills in its later rows."""
MAX_RECALLED = 4096

ReadingsByCell = dict[tuple[int | None, int | None], CellReadings]
"""The readings on one carrier, by PCI and beam."""


class CellResolver:
    """Completes one device's cells, from the band plan and from what the device gave earlier."""

    def __init__(self, plan: BandPlan, averaging: uke.Averaging) -> None:
        self.plan = plan
        self.operator_names: dict[str, str] = {}
        """The names that cells came with, by PLMN."""
        self._averaging = averaging
        self._last_given: dict[tuple[str, str | None, Tuning], tuple[float, float]] = {}
        """The time and value of a figure that only some rows give, by operator and carrier."""

    def operator_fields(self, network: str | None) -> dict[str, Any]:
        """The `plmn` and `operator` fields of a result."""
        if network and is_plmn(network):
            reported_name = self.operator_names.get(network)
            name = self.plan.operator_names.get(network, reported_name)
            return {"plmn": network, "operator": name}
        return {"operator": network}

    def resolve_network(self, data: CellularData | Doubt) -> str | None:
        """Return the operator that a reading itself names, as a PLMN if possible."""
        if data.plmn:
            if data.operator and self.operator_names.get(data.plmn) != data.operator:
                remember(self.operator_names, data.plmn, data.operator, MAX_OPERATORS)
            return data.plmn
        if not data.operator:
            return None
        plmns = [plmn for plmn, name in self.operator_names.items() if name == data.operator]
        if len(plmns) == 1:
            return plmns[0]
        return self.plan.resolve_network(data.operator)

    def observe_strongest(
        self, network: str | None, tuning: Tuning, cells: Iterable[CellReadings]
    ) -> CarrierObservation:
        """Average the level of each cell on a carrier, and describe the carrier by the best."""
        best: CellReadings = []
        best_dbm = None
        bandwidth_mhz = None
        slot_ratio = None
        others = []
        for readings in cells:
            levels = []
            for reading in readings:
                cell = reading.data
                level = cell.rsrp_dbm if cell.rat in ("lte", "nr") else _legacy_level_dbm(cell)
                if level is not None:
                    levels.append(level)
                bandwidth_mhz = cell.bandwidth_mhz or bandwidth_mhz
                slot_ratio = cell.dl_slot_ratio or slot_ratio
            if len(levels) > 1:
                levels = [uke.mean_dbm(levels, self._averaging)]
            mean_dbm = levels[0] if levels else None
            stronger = mean_dbm is not None and (best_dbm is None or mean_dbm > best_dbm)
            if stronger or not best:
                if best_dbm is not None:
                    others.append(CellMean(best, best_dbm))
                best = readings
                best_dbm = mean_dbm
            elif mean_dbm is not None:
                others.append(CellMean(readings, mean_dbm))

        last = best[-1]
        cell = last.data
        time = last.at.time
        recalled = []

        def recall(what: str, given: float | None) -> float | None:
            if given:
                remember(self._last_given, (what, network, tuning), (time, given), MAX_RECALLED)
                return given
            earlier = self._last_given.get((what, network, tuning))
            if earlier is None or abs(time - earlier[0]) > RECALL_S:
                return None
            recalled.append(what)
            return earlier[1]

        bandwidth_mhz = recall("bandwidth", cell.bandwidth_mhz or bandwidth_mhz)
        slot_ratio = recall("TDD pattern", cell.dl_slot_ratio or slot_ratio)
        carrier = self.plan.resolve_carrier(cell, tuning, network, bandwidth_mhz, slot_ratio)
        assumptions = [*(cell.assumptions or ()), *carrier.assumptions]
        if recalled:
            assumptions.append(f"{carrier.name}: {' and '.join(recalled)} from an earlier row")
        place = None if last.lat is None or last.lon is None else (last.lat, last.lon)
        return CarrierObservation(
            carrier, best, best_dbm, assumptions, cell, time, place, last.simulated, others
        )


def _legacy_level_dbm(cell: Cell) -> float | None:
    """The level of a GSM or UMTS cell, which has no RSRP."""
    return cell.rssi_dbm if cell.rat == "gsm" else cell.rscp_dbm
