"""The columns and cells that the link report's tables share."""

from collections.abc import Callable

from daq.reports.document import Column, Value
from daq.reports.link.pilot import Period, Pilot
from daq.reports.wording import percent_text
from daq.util.units import format_duration

LOWER_BOUND = Column("lower_bound", "Lower bound", in_html=False)
MONTH = Column("month", "Month")


class AtLeast(float):
    """A lower bound. HTML says so in the cell, and the other formats in the column LOWER_BOUND."""


def marking_lower_bounds(text: Callable[[float], str]) -> Callable[[float], str]:
    """Wrap a column's `text`, so that it puts "at least" before an `AtLeast`."""

    def marked_text(value: float) -> str:
        if isinstance(value, AtLeast):
            return f"at least {text(value)}"
        return text(value)

    return marked_text


def duration_column(key: str, heading: str) -> Column:
    """A column of seconds, which HTML shows in days, hours and minutes."""

    def text(seconds: float) -> str:
        return format_duration(seconds) if seconds else "0"

    return Column(
        key, heading, "s", decimals=0, text=marking_lower_bounds(text), text_has_unit=True
    )


def percent_column(key: str, heading: str, decimals: int = 4) -> Column:
    """A column of percentages, which HTML never rounds up."""

    def text(percent: float) -> str:
        return f"{percent_text(percent, decimals)}%"

    return Column(key, heading, "%", decimals, text=text, text_has_unit=True)


def link_names(pilot: Pilot) -> dict[str, Value]:
    """The values that tell one link's table or row from another's."""
    return {"station": pilot.station, "link": pilot.link}


def month_text(pilot: Pilot, month: Period) -> str:
    return f"{pilot.local_time(month.start):%Y-%m}"
