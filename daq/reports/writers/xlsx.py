"""A workbook: a summary, then a sheet for each kind of table. Text is never a formula."""

import io
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from typing import Any

import xlsxwriter

from daq.reports.document import OUTCOME_WORDS, Column, Facts, Report, Table, TableRow, Value
from daq.reports.writers.data import is_known
from daq.reports.writers.html import shown
from daq.util.errors import DaqError

MAX_ROWS = 1_048_576
_MAX_SHEET_NAME = 31
_SUMMARY_WIDTHS = (34, 100)
_HEADING: dict[str, Any] = {
    "bold": True,
    "text_wrap": True,
    "bottom": 1,
    "bg_color": "#eaf4fa",
    "valign": "top",
}
_PROSE: dict[str, Any] = {"text_wrap": True, "valign": "top", "align": "left"}


def as_xlsx(report: Report) -> bytes:
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "remove_timezone": True}) as workbook:
        workbook.set_properties({"title": report.title, "comments": report.software})
        book = _Book(workbook)
        _summary(book.sheet("Summary"), report)
        for key, tables in report.tables().items():
            _tables(book.sheet(key.replace("_", " ").capitalize()), tables)
    return out.getvalue()


class _Book:
    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._formats: dict[tuple[Any, ...], Any] = {}

    def sheet(self, name: str) -> "_Sheet":
        return _Sheet(self, self._workbook.add_worksheet(name[:_MAX_SHEET_NAME]))

    def format(self, look: Mapping[str, Any]) -> Any:
        key = tuple(look.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(look)
        return self._formats[key]


class _Sheet:
    """Filled from the top, a row at a time."""

    def __init__(self, book: _Book, cells: Any) -> None:
        self._book = book
        self.cells = cells
        self.row = 0
        cells.set_paper(9)  # A4
        cells.set_landscape()
        cells.fit_to_pages(1, 0)

    def add(
        self, values: Sequence[Value], decimals: Sequence[int | None] = (), **look: Any
    ) -> None:
        if self.row >= MAX_ROWS:
            raise DaqError(f"a sheet holds {MAX_ROWS:,} rows at most; ask for JSON instead")
        for index, value in enumerate(values):
            self._put(index, value, decimals[index] if decimals else None, look)
        self.row += 1

    def _put(self, index: int, value: Value, decimals: int | None, look: dict[str, Any]) -> None:
        content: Any = value
        if not is_known(value):
            write, content = self.cells.write_blank, None
        elif isinstance(value, date):
            pattern = "yyyy-mm-dd hh:mm:ss" if isinstance(value, datetime) else "yyyy-mm-dd"
            write, look = self.cells.write_datetime, look | {"num_format": pattern}
        elif isinstance(value, str | bool):
            write, content = self.cells.write_string, _as_typed(shown(value))
            if content.startswith("<r>") and content.endswith("</r>"):
                content += " "  # or xlsxwriter would take it for its own markup
        else:
            write = self.cells.write_number
            if decimals is not None:
                look = look | {"num_format": f"{0:.{decimals}f}"}
        write(self.row, index, content, self._book.format(look))


def _as_typed(text: str) -> str:
    return text.encode(errors="replace").decode()


def _summary(sheet: _Sheet, report: Report) -> None:
    for index, width in enumerate(_SUMMARY_WIDTHS):
        sheet.cells.set_column(index, index, width)
    verdict = report.verdict
    sheet.add([report.title], bold=True, font_size=14)
    sheet.add([report.subject])
    sheet.add([])
    sheet.add([OUTCOME_WORDS[verdict.outcome], verdict.headline], bold=True, **_PROSE)
    for label, lines in (("", verdict.details), ("Warning", verdict.warnings)):
        for line in lines:
            sheet.add([label, line], **_PROSE)
    _facts(sheet, "Data coverage", report.coverage)
    for section in report.sections:
        for block in section.blocks:
            if isinstance(block, Facts):
                _facts(sheet, ": ".join(filter(None, (section.title, block.title))), block.items)
    _facts(sheet, "Settings", report.settings)
    _facts(sheet, "Assumptions", {})
    for number, line in enumerate(report.assumptions, 1):
        sheet.add([number, line], **_PROSE)
    made = datetime.fromtimestamp(report.made, UTC)
    _facts(sheet, "This file", {"Software": report.software, "Made": made})


def _facts(sheet: _Sheet, title: str, items: Mapping[str, Value]) -> None:
    sheet.add([])
    sheet.add([title, None], **_HEADING)
    for label, value in items.items():
        sheet.add([label, shown(value) if isinstance(value, datetime) else value], **_PROSE)


def _tables(sheet: _Sheet, tables: Sequence[Table]) -> None:
    """One heading over all their rows, so that the sheet can be sorted and filtered."""
    about = {key: Column(key, key.capitalize()) for table in tables for key in table.about}
    columns = list((about | {c.key: c for table in tables for c in table.columns}).values())
    decimals = [column.decimals for column in columns]
    sheet.add(["; ".join(dict.fromkeys(table.title for table in tables))], bold=True)
    sheet.add([f"{c.heading} ({c.unit})" if c.unit else c.heading for c in columns], **_HEADING)
    for table in tables:
        for row in table.rows:
            sheet.add(_values({**table.about, **row}, columns), decimals)
        if table.total:
            sheet.add(_values({**table.about, **table.total}, columns), decimals, bold=True, top=1)
    sheet.cells.autofilter(1, 0, sheet.row - 1, len(columns) - 1)
    sheet.cells.freeze_panes(2, 0)
    sheet.cells.repeat_rows(1)
    sample = [{**table.about, **row} for table in tables for row in table.rows[:100]]
    for index, column in enumerate(columns):
        longest = max((len(shown(row.get(column.key), column)) for row in sample), default=0)
        sheet.cells.set_column(index, index, min(max(longest + 2, 14), 70))
    sheet.add([])
    for note in dict.fromkeys(table.note for table in tables if table.note):
        sheet.add([note], italic=True)


def _values(row: TableRow, columns: Sequence[Column]) -> list[Value]:
    words: Mapping[Any, str] = OUTCOME_WORDS
    outcome = row.get("outcome")
    return [words.get(outcome, outcome) if c.key == "outcome" else row.get(c.key) for c in columns]
