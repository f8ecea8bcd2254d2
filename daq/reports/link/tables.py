"""The link report's tables."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from daq.methods.qos import Window
from daq.reports.document import Column, Table, TableRow, Value
from daq.reports.link.episodes import NEAR_S, OUTAGE, Episode, likely_cause, suspects_among
from daq.reports.link.judge import AVAILABILITY, Check, Judgement
from daq.reports.link.pilot import DeclarationPeriod, Period, Pilot
from daq.reports.wording import percent_text
from daq.util.units import format_duration

HTML_EVENTS = 50
HTML_GAPS = 10
HTML_DAYS = 400


class _AtLeast(float):
    """A lower bound. A page says so in its cell, and the other formats in `_LOWER_BOUND`."""


_LOWER_BOUND = Column("lower_bound", "Lower bound", in_html=False)


def _bounded(text: Callable[[float], str]) -> Callable[[float], str]:
    return lambda value: "at least " * isinstance(value, _AtLeast) + text(value)


def _seconds(key: str, heading: str) -> Column:
    text = _bounded(lambda seconds: format_duration(seconds) if seconds else "0")
    return Column(key, heading, "s", 0, text, text_has_unit=True)


def _share(key: str, heading: str, decimals: int = 4) -> Column:
    def text(value: float) -> str:
        return f"{percent_text(value, decimals)}%"

    return Column(key, heading, "%", decimals, text, text_has_unit=True)


_AVAILABILITY = (
    _share("measured_percent", "Measured", 1),
    _share("within_declared_percent", "Within declared"),
    _share("availability_percent", "In service"),
    _seconds("degraded_s", "Degraded"),
    _seconds("unavailable_s", "Unavailable"),
    _seconds("unknown_s", "Unknown"),
)
_QUALITY = (
    Column("rtt_p50_ms", "Round trip, median", "ms", 2),
    Column("rtt_p95_ms", "95th", "ms", 2),
    Column("rtt_p99_ms", "99th", "ms", 2),
    Column("rtt_p999_ms", "99.9th", "ms", 2),
    Column("rtt_ipdv_abs_mean_ms", "IPDV, mean", "ms", 2),
    Column("rtt_pdv_p999_ms", "PDV, 99.9th", "ms", 2),
    Column("probes_sent", "Probes", decimals=0),
    Column("probes_lost", "Lost", decimals=0),
    Column("loss_percent", "Loss", "%", 4),
)
_RATES = {
    "capacity_bps": "Capacity",
    "phy_rate_bps": "PHY rate",
    "speed_test_bps": "Speed tests",
    "throughput_bps": "Traffic carried",
}
_TESTS = (
    Column("tests", "Tests", decimals=0),
    Column("tests_capped", "At their cap", decimals=0),
    Column("tests_not_measured", "Not measured", decimals=0),
    _LOWER_BOUND,
)
_LEVELS = {
    "rx_signal_dbm": ("Signal, polled radio", "dBm"),
    "remote_rx_signal_dbm": ("Signal, far radio", "dBm"),
    "snr_db": ("SNR, polled radio", "dB"),
}
_SPREAD = (("min", "Lowest"), ("mean", "Mean"), ("max", "Highest"))
_TIMES = (Column("start", "Start"), Column("end", "End"), _seconds("duration_s", "Duration"))


def overview(judged: Sequence[tuple[Pilot, Judgement]]) -> Table:
    columns = [Column("station", "Station"), Column("link", "Link"), Column("outcome", "Verdict")]
    columns += [*_AVAILABILITY, Column("outages", "Outages", decimals=0)]
    rows = [
        _names(pilot)
        | {"outcome": judgement.outcome, "outages": len(outages_of(pilot))}
        | _availability(pilot.whole)
        for pilot, judgement in judged
    ]
    return Table("links", "All links", columns, rows)


def declared(pilot: Pilot, term: DeclarationPeriod, checks: list[Check]) -> Table:
    columns = [Column("parameter", "Parameter"), Column("outcome", "Verdict")]
    columns += [Column("declared", "Declared", text=_in_full)]
    columns += [Column("delivered", "Delivered", text=_bounded(_in_full)), _LOWER_BOUND]
    columns += [Column("unit", "Unit"), _seconds("outside_s", "Missed for")]
    columns += [_seconds("allowed_s", "Allowed"), Column("basis", "Basis")]
    rows = [{column.key: getattr(check, column.key) for column in columns} for check in checks]
    for row in rows:
        if row["delivered"] is None:
            continue
        if row["parameter"] == AVAILABILITY:
            row["delivered"] = float(percent_text(row["delivered"], 4))
        elif row["unit"] == "Mb/s":  # never rounded up to the declared rate
            row["delivered"] = math.floor(round(100 * row["delivered"], 6)) / 100
        else:
            row["delivered"] = round(row["delivered"], 6 if row["unit"] == "%" else 2)
        if row["lower_bound"]:
            row["delivered"] = _AtLeast(row["delivered"])
    spans = ", ".join(span_text(pilot, *span) for span in term.spans)
    title = "Declared against delivered" + (f", {spans}" if len(pilot.terms) > 1 else "")
    return Table("declared", title, columns, rows, about=_names(pilot) | {"period": spans})


def months(pilot: Pilot) -> Table:
    rows = [{"month": _month(pilot, each)} | _availability(each) for each in pilot.months]
    note = (
        "“Within declared” is the availability that is judged. “In service” counts degraded "
        "seconds too, as ITU-T G.826 does. Both are shares of the measured time."
    )
    total = {"month": "All"} | _availability(pilot.whole)
    columns = [Column("month", "Month"), *_AVAILABILITY]
    return Table("months", "Availability by month", columns, rows, total, note, _names(pilot))


def days(pilot: Pilot, named: bool) -> Table:
    rows = [{"day": pilot.local(day.start).date()} | _availability(day) for day in pilot.days]
    columns = [Column("day", "Day"), *_AVAILABILITY]
    title = "Availability by day" + (f": {pilot.name}" if named else "")
    return Table("days", title, columns, rows, about=_names(pilot), html_rows=HTML_DAYS)


def gaps(pilot: Pilot) -> Table:
    """Its rows add up to the unknown time. A window does not say which of its seconds those are."""
    rows: list[dict[str, Any]] = [
        {"start": pilot.local(start), "end": pilot.local(end), "duration_s": end - start}
        | {"what": "no measured window"}
        for start, end in pilot.gaps()
    ]
    if (rest_s := pilot.whole.unknown_s - sum(row["duration_s"] for row in rows)) > 0:
        rows.append({"duration_s": rest_s, "what": "the sum in partly measured windows"})
    rows.sort(key=lambda row: -row["duration_s"])
    title, columns = "Gaps in the measurement, longest first", [*_TIMES, Column("what", "What")]
    return Table("gaps", title, columns, rows, about=_names(pilot), html_rows=HTML_GAPS)


def outages_of(pilot: Pilot) -> list[Episode]:
    return [each for each in pilot.episodes if each.type == OUTAGE]


def outages(pilot: Pilot) -> Table:
    suspects = suspects_among(pilot.episodes)
    rows = [
        _times(pilot, each)
        | {"seen_s": each.details.get("seen_s"), "likely_cause": likely_cause(each, suspects)}
        for each in _longest_first(outages_of(pilot))
    ]
    columns = [*_TIMES, _seconds("seen_s", "Seen down"), Column("likely_cause", "Likely cause")]
    note = (
        f"A likely cause is another event within {NEAR_S} s: a hint, not a diagnosis. “Seen down” "
        "leaves out unknown time and brief returns. “At least” marks an outage that borders "
        "unknown time. Each is given whole, even if it reaches outside the period; one with no "
        "end was still going on when last heard of."
    )
    table = _events(pilot, "outages", "Outages", columns, rows)
    return replace(table, note=note if rows else "")


def other_events(pilot: Pilot) -> Table:
    rows = [
        _times(pilot, each) | {"type": each.type.replace("_", " "), "message": each.message}
        for each in _longest_first([each for each in pilot.episodes if each.type != OUTAGE])
    ]
    columns = [*_TIMES, Column("type", "Event"), Column("message", "What was seen")]
    return _events(pilot, "events", "Other events", columns, rows)


def rates(pilot: Pilot) -> Iterator[Table]:
    rows: list[TableRow] = [
        {"quantity": label, "direction": way} | figures
        for name, label in _RATES.items()
        for way in ("down", "up")
        if (figures := _rate(pilot.whole.window, way, name))
    ]
    text = _bounded("{:,.1f}".format)
    columns = [Column("quantity", "Quantity"), Column("direction", "Direction")]
    columns += [Column(f"{part}_mbps", heading, "Mb/s", 1, text) for part, heading in _SPREAD]
    columns += _TESTS if any("tests" in row for row in rows) else ()
    note = (
        "Down is towards the customer. Capacity is the radio's own estimate while connected. "
        "Traffic carried shows demand, not what the link could do."
    )
    if rows:
        yield Table("rates", "Over the whole period", columns, rows, None, note, _names(pilot))


def quality(pilot: Pilot) -> Iterator[Table]:
    if "probes_sent" not in (whole := pilot.whole.window):
        return
    rows = [{"month": _month(pilot, each)} | _quality(each.window) for each in pilot.months]
    note = (
        "Delay is of the round trip and of answered probes; percentiles are within 1%. IPDV "
        "(RFC 3393) is the difference between neighbouring probes, and PDV (RFC 5481) the excess "
        "over the least delay of the row's period. Loss includes outages."
    )
    columns, total = [Column("month", "Month"), *_QUALITY], {"month": "All"} | _quality(whole)
    yield Table("delay_and_loss", "By month", columns, rows, total, note, _names(pilot))


def levels(pilot: Pilot) -> Iterator[Table]:
    rows: list[TableRow] = [
        {"quantity": label, "unit": unit} | {part: spread[part] for part, _ in _SPREAD}
        for name, (label, unit) in _LEVELS.items()
        if (spread := pilot.whole.window.get(name))
    ]
    columns = [Column("quantity", "Quantity"), Column("unit", "Unit")]
    columns += [Column(part, heading, decimals=1) for part, heading in _SPREAD]
    if rows:
        yield Table("signal", "Measured levels", columns, rows, about=_names(pilot))


def budget(pilot: Pilot) -> Iterator[Table]:
    if "rx_signal_dbm" not in pilot.whole.window:
        return
    columns = [
        Column("month", "Month"),
        Column("expected_signal_dbm", "Budget", "dBm", 1),
        Column("mean_signal_dbm", "Mean signal", "dBm", 1),
        Column("over_budget_db", "Mean less budget", "dB", 1),
        Column("baseline_signal_dbm", "Clear-weather level", "dBm", 1),
        Column("excess_loss_db", "Deepest fade", "dB", 1),
        Column("fade_margin_db", "Least margin", "dB", 1),
    ]
    if "inferred_rain_mm_h" in pilot.whole.window:
        columns.append(Column("inferred_rain_mm_h", "Heaviest rain, inferred", "mm/h", 0))
    rows = [{"month": _month(pilot, month)} | _budget(pilot, month) for month in pilot.months]
    note = (
        "The budget is for clear air, and needs the link's frequency, distance, EIRP and antenna "
        "gain; the margin needs its sensitivity. The budget and the clear-weather level are "
        "the month's last."
    )
    yield Table("budget", "Against the budget", columns, rows, None, note, _names(pilot))


def span_text(pilot: Pilot, start: float, end: float) -> str:
    return f"{pilot.local(start):%Y-%m-%d %H:%M} to {pilot.local(end):%Y-%m-%d %H:%M}"


def _in_full(number: float) -> str:
    return f"{number:.6f}".rstrip("0").removesuffix(".")


def _names(pilot: Pilot) -> dict[str, Value]:
    return {"station": pilot.station, "link": pilot.link}


def _month(pilot: Pilot, period: Period) -> str:
    return f"{pilot.local(period.start):%Y-%m}"


def _availability(period: Period) -> dict[str, Any]:
    measured = period.window if period.known_s else {}
    row = {column.key: measured.get(column.key) for column in _AVAILABILITY}
    return row | {"measured_percent": period.measured_percent, "unknown_s": period.unknown_s}


def _rate(window: Window, way: str, name: str) -> dict[str, Value]:
    spread = window.get(f"{way}_{name}", {})
    row: dict[str, Any] = {f"{part}_mbps": spread[part] / 1e6 for part, _ in _SPREAD if spread}
    capped, failed = (window.get(f"{way}_tests_{what}", 0) for what in ("capped", "not_measured"))
    if name != "speed_test_bps" or not (spread or failed):
        return row
    tests = spread.get("weight", 0)
    if capped:
        bounds = list(row) if capped == tests else ["mean_mbps", "max_mbps"]
        row |= {key: _AtLeast(row[key]) for key in bounds}
    counts = {"tests": tests, "tests_capped": capped, "tests_not_measured": failed}
    return row | counts | {"lower_bound": bool(capped)}


def _quality(window: Window) -> dict[str, Any]:
    row = {column.key: window.get(column.key) for column in _QUALITY}
    return row | {"rtt_ipdv_abs_mean_ms": window.get("rtt_ipdv_abs_ms", {}).get("mean")}


def _budget(pilot: Pilot, month: Period) -> dict[str, Any]:
    kept = ("expected_signal_dbm", "baseline_signal_dbm", "excess_loss_db", "fade_margin_db")
    row = {name: month.window.get(name) for name in (*kept, "inferred_rain_mm_h")}
    row["mean_signal_dbm"] = month.window.get("rx_signal_dbm", {}).get("mean")
    # The budget may have changed within the month, so each slot is held against its own.
    differences = [
        (signal["mean"] - slot.window["expected_signal_dbm"], signal["weight"])
        for slot in pilot.slots
        if month.start <= slot.start < month.end and "expected_signal_dbm" in slot.window
        if (signal := slot.window.get("rx_signal_dbm"))
    ]
    if samples := sum(weight for _, weight in differences):
        row["over_budget_db"] = sum(db * weight for db, weight in differences) / samples
    return row


def _longest_first(episodes: list[Episode]) -> list[Episode]:
    """Only if HTML cannot show them all: it must not hide the worst."""
    if len(episodes) <= HTML_EVENTS:
        return episodes
    return sorted(episodes, key=lambda each: each.start - each.until)


def _events(pilot: Pilot, key: str, title: str, columns: list[Column], rows: list[Any]) -> Table:
    columns = [*columns, _LOWER_BOUND]
    title += ", longest first" if len(rows) > HTML_EVENTS else ""
    return Table(key, title, columns, rows, about=_names(pilot), html_rows=HTML_EVENTS)


def _times(pilot: Pilot, episode: Episode) -> dict[str, Value]:
    row: dict[str, Value] = {"start": pilot.local(episode.start)}
    if (seconds := episode.duration_s) is not None:
        row |= {"end": pilot.local(episode.until), "lower_bound": episode.lower_bound}
        row["duration_s"] = _AtLeast(seconds) if episode.lower_bound else seconds
    return row
