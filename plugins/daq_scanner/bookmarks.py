"""How far each followed export has been read, and that as a bookmark.

An export is known by its first measurement, not by its name or inode. So it stays the same export
when it is renamed, copied, replaced by rsync, or seen on a share that was mounted again.
"""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from pydantic import TypeAdapter

from daq.api import Bookmark, DaqError
from daq.api.tables import Cursor
from daq_scanner.parser import ParserState

VERSION = 1
MAX_ABSENT = 100


def digest(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=8).hexdigest()


@dataclass
class Mark:
    """The place that has been reached in one export."""

    export: str
    """The digest of its first measurement."""
    cursor: Cursor = field(default_factory=Cursor)
    tail: str = digest(b"")
    """The digest of the bytes just before the cursor."""
    state: ParserState = field(default_factory=ParserState)
    modified: float = 0
    """The file's time when it was last read."""


_MARKS = TypeAdapter(list[Mark])


def to_bookmark(marks: list[Mark]) -> Bookmark:
    """Most of a mark is its header, which a folder's files share: each is stored once."""
    stored, headers = _MARKS.dump_python(marks), dict[str | None, int]()
    for state in (mark["state"] for mark in stored):
        state["header"] = headers.setdefault(state["header"], len(headers))
    return Bookmark({"v": VERSION, "headers": list(headers), "marks": stored})


def from_bookmark(value: Any) -> list[Mark]:
    """The marks, least recently read first."""
    if value is None:
        return []
    try:
        if value["v"] > VERSION:
            raise DaqError("a newer radiodaq saved this scanner's place in its files; upgrade")
        return _MARKS.validate_python(
            {
                **mark,
                "state": {**mark["state"], "header": value["headers"][mark["state"]["header"]]},
            }
            for mark in value["marks"]
        )
    except (LookupError, TypeError, ValueError):
        raise DaqError("the place saved under this name is not a scanner's; rename it") from None


def without_oldest_absent(marks: list[Mark], present: Collection[str]) -> list[Mark]:
    """Some absent exports are remembered, in case they come back."""
    forgotten = {id(mark) for mark in [m for m in marks if m.export not in present][:-MAX_ABSENT]}
    return [mark for mark in marks if id(mark) not in forgotten]
