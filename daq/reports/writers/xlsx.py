"""A workbook: a summary, then a sheet for each kind of table. Text is never a formula."""

import io
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from typing import Any

import xlsxwriter

from daq.reports.document import OUTCOME_WORDS, Column, Facts, Report, Table, TableRow, Value
from daq.reports.writers.data import is_known
from daq.reports.writers.html import format_value
from daq.util.errors import DaqError

MAX_ROWS = 1_048_576
_MAX_SHEET_NAME = 31
_A4_PAPER = 9
_SUMMARY_WIDTHS = (34, 100)
_MIN_COLUMN_WIDTH = 14
_MAX_COLUMN_WIDTH = 70
_COLUMN_PADDING = 2
_ROWS_MEASURED = 100
"""A column is made wide enough for this many rows of each table."""
_HEADING_ROW = 1
_HEADING: dict[str, Any] = {
    "bold": True,
    "text_wrap": True,
    "bottom": 1,
    "bg_color": "#eaf4fa",
    "valign": "top",
}
_PROSE: dict[str, Any] = {"text_wrap": True, "valign": "top", "align": "left"}


def as_xlsx(report: Report) -> bytes:
    """Render a report as a workbook."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "remove_timezone": True}) as workbook:
        workbook.set_properties({"title": report.title, "comments": report.software})
        book = _Book(workbook)
        _write_summary(book.add_sheet("Summary"), report)
        for key, tables in report.tables().items():
            name = key.replace("_", " ").capitalize()
            _write_tables(book.add_sheet(name), tables)
    return out.getvalue()


class _Book:
    """A workbook that makes each cell format only once."""

    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._formats: dict[tuple[Any, ...], Any] = {}

    def add_sheet(self, name: str) -> "_Sheet":
        return _Sheet(self, self._workbook.add_worksheet(name[:_MAX_SHEET_NAME]))

    def cell_format(self, style: Mapping[str, Any]) -> Any:
        key = tuple(style.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(style)
        return self._formats[key]


class _Sheet:
    """A worksheet that is filled from the top, a row at a time."""

    def __init__(self, book: _Book, worksheet: Any) -> None:
        self._book = book
        self.worksheet = worksheet
        self.next_row = 0
        worksheet.set_paper(_A4_PAPER)
        worksheet.set_landscape()
        worksheet.fit_to_pages(width=1, height=0)  # 0: as many pages as it takes

    def add_row(
        self, values: Sequence[Value], decimals: Sequence[int | None] = (), **style: Any
    ) -> None:
        if self.next_row >= MAX_ROWS:
            raise DaqError(f"a sheet holds {MAX_ROWS:,} rows at most; ask for JSON instead")
        for index, value in enumerate(values):
            self._write_cell(index, value, decimals[index] if decimals else None, style)
        self.next_row += 1

    def _write_cell(
        self, index: int, value: Value, decimals: int | None, style: dict[str, Any]
    ) -> None:
        content: Any = value
        if not is_known(value):
            write = self.worksheet.write_blank
            content = None
        elif isinstance(value, date):
            write = self.worksheet.write_datetime
            pattern = "yyyy-mm-dd hh:mm:ss" if isinstance(value, datetime) else "yyyy-mm-dd"
            style = style | {"num_format": pattern}
        elif isinstance(value, str | bool):
            write = self.worksheet.write_string
            content = _cell_text(format_value(value))
        else:
            write = self.worksheet.write_number
            if decimals is not None:
                style = style | {"num_format": f"{0:.{decimals}f}"}  # such as 0.00
        write(self.next_row, index, content, self._book.cell_format(style))


def _cell_text(text: str) -> str:
    """Make text safe for a cell: valid UTF-8, and not what xlsxwriter takes for its own markup."""
    text = text.encode(errors="replace").decode()
    if text.startswith("<r>") and text.endswith("</r>"):
        return text + " "
    return text


def _write_summary(sheet: _Sheet, report: Report) -> None:
    for index, width in enumerate(_SUMMARY_WIDTHS):
        sheet.worksheet.set_column(index, index, width)
    sheet.add_row([report.title], bold=True, font_size=14)
    sheet.add_row([report.subject])
    sheet.add_row([])

    verdict = report.verdict
    sheet.add_row([OUTCOME_WORDS[verdict.outcome], verdict.headline], bold=True, **_PROSE)
    for line in verdict.details:
        sheet.add_row(["", line], **_PROSE)
    for line in verdict.warnings:
        sheet.add_row(["Warning", line], **_PROSE)

    _write_facts(sheet, "Data coverage", report.coverage)
    for section in report.sections:
        for block in section.blocks:
            if isinstance(block, Facts):
                titles = [title for title in (section.title, block.title) if title]
                _write_facts(sheet, ": ".join(titles), block.items)
    _write_facts(sheet, "Settings", report.settings)
    _write_facts(sheet, "Assumptions", {})
    for number, line in enumerate(report.assumptions, 1):
        sheet.add_row([number, line], **_PROSE)
    made = datetime.fromtimestamp(report.made, UTC)
    _write_facts(sheet, "This file", {"Software": report.software, "Made": made})


def _write_facts(sheet: _Sheet, title: str, items: Mapping[str, Value]) -> None:
    sheet.add_row([])
    sheet.add_row([title, None], **_HEADING)
    for label, value in items.items():
        if isinstance(value, datetime):
            value = format_value(value)  # as text, since a cell's own time has no zone
        sheet.add_row([label, value], **_PROSE)


def _write_tables(sheet: _Sheet, tables: Sequence[Table]) -> None:
    """Write tables under one heading, so that the sheet can be sorted and filtered."""
    columns = _joint_columns(tables)
    decimals = [column.decimals for column in columns]
    titles = dict.fromkeys(table.title for table in tables)
    sheet.add_row(["; ".join(titles)], bold=True)
    sheet.add_row([_heading(column) for column in columns], **_HEADING)
    for table in tables:
        for row in table.rows:
            sheet.add_row(_cell_values({**table.about, **row}, columns), decimals)
        if table.total:
            values = _cell_values({**table.about, **table.total}, columns)
            sheet.add_row(values, decimals, bold=True, top=1)

    sheet.worksheet.autofilter(_HEADING_ROW, 0, sheet.next_row - 1, len(columns) - 1)
    sheet.worksheet.freeze_panes(_HEADING_ROW + 1, 0)
    sheet.worksheet.repeat_rows(_HEADING_ROW)
    _fit_columns(sheet, tables, columns)

    sheet.add_row([])
    for note in dict.fromkeys(table.note for table in tables if table.note):
        sheet.add_row([note], italic=True)


def _joint_columns(tables: Sequence[Table]) -> list[Column]:
    """A column for each key of the tables' `about`, and then the columns of all the tables."""
    by_key = {}
    for table in tables:
        for key in table.about:
            by_key[key] = Column(key, key.capitalize())
    for table in tables:
        for column in table.columns:
            by_key[column.key] = column
    return list(by_key.values())


def _heading(column: Column) -> str:
    if column.unit:
        return f"{column.heading} ({column.unit})"
    return column.heading


def _fit_columns(sheet: _Sheet, tables: Sequence[Table], columns: Sequence[Column]) -> None:
    rows: list[TableRow] = []
    for table in tables:
        rows += [{**table.about, **row} for row in table.rows[:_ROWS_MEASURED]]
    for index, column in enumerate(columns):
        texts = (format_value(row.get(column.key), column) for row in rows)
        needed = max(map(len, texts), default=0) + _COLUMN_PADDING
        width = min(max(needed, _MIN_COLUMN_WIDTH), _MAX_COLUMN_WIDTH)
        sheet.worksheet.set_column(index, index, width)


def _cell_values(row: TableRow, columns: Sequence[Column]) -> list[Value]:
    """A row's values in the order of the columns, with its outcome in words."""
    words: Mapping[Any, str] = OUTCOME_WORDS
    values = []
    for column in columns:
        value = row.get(column.key)
        if column.key == "outcome":
            value = words.get(value, value)
        values.append(value)
    return values
