"""Several answers' cells, merged into one for each carrier, and never across a handover."""

from collections.abc import Sequence

from daq.api import Cell
from daq.api.at import on_channel

_PRIMARY = ("pcc", "pscell")
_NAMES = ("arfcn", "pci", "cell_id")


class Carriers:
    """The cells of one poll. The first answer that names a primary cell says whose poll it is.

    An answer that names none, such as a CQI, is held until a later one names the same cell again.
    Once one names another, nothing more is taken.
    """

    def __init__(self) -> None:
        self.serving: list[Cell] = []
        self.changed = False
        """Whether the modem moved to another cell during the poll."""
        self.held: list[Cell] = []
        self._others: list[Cell] = []

    def add(self, cells: Sequence[Cell]) -> None:
        """Take the cells of one answer."""
        named = [cell for cell in cells if cell.role in _PRIMARY and _is_named(cell)]
        self._others += (cell for cell in cells if cell.role in ("neighbour", "scan"))
        self.changed |= any(_displaces(new, old) for new in named for old in self.serving)
        if self.changed:
            self.held.clear()
            return
        for cell in named:
            self._merge(cell)
        for cell in cells:
            if cell.role == "scc" and named:
                self._merge(cell)
            elif cell.role in (*_PRIMARY, "scc") and cell not in named:
                self.held.append(cell)
        if named:
            self.release({cell.rat for cell in named})

    def release(self, rats: set[str] | None = None) -> None:
        """Believe what is held, for these technologies or for all."""
        held, self.held = self.held, []
        for cell in held:
            if rats is not None and cell.rat not in rats:
                self.held.append(cell)
            elif cell.role == "scc" or self._match(cell) or self._may_stand_alone(cell):
                self._merge(cell)

    def others(self) -> list[Cell]:
        """Scanned cells and neighbours. A serving cell listed as a neighbour is not one."""
        seen = {(cell.rat, cell.arfcn, cell.pci) for cell in self.serving}
        kept = []
        for cell in self._others:
            if cell.role == "scan" or (cell.rat, cell.arfcn, cell.pci) not in seen:
                kept.append(on_channel(cell))
            if cell.role == "neighbour":
                seen.add((cell.rat, cell.arfcn, cell.pci))
        return kept

    def _may_stand_alone(self, new: Cell) -> bool:
        """Bare levels make a cell of their own only where no answer names the cells."""
        return not any(_is_named(old) or old.role == new.role for old in self.serving)

    def _match(self, new: Cell) -> Cell | None:
        for old in (cell for cell in self.serving if cell.rat == new.rat):
            if old.role in _PRIMARY and new.role in _PRIMARY:
                return old
            if old.arfcn is not None and old.arfcn == new.arfcn:
                return old
        return None

    def _merge(self, new: Cell) -> None:
        if not (old := self._match(new)):
            self.serving.append(new.model_copy())
        elif not _differ(old, new):
            for name, value in new:
                if value is not None and getattr(old, name) is None:
                    setattr(old, name, value)
            if new.cqi and new.layers:  # a CQI holds for the rank that was reported with it
                old.cqi, old.layers = new.cqi, new.layers


def _is_named(cell: Cell) -> bool:
    return any(getattr(cell, name) is not None for name in _NAMES)


def _differ(one: Cell, other: Cell) -> bool:
    pairs = ((getattr(one, name), getattr(other, name)) for name in (*_NAMES, "plmn"))
    return one.rat != other.rat or any(a != b for a, b in pairs if None not in (a, b))


def _displaces(new: Cell, old: Cell) -> bool:
    if new.role == old.role:
        return _differ(new, old)
    return old.role in _PRIMARY and new.rat == old.rat  # from SA to NSA, or back
