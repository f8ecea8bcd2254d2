"""UKE's Table 8: the share of points that meet the requirement, with its statistical errors."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from daq.methods import uke
from daq.reports.account import Account, Reason
from daq.reports.coverage import summary
from daq.reports.coverage.drive_data import DriveData
from daq.reports.document import Column, Table, TableRow
from daq.reports.wording import percent_text

CHOICES = (
    "An undecided point counts in NP but not in NPS, so PPS is a lower bound. A point with no "
    "usable result is not in NP, but the obligation has a verdict only if it cannot change that.",
    "PPS itself is held against the obligation, without its error.",
)

_WITHOUT_RESULT = (
    *(reason for reason in Reason if reason <= Reason.NO_RESULT),
    Reason.NOT_MEASURED,
)
_COLUMNS = (
    *summary.OPERATOR,
    Column("points_measured", "Measured (NP)", decimals=0),
    Column("points_met", "Met (NPS)", decimals=0),
    Column("met_percent", "Percent met (PPS)", text=percent_text),
    Column("error_percent", "Statistical error", "± %", 2),
    Column("largest_error_percent", "At any share", "± %", 2),
    Column("outcome", "Obligation"),
    Column("points_undecided", "Of NP, undecided", decimals=0),
    Column("points_not_measured", "Not measured", decimals=0),
)


@dataclass(frozen=True)
class Table8Row:
    """One operator's points, or its samples along a route."""

    account: Account
    required_percent: float
    confidence: float

    @property
    def measured(self) -> Account:
        return self.account.without(*_WITHOUT_RESULT)

    @property
    def error_percent(self) -> float | None:
        measured = self.measured
        if measured.percent is None:
            return None
        return 100 * uke.statistical_error(
            int(measured.passed), int(measured.scope), self.confidence
        )

    @property
    def largest_error_percent(self) -> float | None:
        count = int(self.measured.scope)
        return 100 * uke.largest_error(count, self.confidence) if count else None

    def cells(self) -> TableRow:
        measured = self.measured
        return {
            "points_measured": int(measured.scope),
            "points_met": int(measured.passed),
            "met_percent": measured.percent,
            "error_percent": self.error_percent,
            "largest_error_percent": self.largest_error_percent,
            "outcome": self.account.outcome(self.required_percent),
            "points_undecided": int(measured.unknown),
            "points_not_measured": int(self.account.scope - measured.scope),
        }

    def warnings(self) -> Iterator[str]:
        percent = self.measured.percent
        error = self.error_percent
        if percent is not None and error and abs(percent - self.required_percent) < error:
            yield f"the required {self.required_percent:g}% lies within the statistical error."


def make_table(data: DriveData, rows: Mapping[str, Table8Row], counted: str) -> Table:
    """`rows` are by the operators' labels. `counted` says what the points are."""
    confidence = next(iter(rows.values())).confidence
    note = (
        f"{counted} The errors are at {100 * confidence:g}% confidence. The first is 0 at 0% and "
        "100%, however few the points; the second is the one that sizes a sample."
    )
    cells = [{**summary.identify(data, label), **row.cells()} for label, row in rows.items()]
    return Table("table_8", "Table 8", _COLUMNS, cells, note=note)
