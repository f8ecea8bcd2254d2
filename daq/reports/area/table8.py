"""UKE's Table 8: the share of points that meet the requirement, with its statistical error."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from daq.methods import uke
from daq.reports.area import places
from daq.reports.area.figures import Layer, area_map
from daq.reports.arrays import Floats
from daq.reports.coverage import summary
from daq.reports.coverage.measured import DriveData
from daq.reports.coverage.runs import NOTHING, PlaceResult, PlaceState, Visits
from daq.reports.coverage.summary import Share
from daq.reports.document import Block, Column, Feature, Report, Section, Table, TableRow, Value
from daq.reports.geo.grid import Grid
from daq.reports.geo.plane import geometry
from daq.reports.geo.region import Region, Squares
from daq.reports.sampling.draw import Sample
from daq.reports.wording import count_text, percent_text
from daq.util.errors import DaqError

HOUSEHOLD_M = 50

_TABLE_8 = (
    *summary.OPERATOR,
    Column("points_measured", "Measured (NP)", decimals=0),
    Column("points_met", "Met (NPS)", decimals=0),
    Column("met_percent", "Percent met (PPS)", text=percent_text),
    Column("error_percent", "Statistical error", "± %", 2),
    Column("outcome", "Obligation"),
    Column("points_undecided", "Of NP, undecided", decimals=0),
    Column("points_not_measured", "Not measured", decimals=0),
)
_CHOICES = (
    "Where the passive estimate falls short and the active one meets the requirement, the active "
    "one stands.",
    "An undecided point counts in NP but not in NPS, so PPS is a lower bound. The obligation is "
    "not met only if it would fail with all such points met.",
    "A point with no estimate is not in NP. While a sample has such points, the obligation has a "
    "verdict only if they cannot change it.",
    "PPS itself is held against the obligation, without its error.",
)
_STANDING = "At a sample's point, a run in passing never replaces one in which the vehicle stood."


@dataclass(frozen=True)
class Points:
    """What the table counts."""

    word: str
    basis: str
    """Says what they are, to follow "counted"."""
    drawn: bool
    labels: Sequence[TableRow]
    places: Floats
    """A ring for each square, or a place for each point of a sample."""
    visits: Visits
    settings: dict[str, Value]
    region: Region | None = None


def sample_points(measured: DriveData, sample: Sample, name: str) -> Points:
    lon, lat = sample.places.T
    settings: dict[str, Value] = {"Sample": sample.description or name}
    grids = {Grid.named_in(labels.get("square", "")) for labels in sample.labels}
    squares: Sequence[TableRow] = [{}] * len(lat)
    if len(grids) == 1 and (grid := grids.pop()):
        visits = places.in_squares_of(measured, grid, sample.places)
        squares = places.names(grid, grid.squares(lat, lon))
        settings |= {"Grid": str(grid), "A point is measured": "anywhere in its square"}
    else:
        visits = places.around(measured, sample.places, HOUSEHOLD_M)
        settings["A point is measured"] = f"within {HOUSEHOLD_M} m of it"
    labels = [
        {**its, **square, "lat": y, "lon": x}
        for its, square, (x, y) in zip(sample.labels, squares, sample.places.tolist(), strict=True)
    ]
    basis = f"at the {len(labels):,} points of {name}"
    return Points("points", basis, True, labels, sample.places, visits, settings)


def measured_squares(measured: DriveData, grid: Grid, region: Region | None) -> Points:
    within = Squares(region.shape, grid) if region else None
    squares, visits = places.squares_entered(measured, grid, within)
    labels = places.names(grid, squares)
    settings: dict[str, Value] = {"Grid": str(grid)}
    if region and within:
        settings["Area"] = f"{region.label}, which has {len(within):,} squares"
    basis = f"over the {len(labels):,} squares that were driven through"
    return Points("squares", basis, False, labels, grid.outlines(squares), visits, settings, region)


def table8_report(measured: DriveData, points: Points, percent: float, confidence: float) -> Report:
    """`percent` of the points must be met."""
    if not len(points.visits.interval):
        where = f"in {points.region.label}" if points.region else points.basis
        raise DaqError(f"nothing to report: nothing was measured {where}")
    rule = measured.rule
    findings = {
        label: [found.get(place, NOTHING) for place in range(len(points.labels))]
        for label, found in measured.findings(points.visits, standing=points.drawn).items()
    }
    table: dict[str, dict[str, Any]] = {
        label: summary.identity(measured, label) | _table8_row(its, points, percent, confidence)
        for label, its in findings.items()
    }
    rows = {
        label: [
            {"operator": label, **labels, **rule.row(finding)}
            for labels, finding in zip(points.labels, its, strict=True)
        ]
        for label, its in findings.items()
    }
    shapes = [
        geometry("Point", each) if points.drawn else geometry("Polygon", each[None])
        for each in points.places
    ]
    note = f"Counted {points.basis}. The error is at {100 * confidence:g}% confidence."
    return Report(
        kind="area",
        title="Coverage of an area, by UKE's method",
        subject=f"Counted {points.basis}, {summary.period(measured)}",
        verdict=summary.verdict(
            measured,
            {label: row["outcome"] for label, row in table.items()},
            f"{rule.requirement()} at {percent:g}% of the "
            + ("sampled points" if points.drawn else "measured squares"),
            [_summary(row, points.word) for row in table.values()],
            _warnings(measured, points, findings, table, percent),
        ),
        coverage=summary.data_coverage(measured, len(np.unique(points.visits.interval))),
        settings={**rule.settings(), "Required share (%)": percent, **points.settings}
        | {"Confidence (%)": 100 * confidence},
        parameters=rule.parameters() | {"required_percent": percent, "confidence": confidence},
        assumptions=summary.assumptions(measured, [*_CHOICES, *[_STANDING] * points.drawn]),
        sections=[
            Section(
                "All operators",
                [Table("table_8", "Table 8", _TABLE_8, [*table.values()], note=note)],
            ),
            *(Section(k, _blocks(k, measured, points, findings[k], v)) for k, v in rows.items()),
        ],
        features=[
            Feature(*pair) for its in rows.values() for pair in zip(shapes, its, strict=True)
        ],
    )


def _table8_row(
    findings: list[PlaceResult], points: Points, percent: float, confidence: float
) -> dict[str, Any]:
    whole = Share.of(finding.state for finding in findings)
    share = whole.only_measured()
    count, met = int(share.whole), int(share[PlaceState.MET])
    error = None if share.percent is None else 100 * uke.statistical_error(met, count, confidence)
    return {
        "points_measured": count,
        "points_met": met,
        "met_percent": share.percent,
        "error_percent": error,
        "outcome": (whole if points.drawn else share).outcome(percent),
        "points_undecided": int(share[PlaceState.OPEN]),
        "points_not_measured": int(whole.whole) - count,
    }


def _summary(row: dict[str, Any], word: str) -> str:
    if row["met_percent"] is None:
        return f"{row['operator']}: none of the {word} has a verdict."
    text = f"{row['operator']}: {row['points_met']:,} of {row['points_measured']:,} {word} met, "
    text += "at least " * bool(row["points_undecided"])
    text += f"{percent_text(row['met_percent'])}% ± {row['error_percent']:.1f}"
    return text + (f"; {row['points_undecided']:,} undecided." if row["points_undecided"] else ".")


def _warnings(
    measured: DriveData,
    points: Points,
    findings: dict[str, list[PlaceResult]],
    table: dict[str, dict[str, Any]],
    percent: float,
) -> Iterator[str]:
    if not points.drawn:
        yield (
            "These squares are no random sample: the share holds for them alone, and its error "
            "says nothing of the area. The command 'daq sample' draws one."
        )
    else:
        yield from summary.by_operator({k: _in_passing(its) for k, its in findings.items()})
    yield from summary.by_operator({k: _doubts(v, points, percent) for k, v in table.items()})
    yield from summary.rule_warnings(measured, findings, points.word[:-1])


def _in_passing(findings: list[PlaceResult]) -> Iterator[str]:
    if count := sum(each.state >= PlaceState.OPEN and not each.stood for each in findings):
        yield f"{count_text(count, 'point')} measured only in passing, not standing still."


def _doubts(row: dict[str, Any], points: Points, percent: float) -> Iterator[str]:
    if points.drawn and (missing := row["points_not_measured"]):
        yield f"PPS is provisional, with no result at {missing:,} of {len(points.labels):,} points."
    if row["error_percent"] == 0:
        yield "the formula gives an error of 0 at 0% and 100%, however few the points."
    elif row["error_percent"] and abs(row["met_percent"] - percent) < row["error_percent"]:
        yield f"the required {percent:g}% lies within the statistical error."


def _blocks(
    label: str,
    measured: DriveData,
    points: Points,
    findings: list[PlaceResult],
    rows: Sequence[TableRow],
) -> list[Block]:
    rule, states = measured.rule, np.array([finding.state for finding in findings])
    layer = Layer(points.places, states)
    drawn, squares = (layer, None) if points.drawn else (None, layer)
    state, *figures = rule.all_columns()
    columns = [Column("number", "Point"), *places.SQUARE, Column("address", "Address")]
    columns += [state, Column("met_by", "Met by"), *figures]
    if "corner" not in rows[0]:
        columns += [Column("lat", "Latitude", "°", 5), Column("lon", "Longitude", "°", 5)]
    return [
        area_map(rule.words, points=drawn, squares=squares, region=points.region),
        summary.worst_first(points.word, columns, rows, states.tolist(), label),
    ]
