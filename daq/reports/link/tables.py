"""The link report's tables of service: the declared parameters, availability, gaps and events."""

import math
from collections.abc import Sequence
from typing import Any

from daq.reports.document import Column, Table, TableRow, Value
from daq.reports.link.checks import AVAILABILITY, Check
from daq.reports.link.columns import (
    LOWER_BOUND,
    MONTH,
    AtLeast,
    duration_column,
    link_names,
    marking_lower_bounds,
    month_text,
    percent_column,
)
from daq.reports.link.episodes import MAINTENANCE, NEAR_S, OUTAGE, Episode, find_likely_causes
from daq.reports.link.pilot import DeclarationPeriod, Period, Pilot
from daq.reports.wording import percent_text

HTML_EVENTS = 50
HTML_GAPS = 10
HTML_DAYS = 400

AVAILABILITY_COLUMNS = (
    percent_column("measured_percent", "Measured", decimals=1),
    percent_column("within_declared_percent", "Within declared"),
    percent_column("availability_percent", "In service"),
    duration_column("degraded_s", "Degraded"),
    duration_column("unavailable_s", "Unavailable"),
    duration_column("unknown_s", "Unknown"),
)
_TIME_COLUMNS = (
    Column("start", "Start"),
    Column("end", "End"),
    duration_column("duration_s", "Duration"),
)


def declared(pilot: Pilot, declaration: DeclarationPeriod, checks: list[Check]) -> Table:
    """The table of one declaration's parameters, against what was delivered."""
    columns = [
        Column("parameter", "Parameter"),
        Column("outcome", "Verdict"),
        Column("declared", "Declared", text=_decimal_text),
        Column("delivered", "Delivered", text=marking_lower_bounds(_decimal_text)),
        LOWER_BOUND,
        Column("unit", "Unit"),
        Column("required_percent", "Must pass", "%", text=_decimal_text),
        Column("reached_percent", "Passed", "%", text=_share_text),
        duration_column("outside_s", "Missed for"),
        duration_column("allowed_s", "Allowed"),
        Column("basis", "Basis"),
    ]
    rows = []
    for check in checks:
        row = {column.key: getattr(check, column.key) for column in columns}
        row["delivered"] = _round_delivered(check)
        rows.append(row)
    spans = ", ".join(span_text(pilot, start, end) for start, end in declaration.spans)
    title = "Declared against delivered"
    if len(pilot.declarations) > 1:
        title += f", {spans}"
    return Table("declared", title, columns, rows, about={**link_names(pilot), "period": spans})


def months(pilot: Pilot) -> Table:
    """The table of availability by month."""
    rows = [
        {"month": month_text(pilot, month), **availability_cells(month)} for month in pilot.months
    ]
    return Table(
        "months",
        "Availability by month",
        [MONTH, *AVAILABILITY_COLUMNS],
        rows,
        total={"month": "All", **availability_cells(pilot.whole)},
        note=(
            "“Within declared” is the availability that is judged. “In service” counts degraded "
            "seconds too, as ITU-T G.826 does. Both are shares of the measured time."
        ),
        about=link_names(pilot),
    )


def days(pilot: Pilot, named: bool) -> Table:
    """The table of availability by day. With `named`, its title names the link."""
    columns = [Column("day", "Day"), *AVAILABILITY_COLUMNS]
    rows = [
        {"day": pilot.local_time(day.start).date(), **availability_cells(day)} for day in pilot.days
    ]
    title = "Availability by day"
    if named:
        title += f": {pilot.name}"
    return Table("days", title, columns, rows, about=link_names(pilot), html_rows=HTML_DAYS)


def gaps(pilot: Pilot) -> Table:
    """The table of gaps, whose rows add up to the unknown time."""
    rows: list[dict[str, Any]] = [
        {
            "start": pilot.local_time(start),
            "end": pilot.local_time(end),
            "duration_s": end - start,
            "what": "no measured window",
        }
        for start, end in pilot.gaps()
    ]
    # A window does not say which of its seconds are unknown, so all of those share one row.
    in_windows_s = pilot.whole.unknown_s - sum(row["duration_s"] for row in rows)
    if in_windows_s > 0:
        rows.append({"duration_s": in_windows_s, "what": "the sum in partly measured windows"})
    rows.sort(key=lambda row: row["duration_s"], reverse=True)
    title = "Gaps in the measurement, longest first"
    columns = [*_TIME_COLUMNS, Column("what", "What")]
    return Table("gaps", title, columns, rows, about=link_names(pilot), html_rows=HTML_GAPS)


def outages(pilot: Pilot) -> Table:
    """The table of outages, with their likely causes."""
    columns = [duration_column("seen_s", "Seen down"), Column("likely_cause", "Likely cause")]
    ordered = _order_for_html(pilot.outages)
    causes = find_likely_causes(ordered, pilot.episodes)
    rows = [
        {
            **_time_cells(pilot, outage),
            "seen_s": outage.details.get("seen_s"),
            "likely_cause": cause,
        }
        for outage, cause in zip(ordered, causes, strict=True)
    ]
    note = (
        f"A likely cause is another event within {NEAR_S} s: a hint, not a diagnosis. “Seen down” "
        "leaves out unknown time and brief returns. “At least” marks an outage that borders "
        "unknown time. Each is given whole, even if it reaches outside the period; one with no "
        "end was still going on when last heard of."
    )
    return _episode_table(pilot, "outages", "Outages", columns, rows, note=note if rows else "")


def other_events(pilot: Pilot) -> Table:
    """The table of all episodes but the outages and maintenance."""
    columns = [Column("type", "Event"), Column("message", "What was seen")]
    episodes = [episode for episode in pilot.episodes if episode.type not in (OUTAGE, MAINTENANCE)]
    rows = [
        {
            **_time_cells(pilot, episode),
            "type": episode.type.replace("_", " "),
            "message": episode.message,
        }
        for episode in _order_for_html(episodes)
    ]
    return _episode_table(pilot, "events", "Other events", columns, rows)


def span_text(pilot: Pilot, start: float, end: float) -> str:
    """A span in words, to the minute, in the report's zone."""
    return f"{pilot.local_time(start):%Y-%m-%d %H:%M} to {pilot.local_time(end):%Y-%m-%d %H:%M}"


def _round_delivered(check: Check) -> float | None:
    """Round a check's delivered figure. An availability or a rate is never rounded up."""
    if check.delivered is None:
        return None
    if check.parameter == AVAILABILITY:
        rounded = float(percent_text(check.delivered, decimals=4))
    elif check.unit == "Mb/s":
        rounded = math.floor(round(100 * check.delivered, 6)) / 100
    elif check.unit == "%":
        rounded = round(check.delivered, 6)
    else:
        rounded = round(check.delivered, 2)
    return AtLeast(rounded) if check.lower_bound else rounded


def _decimal_text(number: float) -> str:
    """A number to six decimals, without trailing zeros."""
    return f"{number:.6f}".rstrip("0").removesuffix(".")


def _share_text(percent: float) -> str:
    return _decimal_text(float(percent_text(percent, decimals=4)))


def availability_cells(period: Period) -> dict[str, Any]:
    """A period's values under AVAILABILITY_COLUMNS."""
    measured = period.window if period.known_s else {}
    cells = {column.key: measured.get(column.key) for column in AVAILABILITY_COLUMNS}
    cells["measured_percent"] = period.measured_percent
    cells["unknown_s"] = period.unknown_s
    return cells


def _order_for_html(episodes: list[Episode]) -> list[Episode]:
    """Put the longest episodes first if HTML cannot show them all: it must not hide the worst."""
    if len(episodes) <= HTML_EVENTS:
        return episodes
    return sorted(episodes, key=lambda episode: episode.until - episode.start, reverse=True)


def _episode_table(
    pilot: Pilot,
    key: str,
    title: str,
    own_columns: list[Column],
    rows: Sequence[TableRow],
    note: str = "",
) -> Table:
    if len(rows) > HTML_EVENTS:
        title += ", longest first"
    columns = [*_TIME_COLUMNS, *own_columns, LOWER_BOUND]
    about = link_names(pilot)
    return Table(key, title, columns, rows, note=note, about=about, html_rows=HTML_EVENTS)


def _time_cells(pilot: Pilot, episode: Episode) -> dict[str, Value]:
    cells: dict[str, Value] = {"start": pilot.local_time(episode.start)}
    duration_s = episode.duration_s
    if duration_s is not None:
        cells["end"] = pilot.local_time(episode.until)
        cells["lower_bound"] = episode.lower_bound
        cells["duration_s"] = AtLeast(duration_s) if episode.lower_bound else duration_s
    return cells
