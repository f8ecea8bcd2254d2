"""The positions that no broker has acknowledged, as ranges in a table."""

import sqlite3
from collections.abc import Iterator

from daq.storage.store.layout import StoreDamagedError
from daq.util.ranges import Range, clip_ranges, subtract_ranges

END = 2**62


def ranges(db: sqlite3.Connection, low: int = 1, high: int = END) -> Iterator[Range]:
    """Those from `low` to `high`, read a few at a time so that they may change meanwhile."""
    query = """
        SELECT low, high FROM unsent WHERE low <= :high AND high >= :low
        AND low >= (SELECT coalesce(max(low), 0) FROM unsent WHERE low <= :low)
        ORDER BY low LIMIT 64"""
    while low <= high and (found := db.execute(query, {"low": low, "high": high}).fetchall()):
        if not all(isinstance(b, int) and a <= b and b >= low for a, b in found):
            raise StoreDamagedError("the list of unsent readings makes no sense")
        yield from clip_ranges(found, low, high)
        low = found[-1][1] + 1


def count(db: sqlite3.Connection) -> int:
    return int(db.execute("SELECT coalesce(sum(high - low + 1), 0) FROM unsent").fetchone()[0])


def append(db: sqlite3.Connection, span: Range) -> None:
    """Add positions that lie after all that are there."""
    extend = "UPDATE unsent SET high = ? WHERE low = (SELECT max(low) FROM unsent) AND high = ?"
    if not db.execute(extend, (span[1], span[0] - 1)).rowcount:
        db.execute("INSERT INTO unsent VALUES (?, ?)", span)


def remove(db: sqlite3.Connection, span: Range) -> list[Range]:
    """Take a span out, and return the parts of it that were there."""
    removed = list(ranges(db, *span))
    for part in removed:
        holder = "SELECT low, high FROM unsent WHERE low <= ? ORDER BY low DESC LIMIT 1"
        whole = db.execute(holder, (part[0],)).fetchone()
        db.execute("DELETE FROM unsent WHERE low = ?", (whole[0],))
        db.executemany("INSERT INTO unsent VALUES (?, ?)", subtract_ranges([whole], [part]))
    return removed
