"""One HTML file that needs no other, no network and no script."""

from base64 import b64encode
from datetime import UTC, datetime
from functools import partial
from itertools import product

from jinja2 import Environment, PackageLoader, StrictUndefined

from daq.reports import style
from daq.reports.document import OUTCOME_WORDS, Column, Figure, Report, Table, Value
from daq.reports.parallel import run_in_parallel
from daq.reports.writers.data import is_known

UNKNOWN = "–"

_MINUS = "−"
_NARROW_SPACE = "\u202f"
_WHOLE_FROM = 1e4
"""A number this large is shown without decimals, unless its column asks for them."""
_GROUPED_FROM = 1e5
"""A number this large has its digits in groups of three."""
_MAX_FOOTER_CHARACTERS = 160


def as_html(report: Report) -> bytes:
    """Render a report as one page, with its figures embedded."""
    images = _render_images(report)
    templates = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = templates.get_template("report.html").render(
        report=report,
        made=datetime.fromtimestamp(report.made, UTC),
        words=OUTCOME_WORDS,
        format_value=format_value,
        is_numeric=_is_numeric,
        escape_css=_escape_css,
        kind=lambda block: type(block).__name__,
        wide=lambda figure: images[id(figure), style.WIDE_IN],
        narrow=lambda figure: images[id(figure), style.NARROW_IN],
    )
    return page.encode(errors="replace")


def format_value(value: Value, column: Column | None = None) -> str:
    """Format a value for a person to read. Outside a table's column, a time names its zone."""
    if not is_known(value):
        return UNKNOWN
    if isinstance(value, str):
        return value
    if column and column.text:
        return column.text(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        if column:
            return f"{value:%Y-%m-%d %H:%M:%S}"
        return f"{value:%Y-%m-%d %H:%M:%S %Z}"
    if isinstance(value, int | float):
        return _format_number(value, column.decimals if column else None)
    return str(value)


def _format_number(value: float, decimals: int | None) -> str:
    if decimals is None and abs(value) < _WHOLE_FROM:
        return f"{value:zg}".replace("-", _MINUS)
    grouping = "," if abs(value) >= _GROUPED_FROM else ""
    text = f"{value:z{grouping}.{decimals or 0}f}"
    return text.replace("-", _MINUS).replace(",", _NARROW_SPACE)


def _is_numeric(table: Table, column: Column) -> bool:
    """Whether a column is aligned as numbers are."""
    if column.decimals is not None or column.unit:
        return True
    values = (row.get(column.key) for row in table.rows[: table.html_rows])
    return any(isinstance(value, int | float) and not isinstance(value, bool) for value in values)


def _escape_css(text: str) -> str:
    """Escape the footer of a printed page. HTML's escaping does not hold within a style sheet."""
    escaped = []
    for character in text[:_MAX_FOOTER_CHARACTERS]:
        if character.isascii() and character.isalnum():
            escaped.append(character)
        else:
            escaped.append(f"\\{ord(character):06x}")
    return "".join(escaped)


def _render_images(report: Report) -> dict[tuple[int, float], str]:
    """Draw each figure at both widths. Returns data URLs, by the figure's `id` and the width."""
    figures = (block for block in report.blocks() if isinstance(block, Figure))
    jobs = {
        (id(figure), width_in): partial(_render_data_url, figure, width_in)
        for figure, width_in in product(figures, (style.WIDE_IN, style.NARROW_IN))
    }
    if jobs:
        style.load_matplotlib()
    urls = run_in_parallel(list(jobs.values()))
    return dict(zip(jobs, urls, strict=True))


def _render_data_url(figure: Figure, width_in: float) -> str:
    svg = style.render_svg(figure, width_in)
    return f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
