"""Reading numbered lines of text from bytes in any common encoding."""

import codecs
from dataclasses import dataclass
from typing import Protocol

from daq.util.text import detect_encoding

MAX_LINE_BYTES = 16 * 1024

_SNIFF_BYTES = 4
# UTF-32 goes first, since its little-endian byte order mark starts with that of UTF-16.
_ENCODINGS_WITH_BOM = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")

NumberedLine = tuple[int, str]
"""A line's number, from 1, and its text."""


class Reject(Protocol):
    """Counts skipped input, as `Device.reject` does."""

    def __call__(self, reason: str, **where: object) -> None: ...


@dataclass(slots=True)
class Cursor:
    """How far a text has been read. A new `LineReader` can go on from there."""

    offset: int = 0
    """The bytes that need not be fed again."""
    line: int = 0
    """The number of the last complete line."""
    encoding: str | None = None
    after_cr: bool = False
    """The last line ended in CR, so an LF that comes next is part of the same ending."""
    in_long_line: bool = False
    """The start of the current line was dropped, because the line is too long."""


class LineReader:
    """Decodes bytes into numbered lines, whatever pieces the bytes arrive in.

    Blank lines are counted and left out.

    UTF-16 and UTF-32 are recognised by their first bytes. Otherwise each line is taken as UTF-8
    or, where it cannot be that, as `code_page`.
    """

    def __init__(
        self, reject: Reject, cursor: Cursor | None = None, code_page: str = "cp1250"
    ) -> None:
        self.cursor = cursor or Cursor()
        self.code_page_line = 0
        """The latest line that was read as `code_page`, which is a guess, or 0."""
        self.unfinished_line = False
        """Whether `finish` found a last line without an ending, which may have been cut short."""
        self._reject = reject
        self._code_page = code_page
        self._unread = b""

    def feed(self, data: bytes) -> list[NumberedLine]:
        """Return the lines that these bytes complete, numbered and without their endings."""
        self._unread += data
        if self.cursor.encoding is None and len(self._unread) < _SNIFF_BYTES:
            return []
        encoding = self.cursor.encoding or self._sniff_encoding()
        complete = self._take(_find_last_line_end(self._unread, encoding))
        lines = self._split_lines(complete, encoding)
        unit_bytes = len("\n".encode(encoding))
        if len(self._unread) > MAX_LINE_BYTES * unit_bytes:
            # Drop whole code units only, so that what follows stays aligned.
            self._take(len(self._unread) // unit_bytes * unit_bytes)
            self.cursor.after_cr = False
            self.cursor.in_long_line = True
        return lines

    def finish(self) -> list[NumberedLine]:
        """Return the remaining lines, once the input has ended."""
        encoding = self.cursor.encoding or self._sniff_encoding()
        self.unfinished_line = _find_last_line_end(self._unread, encoding) < len(self._unread)
        rest = self._take(len(self._unread))
        if self.cursor.in_long_line:  # end it, so that it is counted and rejected
            rest = "\n".encode(encoding)
        return self._split_lines(rest, encoding)

    def _sniff_encoding(self) -> str:
        """Settle the encoding by the first bytes, and skip a byte order mark."""
        encoding = detect_encoding(self._unread[:_SNIFF_BYTES]) or "utf-8"
        for candidate in _ENCODINGS_WITH_BOM:
            mark = "\ufeff".encode(candidate)
            if self._unread.startswith(mark):
                self._take(len(mark))
                encoding = candidate
                break
        self.cursor.encoding = encoding
        return encoding

    def _take(self, size: int) -> bytes:
        taken = self._unread[:size]
        self._unread = self._unread[size:]
        self.cursor.offset += size
        return taken

    def _split_lines(self, block: bytes, encoding: str) -> list[NumberedLine]:
        if not block:
            return []
        if encoding != "utf-8":
            block = block.decode(encoding, "replace").encode()
        cursor = self.cursor
        rest = block.removeprefix(b"\n") if cursor.after_cr else block
        cursor.after_cr = block.endswith(b"\r")
        lines = []
        for raw in rest.splitlines():
            cursor.line += 1
            if cursor.in_long_line or len(raw) > MAX_LINE_BYTES:
                cursor.in_long_line = False
                self._reject(f"line longer than {MAX_LINE_BYTES} bytes", line=cursor.line)
            elif raw and not raw.isspace():
                lines.append((cursor.line, self._decode_line(raw)))
        return lines

    def _decode_line(self, raw: bytes) -> str:
        try:  # files that were joined have a byte order mark at each seam
            return raw.removeprefix(codecs.BOM_UTF8).decode()
        except UnicodeDecodeError:
            self.code_page_line = self.cursor.line
            return raw.decode(self._code_page, "replace")


def _find_last_line_end(data: bytes, encoding: str) -> int:
    """Return the offset just past the last CR or LF, or 0 if there is none."""
    end = 0
    for ending in ("\n".encode(encoding), "\r".encode(encoding)):
        at = data.rfind(ending)
        # A match that is not aligned is made of the halves of two other characters.
        while at > 0 and at % len(ending):
            at = data.rfind(ending, 0, at + len(ending) - 1)
        if at >= 0:
            end = max(end, at + len(ending))
    return end
