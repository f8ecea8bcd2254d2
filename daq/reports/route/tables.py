"""The route report's tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from daq.reports.account import Account, Reason
from daq.reports.arrays import Floats
from daq.reports.coverage import summary
from daq.reports.coverage.drive_data import DriveData
from daq.reports.coverage.rule import Rule
from daq.reports.coverage.runs import PlaceState, Visits
from daq.reports.document import Column, Table, TableRow, Value
from daq.reports.geo.plane import steps_m
from daq.reports.route.line import Route, Segment
from daq.reports.route.results import RouteResults, Stretch, find_stretches
from daq.reports.wording import percent_text

_ROWS_IN_HTML = 60
_ROWS_OF_A_LONG_ROUTE = 10
_BREAKS_IN_HTML = 30
_FROM_TO = (Column("from_km", "From", "km", 2), Column("to_km", "To", "km", 2))
_PLACES = (Column("from_place", "Begins at"), Column("to_place", "Ends at"))
_COORDINATES = tuple(
    Column(f"{end}_{axis}", f"{end.capitalize()} {name}", "°", 6, in_html=False)
    for end in ("from", "to")
    for axis, name in (("lat", "latitude"), ("lon", "longitude"))
)
_WITH_VERDICT = (PlaceState.MET, PlaceState.FAILED)
_ENOUGH_DATA = (*_WITH_VERDICT, PlaceState.OPEN)


def format_km(km: float) -> str:
    """To 10 m, without trailing zeros: `27`, `27.25`."""
    return f"{km:.2f}".rstrip("0").removesuffix(".")


def name_stretch(stretch: Stretch) -> str:
    return f"km {format_km(stretch.start_m / 1000)}-{format_km(stretch.end_m / 1000)}"


def make_operators_table(
    data: DriveData,
    results: Mapping[str, RouteResults],
    accounts: Mapping[str, Account],
    required_percent: float,
) -> Table:
    """Each operator's outcome, and its kilometres in each state."""
    rule = data.rule
    states = _list_states(rule)
    rows: list[TableRow] = [
        {
            **summary.identify(data, label),
            **{key: own.measure_km(*some) for key, (_, some) in states.items()},
            "met_percent": accounts[label].percent,
            "met_length_percent": own.count_km().percent,
            "both_directions_km": own.measure_both_ways_km(_ENOUGH_DATA, _ENOUGH_DATA),
            "outcome": accounts[label].outcome(required_percent),
        }
        for label, own in results.items()
    ]
    by_samples = rule.method == "uke"
    share = "Samples met" if by_samples else "Covered"
    columns = [
        *summary.OPERATOR,
        Column("outcome", "Requirement"),
        Column("met_percent", share, "%", text=percent_text),
        Column("met_length_percent", "Length met", "%", text=percent_text, in_html=by_samples),
        *(Column(key, heading, "km", 2) for key, (heading, _) in states.items()),
        Column("both_directions_km", "Both directions", "km", 2),
    ]
    note = "" if by_samples else summary.STATES_NEST
    return Table("operators", "Kilometres in each state", columns, rows, note=note)


def _list_states(rule: Rule) -> dict[str, tuple[str, Sequence[PlaceState]]]:
    return {
        f"{word.replace(' ', '_')}_km": (word.capitalize(), states)
        for word, states in rule.counted_states.items()
    }


def make_segment_rows(label: str, results: RouteResults, rule: Rule) -> list[TableRow]:
    segments = results.route.segments
    return [
        {
            "operator": label,
            **_describe_ends(segment),
            **_describe_coordinates(segment),
            **rule.row(overall),
            "rising": rule.words[rising.state],
            "falling": rule.words[falling.state],
        }
        for segment, overall, rising, falling in zip(
            segments, results.overall, *results.directions, strict=True
        )
    ]


def make_segments_table(
    label: str, results: RouteResults, rows: list[TableRow], rule: Rule
) -> Table:
    state, *figures = rule.all_columns()
    both_ways = all(any(result.state for result in way) for way in results.directions)
    ways = [
        Column("rising", "→ km rising", in_html=both_ways),
        Column("falling", "← km falling", in_html=both_ways),
    ]
    columns = summary.drop_empty_columns([*_FROM_TO, state, *ways, *figures, *_COORDINATES], rows)
    shown = _ROWS_IN_HTML if len(rows) <= _ROWS_IN_HTML else _ROWS_OF_A_LONG_ROUTE
    note = "The XLSX, JSON and GeoJSON forms give each segment's coordinates."
    about = {"operator": label}
    return Table("segments", "Segments", columns, rows, about=about, html_rows=shown, note=note)


def make_stretches_table(label: str, results: RouteResults, rule: Rule) -> Table:
    stretches = find_stretches(results.route, results.overall)
    not_met = [stretch for stretch in stretches if stretch.state != PlaceState.MET]
    not_met.sort(key=lambda stretch: stretch.state != PlaceState.FAILED)
    columns = [
        Column("stretch", "Stretch"),
        Column("length_km", "Length", "km", 2),
        *(replace(column, in_html=False) for column in _FROM_TO),
        Column("state", "State"),
        Column("explanation", "Why no verdict"),
        Column("reason", "Reason", in_html=False),
        *_PLACES,
    ]
    return Table(
        "stretches",
        "Stretches that fail, and then those without a verdict",
        columns,
        [_describe_stretch(stretch, rule) for stretch in not_met],
        about={"operator": label},
        html_rows=_ROWS_IN_HTML,
    )


def _describe_stretch(stretch: Stretch, rule: Rule) -> TableRow:
    row = {
        "stretch": name_stretch(stretch),
        **_describe_ends(stretch),
        "length_km": round((stretch.end_m - stretch.start_m) / 1000, 6),
        "state": rule.words[stretch.state],
        "from_place": _format_place(stretch.segments[0].places[0]),
        "to_place": _format_place(stretch.segments[-1].places[-1]),
    }
    if stretch.reason != Reason.NONE:
        row |= {"reason": stretch.reason.key, "explanation": stretch.reason.words}
    return row


def _describe_ends(span: Segment | Stretch) -> dict[str, Value]:
    return {"from_km": round(span.start_m / 1000, 6), "to_km": round(span.end_m / 1000, 6)}


def _describe_coordinates(segment: Segment) -> dict[str, Value]:
    (from_lon, from_lat), (to_lon, to_lat) = segment.places[[0, -1]].round(7).tolist()
    return {"from_lat": from_lat, "from_lon": from_lon, "to_lat": to_lat, "to_lon": to_lon}


def _format_place(place: Floats) -> str:
    return f"{place[1]:.5f}, {place[0]:.5f}"


def list_breaks(
    data: DriveData, route: Route, visits: Visits, *, own_track: bool
) -> list[TableRow]:
    """Where one piece of the route ends and the next begins, and where its track is a guess."""
    breaks = [
        (float(chain[-1]), one[-1], other[0])
        for (one, other), chain in zip(pairwise(route.pieces), route.chains, strict=False)
    ]
    if own_track and visits.along_m is not None:
        along_m = dict(zip(visits.interval.tolist(), visits.along_m.tolist(), strict=True))
        for before, after in data.find_gaps().tolist():
            if before in along_m and after in along_m and along_m[before] < along_m[after]:
                breaks.append((along_m[before], *data.timeline.places[[before, after]]))
    return [
        {
            "at_km": round(at_m / 1000, 6),
            "straight_km": round(float(steps_m(np.array([start, end]))[0]) / 1000, 6),
            "from_place": _format_place(start),
            "to_place": _format_place(end),
        }
        for at_m, start, end in sorted(breaks, key=lambda found: found[0])
    ]


def make_breaks_table(rows: list[TableRow]) -> Table:
    columns = [Column("at_km", "At", "km", 2), Column("straight_km", "Straight across", "km", 2)]
    title = "Breaks in the line, and gaps in the track"
    return Table("breaks", title, [*columns, *_PLACES], rows, html_rows=_BREAKS_IN_HTML)
