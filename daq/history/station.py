"""A station's store, for reading."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from daq.history.query import EVERYTHING, History, Query
from daq.readings.kinds import LASTING_KINDS
from daq.storage.store import layout, rows, state, unsent
from daq.storage.store.layout import StoreDamagedError
from daq.util.errors import DaqError
from daq.util.ranges import Range, merge_ranges
from daq.util.times import format_time

_ROWS_PER_READ = 256
"""Each read is a short transaction, so that a slow reader never holds up a checkpoint."""
_MAPPED_BYTES = 2**31 - 1
_FOR_EVER = 1e11
_ROUNDING_S = 0.001
"""Times are stored finer than they are written."""
_KIND = b'"kind":"'


class StationHistory(History):
    """Readings come in the order of their `seq`."""

    def __init__(self, folder: Path, *, in_bulk: bool = False) -> None:
        """`in_bulk` reads small rows twice as fast. It needs the reports extra, and maps the file
        into memory, so that a failing disk kills the process instead of raising an error.
        """
        self._codec = import_module("zlib_ng.zlib_ng" if in_bulk else "zlib")
        self._path = folder / layout.DATABASE
        if not self._path.exists():
            raise DaqError(f"{folder} holds no store yet; `daq run` or `daq import` makes one")
        with self._errors_explained():
            self._db = layout.connect(self._path, read_only=True)
            self._db.execute(f"PRAGMA mmap_size = {_MAPPED_BYTES if in_bulk else 0}")

    def stations(self) -> list[str]:
        with self._errors_explained():
            return [state.get(self._db, state.STATION)]

    def backlog(self) -> int:
        """How many readings no broker has acknowledged."""
        with self._errors_explained():
            return unsent.count(self._db)

    def lines(self, query: Query = EVERYTHING) -> Iterator[bytes]:
        """A damaged row is passed over, and raises DaqError once all else has been given."""
        if query.station and query.station not in self.stations():
            return
        unreadable, matching = 0, _Sieve(query)
        with self._errors_explained():
            for row in self._rows(query):
                try:
                    yield from matching(row, row.lines(self._codec))
                except StoreDamagedError:
                    unreadable += row.count
            if unreadable:
                raise StoreDamagedError(
                    f"{unreadable} readings fail their checksum; the others can be exported, "
                    "and a report can keep to a time without these"
                )

    def close(self) -> None:
        self._db.close()

    def _rows(self, query: Query) -> Iterator[rows.Block]:
        start = -_FOR_EVER if query.start is None else query.start - _ROUNDING_S
        end = _FOR_EVER if query.end is None else query.end + _ROUNDING_S
        where = f"latest >= {start!r} AND earliest <= {end!r}"
        wanted = [f"instr(kinds, '{kind}')" for kind in query.kinds if re.fullmatch(r"\w+", kind)]
        of_kind = f"({' OR '.join(wanted)})" if 0 < len(wanted) == len(query.kinds) else "1"
        tiers = [layout.LASTING] if _all_lasting(query) else layout.TIERS
        for low, high in self._spans(where):
            condition = f"high <= {high} AND {where} AND {of_kind}"
            while found := rows.select(self._db, low, _ROWS_PER_READ, tiers, condition):
                yield from found
                low = found[-1].high + 1

    def _spans(self, where: str) -> list[Range]:
        tail = (rows.indexed_up_to(self._db) + 1, rows.highest(self._db))
        indexed = self._db.execute(f"SELECT low, high FROM segment WHERE {where}").fetchall()
        return merge_ranges([*indexed, tail])

    @contextmanager
    def _errors_explained(self) -> Iterator[None]:
        try:
            with layout.reporting_damage():
                yield
        except StoreDamagedError as damage:
            raise DaqError(f"{self._path} is damaged: {damage}") from None
        except sqlite3.Error as error:
            raise DaqError(
                f"cannot read {self._path}: {error}; try it as the user that runs the daemon"
            ) from None


def _all_lasting(query: Query) -> bool:
    return bool(query.kinds) and set(query.kinds) <= LASTING_KINDS


class _Sieve:
    """Takes what a query asks for out of a row, looking no closer than it has to."""

    def __init__(self, query: Query) -> None:
        start, end = query.bounds
        self._start, self._end = start + _ROUNDING_S, end - _ROUNDING_S
        self._from = b"" if query.start is None else format_time(query.start).encode()
        self._to = b"~" if query.end is None else format_time(query.end).encode()
        self._device = query.device and query.device.encode()
        self._kinds = frozenset(query.kinds)
        self._kind_texts = tuple(f'{kind}"'.encode() for kind in query.kinds)

    def __call__(self, row: rows.Block, lines: list[bytes]) -> list[bytes]:
        if self._kinds and not self._kinds.issuperset(row.kinds.split()):
            kinds, skip = self._kind_texts, len(_KIND)
            lines = [line for line in lines if line.startswith(kinds, line.find(_KIND) + skip)]
        if self._start <= row.earliest and row.latest < self._end and not self._device:
            return lines
        return [
            line
            for line in lines
            if (found := rows.ENVELOPE.match(line))
            and self._from <= found["time"] < self._to
            and (not self._device or found["device"] == self._device)
        ]
