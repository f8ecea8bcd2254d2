"""Numbered lines of text out of bytes in any common encoding."""

import codecs
from dataclasses import dataclass
from typing import Protocol

from daq.util.text import detect_encoding

MAX_LINE_BYTES = 16 * 1024

_SNIFF_BYTES = 4
_BYTE_ORDER_MARKS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")


class Reject(Protocol):
    """Counts skipped input, as `Device.reject` does."""

    def __call__(self, reason: str, **where: object) -> None: ...


@dataclass(slots=True)
class Cursor:
    """How far a text has been read. A new `LineReader` can go on from there."""

    offset: int = 0
    """The bytes that need not be fed again."""
    line: int = 0
    encoding: str | None = None
    after_cr: bool = False
    in_long_line: bool = False


class LineReader:
    """Any split of the bytes gives the same lines. Blank ones are counted and left out.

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

    def feed(self, data: bytes) -> list[tuple[int, str]]:
        """The lines that these bytes complete, with their numbers and without their endings."""
        self._unread += data
        if self.cursor.encoding is None and len(self._unread) < _SNIFF_BYTES:
            return []
        encoding = self.cursor.encoding or self._sniff()
        lines = self._lines(self._take(_last_ending(self._unread, encoding)), encoding)
        unit = len("\n".encode(encoding))
        if len(self._unread) > MAX_LINE_BYTES * unit:
            self._take(len(self._unread) // unit * unit)
            self.cursor.after_cr, self.cursor.in_long_line = False, True
        return lines

    def finish(self) -> list[tuple[int, str]]:
        """The rest, once the input has ended."""
        encoding = self.cursor.encoding or self._sniff()
        self.unfinished_line = _last_ending(self._unread, encoding) < len(self._unread)
        rest = self._take(len(self._unread))
        if self.cursor.in_long_line:
            rest = "\n".encode(encoding)
        return self._lines(rest, encoding)

    def _sniff(self) -> str:
        encoding = detect_encoding(self._unread[:_SNIFF_BYTES]) or "utf-8"
        for marked in _BYTE_ORDER_MARKS:
            if self._unread.startswith(mark := "\ufeff".encode(marked)):
                self._take(len(mark))
                encoding = marked
                break
        self.cursor.encoding = encoding
        return encoding

    def _take(self, size: int) -> bytes:
        taken, self._unread = self._unread[:size], self._unread[size:]
        self.cursor.offset += size
        return taken

    def _lines(self, block: bytes, encoding: str) -> list[tuple[int, str]]:
        if not block:
            return []
        if encoding != "utf-8":
            block = block.decode(encoding, "replace").encode()
        cursor, lines = self.cursor, []
        rest = block.removeprefix(b"\n") if cursor.after_cr else block
        cursor.after_cr = block.endswith(b"\r")
        for raw in rest.splitlines():
            cursor.line += 1
            if cursor.in_long_line or len(raw) > MAX_LINE_BYTES:
                cursor.in_long_line = False
                self._reject(f"line longer than {MAX_LINE_BYTES} bytes", line=cursor.line)
            elif raw and not raw.isspace():
                lines.append((cursor.line, self._text(raw)))
        return lines

    def _text(self, raw: bytes) -> str:
        try:  # files that were joined have a mark at each seam
            return raw.removeprefix(codecs.BOM_UTF8).decode()
        except UnicodeDecodeError:
            self.code_page_line = self.cursor.line
            return raw.decode(self._code_page, "replace")


def _last_ending(data: bytes, encoding: str) -> int:
    """Where the last whole line ends, or 0."""
    ends = []
    for ending in ("\n".encode(encoding), "\r".encode(encoding)):
        at = data.rfind(ending)
        while at > 0 and at % len(ending):  # the halves of two other characters
            at = data.rfind(ending, 0, at + len(ending) - 1)
        ends.append(at + len(ending) if at >= 0 else 0)
    return max(ends)
