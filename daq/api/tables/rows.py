"""A whole file's rows, one at a time."""

from collections import deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from typing import BinaryIO

from daq.api.ports.lines import CHUNK_BYTES
from daq.api.source import WrongFormat
from daq.api.tables.header import MAX_PREAMBLE_LINES, Header
from daq.api.tables.lines import LineReader, NumberedLine, Reject
from daq.util.errors import NotUnderstood

MAX_LINES_IN_A_ROW = 10

_BINARY_FORMATS = {
    b"PK\x03\x04": "an Excel workbook or a ZIP archive; save or unpack it as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it with gunzip",
}


def read_lines(file: BinaryIO, reader: LineReader) -> Iterator[NumberedLine]:
    """Yield a text file's numbered lines. Raises NotUnderstood for a workbook or an archive."""
    data = file.read(CHUNK_BYTES)
    for signature, description in _BINARY_FORMATS.items():
        if data.startswith(signature):
            raise WrongFormat(f"it is {description}")
    while data:
        yield from reader.feed(data)
        data = file.read(CHUNK_BYTES)
    yield from reader.finish()


class Table:
    """A file's rows, from below the first line that has the required columns.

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
        """Read as far as the header. Raises NotUnderstood if there is none."""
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
        lookahead: deque[NumberedLine] = deque()
        while True:
            line = lookahead.popleft() if lookahead else next(self._lines, None)
            if line is None:
                return
            number, text = line
            try:
                fields = self._split_row(text, lookahead)
                self.header.check_width(fields)
            except ValueError as error:
                self._reject(str(error), line=number)
                continue
            is_blank = not "".join(fields).strip()
            if is_blank or text == self.header.line:
                continue
            missing = len(self.header.names) - len(fields)
            fields += [""] * missing
            yield number, {key: fields[index].strip() for key, index in self.columns.items()}

    def _split_row(self, text: str, lookahead: deque[NumberedLine]) -> list[str]:
        """Split a row into fields, joining further lines to it if a quoted field runs over them.

        After a stray quotation mark, the further lines stay in `lookahead` as rows of their own.
        """
        try:
            return self.header.split(text)
        except ValueError:
            room = MAX_LINES_IN_A_ROW - 1 - len(lookahead)
            lookahead.extend(islice(self._lines, room))
            for joined, (_, next_text) in enumerate(lookahead, 1):
                text += f"\n{next_text}"
                if _closes_quote(next_text, self.header.separator) and text.count('"') % 2 == 0:
                    fields = self.header.split(text)
                    for _ in range(joined):
                        lookahead.popleft()
                    return fields
            raise


def _closes_quote(line: str, separator: str) -> bool:
    """Whether the line's first unescaped quotation mark stands at the end of a field."""
    _, mark, after = line.replace('""', "").partition('"')
    return bool(mark) and after[:1] in ("", separator)


def _find_header(lines: Iterator[NumberedLine], required: list[Sequence[str]]) -> Header:
    """Read up to the first line that has one of the names of each required column.

    If there is none, the error says what the closest line lacks.
    """
    fewest_missing = required
    where = ""
    for number, line in islice(lines, MAX_PREAMBLE_LINES):
        for header in Header.candidates(line):
            missing = [names for names in required if not _has_any(header, names)]
            if not missing:
                return header
            if len(missing) < len(fewest_missing):
                fewest_missing = missing
                where = f" in line {number}"
    alternatives = [" or ".join(map(repr, names)) for names in fewest_missing]
    wanted = "; nor one called ".join(alternatives)
    raise NotUnderstood(f"no header: there is no column called {wanted}{where}")


def _has_any(header: Header, names: Sequence[str]) -> bool:
    return any(name in header for name in names)
