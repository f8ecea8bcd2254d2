"""The link report's tables of what a verdict is about: the setup, the seconds and maintenance."""

from collections.abc import Iterator
from dataclasses import replace

from daq.reports.account import Account, make_account_table
from daq.reports.document import Column, Table, TableRow
from daq.reports.link.columns import duration_column, link_names
from daq.reports.link.episodes import MAINTENANCE, OUTAGE
from daq.reports.link.pilot import Pilot

_SETUP_LABELS = {
    "site": "Site",
    "position": "Station's position",
    "radio": "Polled radio",
    "firmware": "Firmware",
    "peer": "Peer",
    "peer_name": "Peer's name",
    "probes": "Probes",
    "speed_test_devices": "Devices for speed tests",
    "speed_tests": "Speed tests",
}


def setup(pilot: Pilot) -> Table:
    """The table of what was measured, and with what. What changed has a row for each value."""
    window = pilot.whole.window
    texts = dict(window.get("setup", {}))
    if "peer" in window:
        texts.setdefault("peer", [window["peer"]])
    if pilot.history.position:
        lat, lon = pilot.history.position
        texts["position"] = [f"{lat:.5f}, {lon:.5f}"]
    if "speed_tests" in texts:
        texts.pop("speed_test_devices", None)
    rows: list[TableRow] = [{"item": "station", "label": "Station", "value": pilot.station}]
    for item, label in _SETUP_LABELS.items():
        rows += [{"item": item, "label": label, "value": text} for text in texts.get(item, ())]
    columns = [
        Column("item", "Item", in_html=False),
        Column("label", "What"),
        Column("value", "Description"),
    ]
    note = ""
    if pilot.history.counts["first_rules"]:
        note = "Windows of the first release do not record the radio, the probes or the tests."
    return Table("setup", "Site and equipment", columns, rows, note=note, about=link_names(pilot))


def account(pilot: Pilot, seconds: Account) -> Table:
    """The table of the period's seconds: passed, failed, and unknown by reason."""
    note = (
        "A second passed if the link was in service, with no breach of a declared capacity or "
        "delay. Unknown seconds count against a pass, except those of maintenance, of the "
        "station's own speed tests, and those that were simply not measured."
    )
    subject = Column("link", "Link", in_html=False)
    table = make_account_table([({"link": pilot.link}, seconds)], subject, "s", note)
    return replace(table, about=link_names(pilot))


def maintenance(pilot: Pilot) -> Iterator[Table]:
    """Yield the table of the maintenance windows, if the period has any."""
    _, period_end = pilot.span
    windows = [
        (start, end, "given to the report", None)
        for start, end in pilot.maintenance.within(pilot.span)
    ]
    marked = [
        (episode.span[0], min(episode.span[1], period_end), "marked beforehand", episode.message)
        for episode in pilot.episodes
        if episode.type == MAINTENANCE
    ]
    outages = [episode for episode in pilot.episodes if episode.type == OUTAGE]
    rows: list[TableRow] = [
        {
            "start": pilot.local_time(start),
            "end": pilot.local_time(end),
            "duration_s": end - start,
            "source": source,
            "outages": None if note else sum(outage.touches(start, end) for outage in outages),
            "note": note,
        }
        for start, end, source, note in sorted([*windows, *marked], key=lambda window: window[0])
    ]
    columns = [
        Column("start", "Start"),
        Column("end", "End"),
        duration_column("duration_s", "Duration"),
        Column("source", "Source"),
        Column("outages", "Outages in it", decimals=0),
        Column("note", "Note"),
    ]
    if rows:
        title = "Maintenance, which is left out"
        yield Table("maintenance", title, columns, rows, about=link_names(pilot))
