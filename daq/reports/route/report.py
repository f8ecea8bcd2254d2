"""A route's verdict and tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from daq.reports.arrays import Floats
from daq.reports.coverage import summary
from daq.reports.coverage.measured import DriveData
from daq.reports.coverage.rule import Rule
from daq.reports.coverage.runs import NOTHING, WORST_FIRST, PlaceResult, PlaceState
from daq.reports.coverage.summary import Share
from daq.reports.coverage.track import BRIDGE_M
from daq.reports.document import Block, Column, Feature, Report, Section, Table, TableRow, Value
from daq.reports.geo.plane import geometry, steps_m
from daq.reports.route import figures, tracing
from daq.reports.route.figures import Results, Stretch, stretches
from daq.reports.route.line import STEP_M, Route, Segment
from daq.reports.wording import percent_text
from daq.util.errors import DaqError

_NAMED_IN_VERDICT = 6
_ROWS_IN_HTML = 60
_ROWS_OF_A_LONG_ROUTE = 10
_FROM_TO = (Column("from_km", "From", "km", 2), Column("to_km", "To", "km", 2))
_PLACES = (Column("from_place", "Begins at"), Column("to_place", "Ends at"))
_CHOICES = {
    "uke": (
        "A segment fails if its newest run in either direction does.",
        f"Each {STEP_M} m of a longer segment weighs the same, however long the vehicle stood in "
        "it, and a run must reach half of them.",
        "The passive estimate decides. An active one is shown beside it.",
    ),
    "ctu": (
        "The radius around a segment's centre decides whether it is measured, and all intervals "
        "along it are averaged.",
        "A segment's result is that of its newest run, in whichever direction.",
    ),
}
_OWN_TRACK = (
    "The route is the track itself, so its kilometres are not the road's own. A road that is "
    f"driven again, within {tracing.SAME_ROAD_M} m, keeps its first kilometres. Standing adds "
    f"none, and nor does a gap of over {BRIDGE_M} m."
)


@dataclass(frozen=True)
class RouteOptions:
    line: Path | None
    segment_m: float
    corridor_m: float
    start_km: float
    percent: float
    """Of the route's length, what must be met."""


def route_report(
    measured: DriveData, given: Sequence[Floats] | None, options: RouteOptions
) -> Report:
    """Along the `given` pieces, which were read from `options.line`, or along the track."""
    rule = measured.rule
    pieces = given or tracing.from_track(measured.track.paths, measured.plane)
    route = Route(pieces, options.segment_m, 1000 * options.start_km)
    visits = route.visits(measured.plane, measured.xy, measured.track, options.corridor_m)
    if not len(visits.interval):
        raise DaqError(
            f"nothing to report: nothing was measured within {options.corridor_m:g} m along "
            f"{options.line}; is it the right line, with longitude before latitude?"
        )
    results = {
        label: _results(found, len(route.segments), rule)
        for label, found in measured.findings(visits).items()
    }
    shares = {label: _share(route, its.overall) for label, its in results.items()}
    outcomes = {label: share.outcome(options.percent) for label, share in shares.items()}
    extent = "the whole route" if options.percent == 100 else f"{options.percent:g}% of the route"
    details = [_summary(label, route, its.overall, rule) for label, its in results.items()]
    rows = {label: _rows(label, route, its, rule) for label, its in results.items()}
    summary_rows = [
        summary.identity(measured, k) | _summary_row(route, v, rule) | {"outcome": outcomes[k]}
        for k, v in results.items()
    ]
    overview: list[Block] = [
        _summary_table(summary_rows, rule),
        figures.overview(route, results, rule),
    ]
    lines = [geometry("LineString", segment.places) for segment in route.segments]
    length = f"{km_text(route.end_m - route.start_m)} km"
    return Report(
        kind="route",
        title=f"Coverage along a route, by {rule.name}'s method",
        subject=f"{length} along {options.line.name if options.line else 'the track'}, "
        + summary.period(measured),
        verdict=summary.verdict(
            measured,
            outcomes,
            f"{rule.requirement()} along {extent}",
            details,
            _warnings(measured, route, given, results),
        ),
        coverage=summary.data_coverage(measured, len(visits.interval))
        | {"Route length (km)": round((route.end_m - route.start_m) / 1000, 3)}
        | {"Segments": len(route.segments)},
        settings={**rule.settings(), **_settings(options)},
        parameters=rule.parameters() | {"required_percent": options.percent},
        assumptions=summary.assumptions(
            measured, [*([] if given else [_OWN_TRACK]), *_CHOICES[rule.method]]
        ),
        sections=[
            Section("All operators", [*overview, *_breaks(route)]),
            *(Section(k, list(_blocks(k, route, v, rows[k], rule))) for k, v in results.items()),
        ],
        features=[Feature(*pair) for its in rows.values() for pair in zip(lines, its, strict=True)],
    )


def km_text(metres: float) -> str:
    """To 10 m, without trailing zeros: `27`, `27.25`."""
    return f"{metres / 1000:.2f}".rstrip("0").removesuffix(".")


def _named(stretch: Stretch) -> str:
    return f"km {km_text(stretch.start_m)}-{km_text(stretch.end_m)}"


def _results(found: dict[int, PlaceResult], count: int, rule: Rule) -> Results:
    rising, falling = ([found.get(2 * n + way, NOTHING) for n in range(count)] for way in (0, 1))
    choose = _worse if rule.method == "uke" else _newer
    return Results(list(map(choose, rising, falling)), rising, falling)


def _worse(*both: PlaceResult) -> PlaceResult:
    """Of the directions that have a result. The lower estimate speaks for two that agree."""
    return min(both, key=lambda f: (WORST_FIRST.index(f.state), f.figures.get("passive_mbps") or 0))


def _newer(*both: PlaceResult) -> PlaceResult:
    older, newer = sorted(
        both, key=lambda finding: (min(finding.state, PlaceState.OPEN), finding.time)
    )
    return newer._replace(
        replaces=newer.replaces + older.replaces + (older.state >= PlaceState.OPEN)
    )


def _share(route: Route, findings: Sequence[PlaceResult]) -> Share:
    metres: defaultdict[PlaceState, float] = defaultdict(float)
    for segment, finding in zip(route.segments, findings, strict=True):
        metres[finding.state] += segment.end_m - segment.start_m
    return Share(metres)


def _metres_with(route: Route, results: Results, *states: set[PlaceState]) -> float:
    """Where one direction is in a state of the first set, and the other in one of the second."""
    first, second = states
    return sum(
        segment.end_m - segment.start_m
        for segment, a, b in zip(route.segments, results.rising, results.falling, strict=True)
        if (a.state in first and b.state in second) or (b.state in first and a.state in second)
    )


def _summary(label: str, route: Route, findings: Sequence[PlaceResult], rule: Rule) -> str:
    share, words = _share(route, findings), rule.words
    if share.percent is None:
        return f"{label}: no segment has a verdict."
    text = f"{label}: {km_text(share[PlaceState.MET])} km {words[PlaceState.MET]} ({share.text})"
    if failing := [_named(s) for s in stretches(route, findings) if s.state == PlaceState.FAILED]:
        more = len(failing) - _NAMED_IN_VERDICT
        where = ", ".join(failing[:_NAMED_IN_VERDICT]) + (f" and {more:,} more" if more > 0 else "")
        text += f"; {km_text(share[PlaceState.FAILED])} km {words[PlaceState.FAILED]}, at {where}"
    return text + (f"; {km_text(share.unknown)} km without a verdict." if share.unknown else ".")


def _warnings(
    measured: DriveData, route: Route, given: Sequence[Floats] | None, results: dict[str, Results]
) -> Iterator[str]:
    if breaks := len(route.pieces) - 1:
        yield (
            f"The route is in {breaks + 1:,} pieces. What lies between them, such as a tunnel "
            "without GPS, has no kilometres and is not judged: see the table of breaks."
        )
    if doubled_m := tracing.doubled_m(given or (), measured.plane):
        yield (
            f"About {km_text(doubled_m)} km of the line run beside an earlier part of it, and have "
            "their own kilometres. For a dual carriageway, give one line: it serves both ways."
        )
    rule = measured.rule
    yield from summary.by_operator({k: _of_directions(route, v, rule) for k, v in results.items()})
    yield from summary.rule_warnings(measured, {k: v[0] for k, v in results.items()}, "segment")


def _of_directions(route: Route, results: Results, rule: Rule) -> Iterator[str]:
    decided, none = (
        {PlaceState.MET, PlaceState.FAILED},
        {PlaceState.NOT_MEASURED, PlaceState.TOO_LITTLE},
    )
    if rule.method == "uke" and (one_way := _metres_with(route, results, decided, none)):
        some = _metres_with(route, results, decided, set(PlaceState) - none)
        what = f"{km_text(one_way)} km were" if some else "the route was"
        yield f"{what} measured in one direction only, and the method verifies by two."
    if rule.method == "ctu" and (
        metres := _metres_with(route, results, {PlaceState.MET}, {PlaceState.FAILED})
    ):
        yield f"the two directions disagree over {km_text(metres)} km, where the newer run stands."


def _summary_row(route: Route, results: Results, rule: Rule) -> dict[str, Value]:
    share, enough = (
        _share(route, results.overall),
        {PlaceState.OPEN, PlaceState.FAILED, PlaceState.MET},
    )
    return {
        **{f"{rule.key(state)}_km": round(share[state] / 1000, 6) for state in PlaceState},
        "met_percent": share.percent,
        "both_directions_km": round(_metres_with(route, results, enough, enough) / 1000, 6),
    }


def _summary_table(rows: Sequence[TableRow], rule: Rule) -> Table:
    columns = [
        *summary.OPERATOR,
        Column("outcome", "Requirement"),
        Column("met_percent", f"{rule.words[PlaceState.MET].capitalize()} (%)", text=percent_text),
        *(
            Column(f"{rule.key(k)}_km", word.capitalize(), "km", 2)
            for k, word in rule.words.items()
        ),
        Column("both_directions_km", "Both directions", "km", 2),
    ]
    return Table("operators", "Kilometres in each state", columns, rows)


def _ends(span: Segment | Stretch) -> dict[str, Value]:
    return {"from_km": round(span.start_m / 1000, 6), "to_km": round(span.end_m / 1000, 6)}


def _rows(label: str, route: Route, results: Results, rule: Rule) -> list[TableRow]:
    return [
        {"operator": label, **_ends(segment), **rule.row(overall)}
        | {"rising": rule.words[rising.state], "falling": rule.words[falling.state]}
        for segment, overall, rising, falling in zip(route.segments, *results, strict=True)
    ]


def _blocks(
    label: str, route: Route, results: Results, rows: list[TableRow], rule: Rule
) -> Iterator[Block]:
    yield figures.route_map(route, results.overall, rule)
    yield from filter(None, (figures.profile(route, results, what) for what in rule.profiles()))
    about = {"operator": label}
    columns = [Column("stretch", "Stretch"), Column("length_km", "Length", "km", 2)]
    columns += [replace(column, in_html=False) for column in _FROM_TO]
    columns += [Column("state", "State"), *_PLACES]
    found = sorted(stretches(route, results.overall), key=lambda s: s.state != PlaceState.FAILED)
    others = [_stretch_row(each, rule) for each in found if each.state != PlaceState.MET]
    title = "Stretches that fail, and then those without a verdict"
    yield Table("stretches", title, columns, others, about=about, html_rows=_ROWS_IN_HTML)
    state, *rest = rule.all_columns()
    both = all(any(finding.state for finding in way) for way in results[1:])
    ways = [
        Column("rising", "→ km rising", in_html=both),
        Column("falling", "← km falling", in_html=both),
    ]
    columns = summary.filled([*_FROM_TO, state, *ways, *rest], rows)
    shown = _ROWS_IN_HTML if len(rows) <= _ROWS_IN_HTML else _ROWS_OF_A_LONG_ROUTE
    yield Table("segments", "Segments", columns, rows, about=about, html_rows=shown)


def _stretch_row(stretch: Stretch, rule: Rule) -> TableRow:
    return {
        "stretch": _named(stretch),
        **_ends(stretch),
        "length_km": round((stretch.end_m - stretch.start_m) / 1000, 6),
        "state": rule.words[stretch.state],
        "from_place": _place_text(stretch.segments[0].places[0]),
        "to_place": _place_text(stretch.segments[-1].places[-1]),
    }


def _place_text(place: Floats) -> str:
    return f"{place[1]:.5f}, {place[0]:.5f}"


def _breaks(route: Route) -> Iterator[Table]:
    rows: list[TableRow] = [
        {
            "at_km": round(float(chain[-1]) / 1000, 6),
            "straight_km": round(float(steps_m(np.array([one[-1], other[0]]))[0]) / 1000, 6),
            "from_place": _place_text(one[-1]),
            "to_place": _place_text(other[0]),
        }
        for (one, other), chain in zip(pairwise(route.pieces), route.chains, strict=False)
    ]
    columns = [Column("at_km", "At", "km", 2), Column("straight_km", "Straight across", "km", 2)]
    if rows:
        yield Table("breaks", "Breaks in the route", [*columns, *_PLACES], rows, html_rows=30)


def _settings(options: RouteOptions) -> dict[str, Value]:
    return {
        "Required share of the route (%)": options.percent,
        "Line": options.line.name if options.line else "the track itself",
        "Segment length (m)": options.segment_m,
        "Greatest distance from the line (m)": options.corridor_m,
    }
