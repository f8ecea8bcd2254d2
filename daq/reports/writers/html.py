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


def as_html(report: Report) -> bytes:
    images = _images(report)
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
        shown=shown,
        numeric=_numeric,
        in_css=_in_css,
        kind=lambda block: type(block).__name__,
        wide=lambda figure: images[id(figure), style.WIDE_IN],
        narrow=lambda figure: images[id(figure), style.NARROW_IN],
    )
    return page.encode(errors="replace")


def shown(value: Value, column: Column | None = None) -> str:
    """A value as a person reads it."""
    if not is_known(value):
        return UNKNOWN
    if isinstance(value, str):
        return value
    if column and column.text:
        return column.text(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}" + ("" if column else f" {value:%Z}")
    if isinstance(value, int | float):
        return _number(value, column.decimals if column else None)
    return str(value)


def _number(value: float, decimals: int | None) -> str:
    if decimals is None and abs(value) < 1e4:
        return f"{value:zg}".replace("-", "−")
    grouping = "," if abs(value) >= 1e5 else ""
    return f"{value:z{grouping}.{decimals or 0}f}".replace("-", "−").replace(",", "\u202f")


def _numeric(table: Table, column: Column) -> bool:
    values = (row.get(column.key) for row in table.rows[: table.html_rows])
    return (
        column.decimals is not None
        or bool(column.unit)
        or any(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    )


def _in_css(text: str) -> str:
    """For the foot of a printed page. HTML's escaping does not hold within a style sheet."""
    return "".join(c if c.isascii() and c.isalnum() else f"\\{ord(c):06x}" for c in text[:160])


def _images(report: Report) -> dict[tuple[int, float], str]:
    """Each figure at both widths, by its `id` and the width."""
    figures = (block for block in report.blocks() if isinstance(block, Figure))
    jobs = {
        (id(figure), width_in): partial(_image, figure, width_in)
        for figure, width_in in product(figures, (style.WIDE_IN, style.NARROW_IN))
    }
    if jobs:
        style.prepare()
    return dict(zip(jobs, run_in_parallel(list(jobs.values())), strict=True))


def _image(figure: Figure, width_in: float) -> str:
    return f"data:image/svg+xml;base64,{b64encode(style.svg(figure, width_in)).decode()}"
