"""The table that compares all links."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from daq.methods.qos import Window
from daq.reports.document import Column, Table, TableRow
from daq.reports.link.columns import link_names, percent_column
from daq.reports.link.tables import AVAILABILITY_COLUMNS, availability_cells
from daq.reports.link.verdict import JudgedLink

_RATE_SOURCES = {"speed_test_bps": "tests", "capacity_bps": "capacity", "phy_rate_bps": "PHY rate"}
"""The fields that can give a link's rate, the best first, with their names in the table."""
_MAX_HTML_LINKS = 200


def make_overview(links: Sequence[JudgedLink]) -> Table:
    """The table with a row for each link. HTML has only the columns that fit a page."""
    shown = [
        Column("name", "Link"),
        Column("outcome", "Verdict"),
        percent_column("within_declared_percent", "Within declared", decimals=3),
        percent_column("measured_percent", "Measured", decimals=1),
        Column("outages", "Outages", decimals=0),
        Column("down_mbps", "Down", "Mb/s", decimals=0),
        Column("up_mbps", "Up", "Mb/s", decimals=0),
        Column("rate_basis", "Rate by"),
        Column("rtt_p50_ms", "Delay", "ms", decimals=1),
        Column("loss_percent", "Loss", "%", decimals=2),
        Column("mean_signal_dbm", "Signal", "dBm", decimals=0),
    ]
    shown_keys = {column.key for column in shown}
    others = [
        Column("station", "Station"),
        Column("link", "Link's name in readings"),
        *(column for column in AVAILABILITY_COLUMNS if column.key not in shown_keys),
    ]
    columns = [*shown, *(replace(column, in_html=False) for column in others)]
    several_stations = len({link.pilot.station for link in links}) > 1
    rows = [_make_row(link, name_station=several_stations) for link in links]
    note = "Rates and signals are means, and the delay is the median round trip."
    return Table("links", "All links", columns, rows, note=note, html_rows=_MAX_HTML_LINKS)


def _make_row(link: JudgedLink, *, name_station: bool) -> TableRow:
    pilot = link.pilot
    window = pilot.whole.window
    return {
        **link_names(pilot),
        **availability_cells(pilot.whole),
        **_rate_cells(window),
        "name": pilot.name if name_station else pilot.short_name,
        "outcome": link.judgement.outcome,
        "outages": len(pilot.outages),
        "rtt_p50_ms": window.get("rtt_p50_ms"),
        "loss_percent": window.get("loss_percent"),
        "mean_signal_dbm": window.get("rx_signal_dbm", {}).get("mean"),
    }


def _rate_cells(window: Window) -> dict[str, Any]:
    for field, basis in _RATE_SOURCES.items():
        cells = {
            f"{direction}_mbps": window[f"{direction}_{field}"]["mean"] / 1e6
            for direction in ("down", "up")
            if f"{direction}_{field}" in window
        }
        if cells:
            return cells | {"rate_basis": basis}
    return {}
