"""What a report says, apart from how any file format shows it. All text is plain text."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from importlib.metadata import version
from time import time
from typing import TYPE_CHECKING, Any, Literal

from daq.config.registry import DISTRIBUTION

if TYPE_CHECKING:
    import matplotlib.figure

Outcome = Literal["met", "not_met", "undecided"]
OUTCOME_WORDS: dict[Outcome, str] = {"met": "Met", "not_met": "Not met", "undecided": "Undecided"}
WORST_FIRST: tuple[Outcome, ...] = ("not_met", "undecided", "met")

Value = str | int | float | bool | date | datetime | None
"""None is unknown. A datetime is aware, and is shown in its own zone."""
TableRow = Mapping[str, Value]
"""A row's values, by the keys of their columns. A value that is left out is unknown."""


def worst(outcomes: Iterable[Outcome]) -> Outcome:
    """The outcome of a whole, which is the worst of its parts' outcomes."""
    return min(outcomes, key=WORST_FIRST.index)


def tally(outcomes: Iterable[Outcome]) -> str:
    """Count outcomes in words, worst first: `1 not met, 3 met`."""
    counts = Counter(outcomes)
    parts = []
    for outcome in WORST_FIRST:
        if counts[outcome]:
            parts.append(f"{counts[outcome]} {OUTCOME_WORDS[outcome].lower()}")
    return ", ".join(parts)


def software() -> str:
    """The name and version of this software, as a report states them."""
    return f"{DISTRIBUTION} {version(DISTRIBUTION)}"


@dataclass(frozen=True)
class Verdict:
    """The result that a report opens with."""

    outcome: Outcome
    headline: str
    details: Sequence[str] = ()
    warnings: Sequence[str] = ()
    """Whatever limits how far the verdict can be trusted."""


@dataclass(frozen=True)
class Column:
    """One column of a table, and how its values are shown."""

    key: str
    """The column's name in JSON, which ends in its unit."""
    heading: str
    unit: str = ""
    decimals: int | None = None
    """For display only: XLSX and JSON keep the whole number. None shows up to six digits."""
    text: Callable[[Any], str] | None = None
    """How HTML shows a value, if not as a plain number. XLSX and JSON keep the value."""
    text_has_unit: bool = False
    """Whether `text` includes the unit, which HTML then leaves out of the heading."""
    in_html: bool = True
    """False for what a spreadsheet needs in every row, and a page says elsewhere."""


@dataclass(frozen=True)
class Table:
    """Rows under columns. A column with the key `outcome` is shown in words and colour."""

    key: str
    """The table's name in JSON, and its sheet's name. Tables that share a key are joined there."""
    title: str
    columns: Sequence[Column]
    rows: Sequence[TableRow]
    total: TableRow | None = None
    """The sum row."""
    note: str = ""
    about: Mapping[str, Value] = field(default_factory=dict)
    """What tells this table from others with its key, such as {"operator": "26001"}."""
    html_rows: int = 200
    """HTML shows this many rows, and says that the other formats have the rest."""


@dataclass(frozen=True)
class Facts:
    """Labelled values."""

    key: str
    title: str
    items: Mapping[str, Value]


@dataclass(frozen=True)
class Figure:
    """A plot or a map, in HTML only."""

    title: str
    draw: Callable[["matplotlib.figure.Figure"], None]
    """Fills an empty figure. It is called once for paper and desktop, and once for a phone."""
    note: str = ""
    height_in: float = 2.6
    """The height on paper, where a figure is 7.2 in wide. On a phone it is 3.8 in wide."""


Block = str | Facts | Table | Figure
"""One part of a section. A string is a paragraph."""


@dataclass(frozen=True)
class Section:
    """Blocks under one heading."""

    title: str
    blocks: Sequence[Block]
    appendix: bool = False
    """Whether the section comes after the settings and assumptions."""


@dataclass(frozen=True)
class Feature:
    """A row with a place, for GeoJSON."""

    geometry: Mapping[str, Any]
    """GeoJSON, in WGS 84: longitude first."""
    properties: TableRow


@dataclass(frozen=True)
class Report:
    """A whole document, ready for any of the writers."""

    kind: str
    """`link`, `point`, `area` or `route`."""
    title: str
    subject: str
    """One line on what was measured, and when."""
    verdict: Verdict
    coverage: Mapping[str, Value]
    """How much data the report rests on."""
    settings: Mapping[str, Value]
    parameters: Mapping[str, Value]
    """What the verdict is held against, under keys that programs can rely on."""
    assumptions: Sequence[str]
    sections: Sequence[Section]
    features: Sequence[Feature] = ()
    made: float = field(default_factory=time)
    software: str = field(default_factory=software)

    def blocks(self) -> Iterator[Block]:
        """The blocks of all sections, in order."""
        for section in self.sections:
            yield from section.blocks

    def tables(self) -> dict[str, list[Table]]:
        """The tables of all sections, grouped by their keys."""
        by_key: dict[str, list[Table]] = {}
        for block in self.blocks():
            if isinstance(block, Table):
                by_key.setdefault(block.key, []).append(block)
        return by_key
