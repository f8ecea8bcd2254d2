"""A whole file's rows, one at a time."""

from collections import deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from typing import BinaryIO

from daq.api.ports.lines import CHUNK_BYTES
from daq.api.tables.header import MAX_PREAMBLE_LINES, Header
from daq.api.tables.lines import LineReader, Reject
from daq.util.errors import NotUnderstood

MAX_LINES_IN_A_ROW = 10

_NOT_TEXT = {
    b"PK\x03\x04": "an Excel workbook or a ZIP archive; save or unpack it as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it with gunzip",
}

Line = tuple[int, str]


def read_lines(file: BinaryIO, reader: LineReader) -> Iterator[Line]:
    """A text file's numbered lines. Raises NotUnderstood for a workbook or an archive."""
    data = file.read(CHUNK_BYTES)
    for mark, kind in _NOT_TEXT.items():
        if data.startswith(mark):
            raise NotUnderstood(f"it is {kind}")
    while data:
        yield from reader.feed(data)
        data = file.read(CHUNK_BYTES)
    yield from reader.finish()


class Table:
    """The rows below the first line that has the required columns.

    `columns` gives, for each of the caller's keys, the names that its column may have. Iterating
    gives each row's line number, and its fields by key, for the columns that the file has.
    """

    def __init__(
        self,
        file: BinaryIO,
        columns: Mapping[str, Sequence[str]],
        *,
        required: Collection[str],
        reject: Reject,
        code_page: str = "cp1250",
    ) -> None:
        """Reads as far as the header. Raises NotUnderstood if there is none."""
        self._reject = reject
        self._reader = LineReader(reject, code_page=code_page)
        self._lines = read_lines(file, self._reader)
        self.header = _find_header(self._lines, [columns[key] for key in required])
        found = {key: self.header.find(*names) for key, names in columns.items()}
        self.columns = {key: index for key, index in found.items() if index is not None}
        """The keys that the file has a column for, and where."""

    @property
    def code_page_used(self) -> bool:
        """Whether text so far was not Unicode. Tell the user: its accents may be wrong."""
        return self._reader.code_page_line > 0

    def __iter__(self) -> Iterator[tuple[int, dict[str, str]]]:
        ahead: deque[Line] = deque()
        while line := ahead.popleft() if ahead else next(self._lines, None):
            number, text = line
            try:
                fields = self._split(text, ahead)
                self.header.check_width(fields)
            except ValueError as error:
                self._reject(str(error), line=number)
                continue
            if "".join(fields).strip() and text != self.header.line:
                fields += [""] * (len(self.header.names) - len(fields))
                yield number, {key: fields[i].strip() for key, i in self.columns.items()}

    def _split(self, text: str, ahead: deque[Line]) -> list[str]:
        """Take in further lines if a quoted field runs over them, but not for a stray mark."""
        try:
            return self.header.split(text)
        except ValueError:
            ahead.extend(islice(self._lines, MAX_LINES_IN_A_ROW - 1 - len(ahead)))
            for count, (_, more) in enumerate(ahead, 1):
                text += f"\n{more}"
                if _closes(more, self.header.separator) and text.count('"') % 2 == 0:
                    fields = self.header.split(text)
                    for _ in range(count):
                        ahead.popleft()
                    return fields
            raise


def _closes(line: str, separator: str) -> bool:
    _, mark, after = line.replace('""', "").partition('"')
    return bool(mark) and after[:1] in ("", separator)


def _find_header(lines: Iterator[Line], needed: list[Sequence[str]]) -> Header:
    fewest, nearest = needed, ""
    for number, line in islice(lines, MAX_PREAMBLE_LINES):
        for header in Header.candidates(line):
            lacking = [names for names in needed if not any(name in header for name in names)]
            if not lacking:
                return header
            if len(lacking) < len(fewest):
                fewest, nearest = lacking, f" in line {number}"
    wanted = "; nor one called ".join(" or ".join(map(repr, names)) for names in fewest)
    raise NotUnderstood(f"no header: there is no column called {wanted}{nearest}")
