"""The link report's tables of quality: rates, delay and loss, and signal.

Each public function yields its table, if the link has anything to put in it.
"""

from collections.abc import Iterator
from typing import Any

from daq.methods import histogram
from daq.methods.qos import Window, merge_windows
from daq.reports.document import Column, Table, TableRow
from daq.reports.link.columns import (
    LOWER_BOUND,
    MONTH,
    AtLeast,
    link_names,
    marking_lower_bounds,
    month_text,
    percent_column,
)
from daq.reports.link.pilot import Period, Pilot

_DELAY_AND_LOSS_COLUMNS = (
    Column("rtt_p50_ms", "Round trip, median", "ms", decimals=2),
    Column("rtt_p95_ms", "95th", "ms", decimals=2),
    Column("rtt_p99_ms", "99th", "ms", decimals=2),
    Column("rtt_p999_ms", "99.9th", "ms", decimals=2),
    Column("rtt_ipdv_abs_mean_ms", "IPDV, mean", "ms", decimals=2),
    Column("rtt_pdv_mean_ms", "PDV, mean", "ms", decimals=2),
    Column("rtt_pdv_p999_ms", "PDV, 99.9th", "ms", decimals=2),
    Column("probes_sent", "Probes", decimals=0),
    Column("probes_lost", "Lost", decimals=0),
    Column("loss_percent", "Loss", "%", decimals=4),
)
_RATE_LABELS = {
    "capacity_bps": "Capacity",
    "phy_rate_bps": "PHY rate",
    "speed_test_bps": "Speed tests",
    "throughput_bps": "Traffic carried",
}
_SPEED_TEST_COLUMNS = (
    Column("tests", "Tests", decimals=0),
    Column("tests_capped", "At their cap", decimals=0),
    Column("tests_busy", "With other traffic", decimals=0),
    Column("tests_not_measured", "Not measured", decimals=0),
    LOWER_BOUND,
)
_LEVEL_LABELS = {
    "rx_signal_dbm": ("Signal, polled radio", "dBm"),
    "remote_rx_signal_dbm": ("Signal, far radio", "dBm"),
    "snr_db": ("SNR, polled radio", "dB"),
}
_SPREAD_HEADINGS = {"min": "Lowest", "mean": "Mean", "max": "Highest"}
_TEST_PERCENTILES = (5, 20, 50, 80, 95)
_LOSS_COLUMNS = (
    Column("probes_sent", "Probes", decimals=0),
    Column("probes_lost", "Lost", decimals=0),
    Column("loss_percent", "Loss", "%", decimals=4),
)
_BUDGET_FIELDS = (
    "expected_signal_dbm",
    "baseline_signal_dbm",
    "excess_loss_db",
    "fade_margin_db",
    "inferred_rain_mm_h",
)


def rates(pilot: Pilot) -> Iterator[Table]:
    """Yield the table of capacity, speed tests and traffic over the whole period."""
    rows: list[TableRow] = []
    for name, label in _RATE_LABELS.items():
        for direction in ("down", "up"):
            if cells := _rate_cells(pilot.whole.window, direction, name):
                rows.append({"quantity": label, "direction": direction, **cells})
    if not rows:
        return
    text = marking_lower_bounds("{:,.1f}".format)
    columns = [Column("quantity", "Quantity"), Column("direction", "Direction")]
    for part, heading in _SPREAD_HEADINGS.items():
        columns.append(Column(f"{part}_mbps", heading, "Mb/s", decimals=1, text=text))
    if any("tests" in row for row in rows):
        columns += _SPEED_TEST_COLUMNS
    note = (
        "Down is towards the customer. Capacity is the radio's own estimate while connected. "
        "Traffic carried shows demand, not what the link could do."
    )
    yield Table("rates", "Over the whole period", columns, rows, note=note, about=link_names(pilot))


def speed_tests(pilot: Pilot) -> Iterator[Table]:
    """Yield the table of the speed tests' distribution."""
    window = pilot.whole.window
    rows: list[TableRow] = []
    for direction in ("down", "up"):
        counts = window.get(f"{direction}_speed_test_histogram")
        if not counts:
            continue
        row: dict[str, Any] = {"direction": direction, "tests": sum(counts["counts"])}
        for percent in _TEST_PERCENTILES:
            spread = window[f"{direction}_speed_test_bps"]
            row[f"p{percent}_mbps"] = _find_percentile(counts, spread, percent, unit=1e6)
        if f"{direction}_bps" in window.get("declared", {}):
            row["tests_passed"] = window.get(f"{direction}_tests_passed", 0)
            row["tests_failed"] = window.get(f"{direction}_tests_failed", 0)
        rows.append(row)
    if not rows:
        return
    columns = [
        Column("direction", "Direction"),
        Column("tests", "Tests", decimals=0),
        Column("tests_passed", "Reached the rate", decimals=0),
        Column("tests_failed", "Fell short", decimals=0),
        *(Column(f"p{n}_mbps", f"{n}th", "Mb/s", decimals=1) for n in _TEST_PERCENTILES),
    ]
    note = (
        "Percentiles are within 1%: four tests in five reached the 20th. A test that its cap or "
        "other traffic held back counts here with its figure, and has not fallen short."
    )
    title = "Distribution of the speed tests"
    yield Table("speed_tests", title, columns, rows, note=note, about=link_names(pilot))


def idle_and_loaded(pilot: Pilot) -> Iterator[Table]:
    """Yield the table of delay and loss with and without load, and of loss by direction."""
    window = pilot.whole.window
    rows: list[TableRow] = []
    for state, prefix in (("idle", ""), ("loaded", "loaded_")):
        sent = window.get(f"{prefix}probes_sent")
        if not sent:
            continue
        row = {"state": state, **_loss_cells(sent, window.get(f"{prefix}probes_lost", 0))}
        if spread := window.get(f"{prefix}rtt_ms"):
            row["rtt_mean_ms"] = spread["mean"]
            row["rtt_max_ms"] = spread["max"]
            if counts := window.get(f"{prefix}rtt_histogram"):
                row["rtt_p50_ms"] = _find_percentile(counts, spread, 50)
                row["rtt_p95_ms"] = _find_percentile(counts, spread, 95)
        for name in ("probes_lost_down", "probes_lost_up"):
            row[name] = window.get(f"{prefix}{name}")
        rows.append(row)
    columns = [
        Column("state", "Link"),
        Column("rtt_mean_ms", "Round trip, mean", "ms", decimals=2),
        Column("rtt_p50_ms", "Median", "ms", decimals=2),
        Column("rtt_p95_ms", "95th", "ms", decimals=2),
        Column("rtt_max_ms", "Longest", "ms", decimals=2),
        *_LOSS_COLUMNS,
    ]
    by_direction = bool(window.keys() & {"probes_lost_down", "probes_lost_up"})
    note = "The link is loaded while a speed test or the customer fills it. That is not judged."
    if by_direction:
        columns.append(Column("probes_lost_down", "Lost down", decimals=0))
        columns.append(Column("probes_lost_up", "Lost up", decimals=0))
        note += " A loss has a direction only where the reflector showed it."
    if by_direction or "loaded_probes_sent" in window:
        title = "Idle and loaded"
        yield Table("idle_and_loaded", title, columns, rows, note=note, about=link_names(pilot))


def targets(pilot: Pilot) -> Iterator[Table]:
    """Yield the table of delay and loss by target, if there were several."""
    rows: list[TableRow] = []
    for name, target in pilot.whole.window.get("targets", {}).items():
        row = {"target": name, **_loss_cells(target["probes_sent"], target["probes_lost"])}
        for part in _SPREAD_HEADINGS:
            row[f"rtt_{part}_ms"] = target.get("rtt_ms", {}).get(part)
        row["rtt_ipdv_abs_mean_ms"] = target.get("rtt_ipdv_abs_ms", {}).get("mean")
        rows.append(row)
    columns = [
        Column("target", "Device and target"),
        Column("rtt_min_ms", "Round trip, least", "ms", decimals=2),
        Column("rtt_mean_ms", "Mean", "ms", decimals=2),
        Column("rtt_max_ms", "Longest", "ms", decimals=2),
        Column("rtt_ipdv_abs_mean_ms", "IPDV, mean", "ms", decimals=2),
        *_LOSS_COLUMNS,
    ]
    note = "The other tables follow the best target, and change to another when that one fails."
    if rows:
        yield Table("targets", "By target", columns, rows, note=note, about=link_names(pilot))


def hours(pilot: Pilot) -> Iterator[Table]:
    """Yield the table of availability, speed tests, delay and loss by the hour of the day."""
    rows: list[TableRow] = []
    for hour, windows in sorted(pilot.history.hours.items()):
        window = merge_windows(windows)
        row = {name: window.get(name) for name in ("within_declared_percent", "loss_percent")}
        row["hour"] = hour
        row["rtt_mean_ms"] = window.get("rtt_ms", {}).get("mean")
        for direction in ("down", "up"):
            if tests := window.get(f"{direction}_speed_test_bps"):
                row[f"{direction}_tests"] = tests["weight"]
                row[f"{direction}_tests_passed"] = window.get(f"{direction}_tests_passed")
                row[f"{direction}_mean_mbps"] = tests["mean"] / 1e6
        rows.append(row)
    columns = [
        Column("hour", "From", text="{:02d}:00".format),
        percent_column("within_declared_percent", "Within declared"),
        Column("rtt_mean_ms", "Round trip, mean", "ms", decimals=2),
        Column("loss_percent", "Loss", "%", decimals=4),
    ]
    for direction in ("down", "up"):
        columns += [
            Column(f"{direction}_tests", f"Tests {direction}", decimals=0),
            Column(f"{direction}_tests_passed", "Reached the rate", decimals=0),
            Column(f"{direction}_mean_mbps", f"Mean {direction}", "Mb/s", decimals=1),
        ]
    filled = [column for column in columns if any(row.get(column.key) is not None for row in rows)]
    note = "A window counts in the hour in which it starts, in the report's time zone."
    if rows:
        title = "By hour of the day"
        yield Table("hours", title, filled, rows, note=note, about=link_names(pilot))


def delay_and_loss(pilot: Pilot) -> Iterator[Table]:
    """Yield the table of delay, its variation and loss by month."""
    if "probes_sent" not in pilot.whole.window:
        return
    rows = [
        {"month": month_text(pilot, month), **_delay_and_loss_cells(month.window)}
        for month in pilot.months
    ]
    note = (
        "Delay is of the round trip and of answered probes; percentiles are within 1%. IPDV "
        "(RFC 3393) is the difference between neighbouring probes, and PDV (RFC 5481) the excess "
        "over the least delay of the row's period. A percentile of PDV is given only where it is "
        "known to 5%. Loss includes outages."
    )
    yield Table(
        "delay_and_loss",
        "By month",
        [MONTH, *_DELAY_AND_LOSS_COLUMNS],
        rows,
        total={"month": "All", **_delay_and_loss_cells(pilot.whole.window)},
        note=note,
        about=link_names(pilot),
    )


def levels(pilot: Pilot) -> Iterator[Table]:
    """Yield the table of signal and SNR over the whole period."""
    rows: list[TableRow] = []
    for name, (label, unit) in _LEVEL_LABELS.items():
        if spread := pilot.whole.window.get(name):
            cells = {part: spread[part] for part in _SPREAD_HEADINGS}
            rows.append({"quantity": label, "unit": unit, **cells})
    if not rows:
        return
    columns = [Column("quantity", "Quantity"), Column("unit", "Unit")]
    for part, heading in _SPREAD_HEADINGS.items():
        columns.append(Column(part, heading, decimals=1))
    yield Table("signal", "Measured levels", columns, rows, about=link_names(pilot))


def budget(pilot: Pilot) -> Iterator[Table]:
    """Yield the table of the signal against the link budget, by month."""
    if "rx_signal_dbm" not in pilot.whole.window:
        return
    columns = [
        MONTH,
        Column("expected_signal_dbm", "Budget", "dBm", decimals=1),
        Column("mean_signal_dbm", "Mean signal", "dBm", decimals=1),
        Column("over_budget_db", "Mean less budget", "dB", decimals=1),
        Column("baseline_signal_dbm", "Clear-weather level", "dBm", decimals=1),
        Column("excess_loss_db", "Deepest fade", "dB", decimals=1),
        Column("fade_margin_db", "Least margin", "dB", decimals=1),
    ]
    if "inferred_rain_mm_h" in pilot.whole.window:
        columns.append(Column("inferred_rain_mm_h", "Heaviest rain, inferred", "mm/h", decimals=0))
    rows = [
        {"month": month_text(pilot, month), **_budget_cells(pilot, month)} for month in pilot.months
    ]
    note = (
        "The budget is for clear air, and needs the link's frequency, distance, EIRP and antenna "
        "gain; the margin needs its sensitivity. The budget and the clear-weather level are "
        "the month's last."
    )
    yield Table("budget", "Against the budget", columns, rows, note=note, about=link_names(pilot))


def _rate_cells(window: Window, direction: str, name: str) -> dict[str, Any]:
    """The cells of one rate in one direction. Empty if it was not measured."""
    spread = window.get(f"{direction}_{name}", {})
    cells: dict[str, Any] = {}
    if spread:
        cells = {f"{part}_mbps": spread[part] / 1e6 for part in _SPREAD_HEADINGS}
    if name != "speed_test_bps":
        return cells

    capped = window.get(f"{direction}_tests_capped", 0)
    not_measured = window.get(f"{direction}_tests_not_measured", 0)
    if not spread and not not_measured:
        return cells
    tests = spread.get("weight", 0)
    busy = window.get(f"{direction}_tests_busy", 0)
    if spread and (capped or busy):
        cells["mean_mbps"] = AtLeast(cells["mean_mbps"])
        cells["max_mbps"] = AtLeast(cells["max_mbps"])
        if tests in (capped, busy):
            cells["min_mbps"] = AtLeast(cells["min_mbps"])
    cells["tests"] = tests
    cells["tests_capped"] = capped
    cells["tests_not_measured"] = not_measured
    cells["lower_bound"] = bool(capped or busy)
    if busy:
        cells["tests_busy"] = busy
    return cells


def _find_percentile(
    counts: histogram.Packed, spread: Window, percent: float, unit: float = 1
) -> float:
    """A percentile, kept within the exact extremes. `unit` is the histogram's, in the spread's."""
    estimate = histogram.percentile(counts, percent)
    if estimate <= histogram.value_of(histogram.bucket_of(0)):
        estimate = 0
    return float(min(max(estimate, spread["min"] / unit), spread["max"] / unit))


def _loss_cells(sent: int, lost: int) -> dict[str, Any]:
    loss_percent = 100 * lost / sent if sent else None
    return {"probes_sent": sent, "probes_lost": lost, "loss_percent": loss_percent}


def _delay_and_loss_cells(window: Window) -> dict[str, Any]:
    cells = {column.key: window.get(column.key) for column in _DELAY_AND_LOSS_COLUMNS}
    cells["rtt_ipdv_abs_mean_ms"] = window.get("rtt_ipdv_abs_ms", {}).get("mean")
    return cells


def _budget_cells(pilot: Pilot, month: Period) -> dict[str, Any]:
    cells = {name: month.window.get(name) for name in _BUDGET_FIELDS}
    cells["mean_signal_dbm"] = month.window.get("rx_signal_dbm", {}).get("mean")
    cells["over_budget_db"] = _over_budget_db(pilot, month)
    return cells


def _over_budget_db(pilot: Pilot, month: Period) -> float | None:
    """A month's mean signal less the budget.

    The budget may have changed within the month, so each slot is held against its own.
    """
    weighted_db: list[float] = []
    samples = 0
    for slot in pilot.slots:
        if not month.start <= slot.start < month.end:
            continue
        signal = slot.window.get("rx_signal_dbm")
        if signal and "expected_signal_dbm" in slot.window:
            over_db = signal["mean"] - slot.window["expected_signal_dbm"]
            weighted_db.append(over_db * signal["weight"])
            samples += signal["weight"]
    return sum(weighted_db) / samples if samples else None
