"""Merges the cells in a poll's replies into one for each carrier, but never across a handover."""

from collections.abc import Sequence

from daq.api import Cell
from daq.api.at import on_channel

PRIMARY_ROLES = ("pcc", "pscell")
NON_SERVING_ROLES = ("neighbour", "scan")

_IDENTIFYING_FIELDS = ("arfcn", "pci", "cell_id")
_COMPARED_FIELDS = (*_IDENTIFYING_FIELDS, "plmn")


class CarrierMerger:
    """The cells of one poll, merged reply by reply.

    The modem can change cell between two commands. So the first reply that identifies a primary
    cell fixes the poll's serving cell. A reply that identifies none, such as a CQI, is pending
    until a later one identifies the same cell again. Once a reply identifies another, nothing
    more is merged.
    """

    def __init__(self) -> None:
        self.serving: list[Cell] = []
        self.pending: list[Cell] = []
        """Values for serving cells, which wait for proof that there was no handover."""
        self.handed_over = False
        """Whether the modem moved to another cell during the poll."""
        self._non_serving: list[Cell] = []

    def add(self, cells: Sequence[Cell]) -> None:
        """Merge the cells of one reply."""
        self._non_serving.extend(cell for cell in cells if cell.role in NON_SERVING_ROLES)
        primaries = [cell for cell in cells if cell.role in PRIMARY_ROLES and _is_identified(cell)]
        if any(_is_handover(old, new) for new in primaries for old in self.serving):
            self.handed_over = True
        if self.handed_over:
            self.pending.clear()
            return

        for cell in primaries:
            self._merge(cell)
        for cell in cells:
            if cell.role == "scc" and primaries:
                self._merge(cell)
            elif cell.role not in NON_SERVING_ROLES and cell not in primaries:
                self.pending.append(cell)
        if primaries:
            self.merge_pending(rats={cell.rat for cell in primaries})

    def merge_pending(self, rats: set[str] | None = None) -> None:
        """Merge the pending values of these technologies or, by default, of all."""
        still_pending = []
        for cell in self.pending:
            if rats is not None and cell.rat not in rats:
                still_pending.append(cell)
            elif cell.role == "scc" or self._find_carrier(cell) or self._may_stand_alone(cell):
                self._merge(cell)
        self.pending = still_pending

    def non_serving_cells(self) -> list[Cell]:
        """Return the scanned cells and the neighbours, each neighbour once.

        Modems list their serving cells among the neighbours too. Those entries are left out.
        """
        seen = {(cell.rat, cell.arfcn, cell.pci) for cell in self.serving}
        cells = []
        for cell in self._non_serving:
            if cell.role == "neighbour":
                key = (cell.rat, cell.arfcn, cell.pci)
                if key in seen:
                    continue
                seen.add(key)
            cells.append(on_channel(cell))
        return cells

    def _may_stand_alone(self, new: Cell) -> bool:
        """Return whether bare levels may be a cell of their own: only if no cell is identified."""
        return not any(_is_identified(old) or old.role == new.role for old in self.serving)

    def _find_carrier(self, new: Cell) -> Cell | None:
        """Return the serving cell that is on the same carrier as `new`, if there is one."""
        for old in self.serving:
            if old.rat != new.rat:
                continue
            if old.role in PRIMARY_ROLES and new.role in PRIMARY_ROLES:
                return old
            if old.arfcn is not None and old.arfcn == new.arfcn:
                return old
        return None

    def _merge(self, new: Cell) -> None:
        """Add a new carrier, or fill in the fields that a known one lacks."""
        old = self._find_carrier(new)
        if old is None:
            self.serving.append(new.model_copy())
            return
        if _are_different_cells(old, new):
            return
        for name, value in new:
            if value is not None and getattr(old, name) is None:
                setattr(old, name, value)
        if new.cqi and new.layers:  # a CQI holds for the rank that was reported with it
            old.cqi = new.cqi
            old.layers = new.layers


def _is_identified(cell: Cell) -> bool:
    return any(getattr(cell, name) is not None for name in _IDENTIFYING_FIELDS)


def _are_different_cells(first: Cell, second: Cell) -> bool:
    """Return whether two cells differ in technology, or in an identifier that both of them have."""
    if first.rat != second.rat:
        return True
    for name in _COMPARED_FIELDS:
        first_value = getattr(first, name)
        second_value = getattr(second, name)
        if first_value is not None and second_value is not None and first_value != second_value:
            return True
    return False


def _is_handover(old: Cell, new: Cell) -> bool:
    """Return whether the primary cell `new` has replaced the serving cell `old`."""
    if new.role == old.role:
        return _are_different_cells(new, old)
    return old.role in PRIMARY_ROLES and new.rat == old.rat  # from SA to NSA, or back
