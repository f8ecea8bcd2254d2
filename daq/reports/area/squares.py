"""ČTÚ's squares in five states, with address points and municipalities."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from daq.reports.area import places
from daq.reports.area.figures import Layer, area_map
from daq.reports.arrays import Ints
from daq.reports.coverage import summary
from daq.reports.coverage.measured import DriveData
from daq.reports.coverage.rule import Rule
from daq.reports.coverage.runs import NOTHING, PlaceResult, PlaceState
from daq.reports.coverage.summary import Share
from daq.reports.document import (
    Block,
    Column,
    Feature,
    Outcome,
    Report,
    Section,
    Table,
    TableRow,
    Value,
)
from daq.reports.geo.addresses import Addresses
from daq.reports.geo.grid import Grid
from daq.reports.geo.plane import geometry
from daq.reports.geo.region import Region, Squares
from daq.reports.wording import percent_text
from daq.util.errors import DaqError

_CHOICES = (
    "A square is judged by the intervals within the radius of its centre, so one interval counts "
    "for several squares.",
    "A square belongs to an area if its centre is inside. An address point has its square's state.",
)
_STATES = (
    "Each is counted in one state alone: 'successfully measured' holds those whose verdict is "
    "open, and 'measured' those with too few intervals."
)
_ADDRESS = (
    Column("id", "Id"),
    Column("address", "Address"),
    Column("state", "State"),
    Column("municipality", "Municipality"),
    *places.SQUARE,
)


@dataclass(frozen=True)
class _Counted:
    """A population: squares, or address points."""

    word: str
    place: Ints
    """For each that is listed, the index of its square among those reached, or -1."""
    unlisted: int
    """How many more there are, none of them measured."""
    parts: Mapping[str, "_Counted"]
    """By municipality."""

    def states(self, of_squares: Ints) -> Ints:
        return np.append(of_squares, PlaceState.NOT_MEASURED)[self.place]

    def share(self, of_squares: Ints) -> Share:
        counts = np.bincount(self.states(of_squares), minlength=len(PlaceState))
        counts[PlaceState.NOT_MEASURED] += self.unlisted
        return Share(dict(zip(PlaceState, counts.tolist(), strict=True)))


class _AddressPoints:
    """Those in the region. Only those in squares that were reached are listed by name."""

    def __init__(self, source: Addresses, grid: Grid, squares: Ints, region: Region | None) -> None:
        numbers = source.inside(region)
        self.places = source.places[numbers]
        place = places.place_of(squares, grid.squares(self.places[:, 1], self.places[:, 0]))
        order = np.argsort(municipality := source.municipality[numbers], kind="stable")
        found, first = np.unique(municipality[order], return_index=True)
        parts = {
            name: _Counted("addresses", some, 0, {})
            for index, some in zip(found, np.split(place[order], first[1:]), strict=True)
            if (name := source.municipalities[index])
        }
        # A row without a position belongs to a list that is judged whole, and is not measured.
        self.counted = _Counted("addresses", place, 0 if region else source.left_out, parts)
        self.reached = np.flatnonzero(place >= 0)
        self.labels = list(source.read_labels(numbers[self.reached].tolist()).values())


class SquaresReport:
    """The verdict is by address points if there are any, and else by squares."""

    def __init__(
        self, measured: DriveData, grid: Grid, region: Region | None, addresses: Addresses | None
    ) -> None:
        self._measured, self._rule, self._grid, self._region = measured, measured.rule, grid, region
        within = Squares(region.shape, grid) if region else None
        squares, self._visits = places.squares_reached(measured, grid, within)
        if not len(squares):
            where = region.label if region else grid
            raise DaqError(f"nothing to report: nothing was measured in {where}")
        self._names = places.names(grid, squares)
        self._outlines = grid.outlines(squares)
        self._findings = {
            label: [found.get(place, NOTHING) for place in range(len(squares))]
            for label, found in measured.findings(self._visits).items()
        }
        self._states = {k: np.array([f.state for f in v]) for k, v in self._findings.items()}
        parts = {
            name: _squares_in(Squares(shape, grid), squares, {})
            for name, shape in (region.parts if region and len(region.parts) > 1 else {}).items()
        }
        self._squares = _squares_in(within, squares, parts)
        self._source = addresses
        self._addresses = _AddressPoints(addresses, grid, squares, region) if addresses else None

    def report(self, percent: float) -> Report:
        """`percent` of the population must be covered."""
        measured, rule = self._measured, self._rule
        counted = self._addresses.counted if self._addresses else self._squares
        shares = {label: counted.share(states) for label, states in self._states.items()}
        whole = f"the {counted.word}"
        if not (self._addresses or self._region):
            shares = {label: share.only_measured() for label, share in shares.items()}
            whole = "the successfully measured squares"
        outcomes = {label: share.outcome(percent) for label, share in shares.items()}
        extent = f"all {whole}" if percent == 100 else f"{percent:g}% of {whole}"
        warnings = [*(self._source.warnings() if self._source else ())]
        if self._addresses and not len(self._addresses.reached):
            warnings.append("No address is near the drive; are latitude and longitude swapped?")
        warnings += summary.rule_warnings(measured, self._findings, "square")
        rows = {label: self._square_rows(label) for label in self._findings}
        points = {label: self._address_rows(label) for label in self._findings}
        where = f" in {self._region.label}" if self._region else ""
        return Report(
            kind="area",
            title="Coverage of an area, by ČTÚ's method",
            subject=f"{len(self._names):,} squares reached{where}, {summary.period(measured)}",
            verdict=summary.verdict(
                measured,
                outcomes,
                f"{rule.requirement()} at {extent}",
                [_summary(label, share, counted.word) for label, share in shares.items()],
                warnings,
            ),
            coverage=summary.data_coverage(measured, len(np.unique(self._visits.interval))),
            settings={**rule.settings(), "Required share (%)": percent, **self._settings()},
            parameters=rule.parameters() | {"required_percent": percent},
            assumptions=summary.assumptions(measured, _CHOICES),
            sections=[
                Section("All operators", [_judged(measured, shares, outcomes), *self._summaries()]),
                *(Section(k, list(self._blocks(k, v, points[k]))) for k, v in rows.items()),
            ],
            features=list(self._features(rows, points)),
        )

    def _settings(self) -> dict[str, Value]:
        settings: dict[str, Value] = {"Grid": str(self._grid)}
        if self._region:
            settings["Area"] = self._region.label
        if self._source:
            settings["Address points"] = self._source.path.name
        return settings

    def _square_rows(self, label: str) -> list[TableRow]:
        return [
            {"operator": label, **name, **self._rule.row(finding)}
            for name, finding in zip(self._names, self._findings[label], strict=True)
        ]

    def _address_rows(self, label: str) -> list[TableRow]:
        if not (points := self._addresses):
            return []
        findings: list[PlaceResult] = self._findings[label]
        return [
            {"operator": label, **labels, **self._names[place]}
            | {"state": self._rule.words[findings[place].state]}
            for labels, place in zip(
                points.labels, points.counted.place[points.reached], strict=True
            )
        ]

    def _summaries(self) -> Iterator[Table]:
        note = _STATES + ("" if self._region else " Only the squares that were reached count.")
        populations = [self._addresses.counted] if self._addresses else []
        for counted in [*populations, self._squares]:
            word, columns = counted.word, _share_columns(self._rule)
            rows = [_share_row(k, counted.share(v), self._rule) for k, v in self._states.items()]
            title, its_note = f"{word.capitalize()} in each state", note * (word == "squares")
            yield Table(f"{word}_by_operator", title, columns, rows, note=its_note)
            rows = [
                {"municipality": name, **_share_row(label, part.share(states), self._rule)}
                for name, part in sorted(counted.parts.items())
                for label, states in self._states.items()
            ]
            if rows:
                columns = [Column("municipality", "Municipality"), *columns]
                yield Table(f"{word}_by_municipality", f"{title}, by municipality", columns, rows)

    def _blocks(
        self, label: str, rows: list[TableRow], address_rows: list[TableRow]
    ) -> Iterator[Block]:
        rule, states, points = self._rule, self._states[label], self._addresses
        addresses = points.places if points else None
        squares = Layer(self._outlines, states)
        yield area_map(rule.words, squares=squares, addresses=addresses, region=self._region)
        columns = [*places.SQUARE, *rule.all_columns()]
        yield summary.worst_first("squares", columns, rows, states.tolist(), label)
        if points and address_rows:
            reached = points.counted.states(states)[points.reached].tolist()
            yield summary.worst_first("addresses", _ADDRESS, address_rows, reached, label)

    def _features(
        self, rows: Mapping[str, Sequence[TableRow]], address_rows: Mapping[str, Sequence[TableRow]]
    ) -> Iterator[Feature]:
        points = self._addresses.places[self._addresses.reached] if self._addresses else ()
        for shapes, by_operator in (
            ([geometry("Polygon", ring[None]) for ring in self._outlines], rows),
            ([geometry("Point", place) for place in points], address_rows),
        ):
            for its in by_operator.values():
                yield from map(Feature, shapes, its)


def _squares_in(area: Squares | None, reached: Ints, parts: Mapping[str, _Counted]) -> _Counted:
    if area is None:
        return _Counted("squares", np.arange(len(reached)), 0, parts)
    place = np.flatnonzero(area.contains(reached))
    return _Counted("squares", place, len(area) - len(place), parts)


def _judged(
    measured: DriveData, shares: Mapping[str, Share], outcomes: Mapping[str, Outcome]
) -> Table:
    columns = [*summary.OPERATOR, Column("outcome", "Requirement")]
    columns.append(Column("met_percent", "Covered, of what is judged", "%", text=percent_text))
    rows: list[TableRow] = [
        summary.identity(measured, k) | {"outcome": outcomes[k], "met_percent": share.percent}
        for k, share in shares.items()
    ]
    return Table("operators", "Against the requirement", columns, rows)


def _summary(label: str, share: Share, word: str) -> str:
    if share.percent is None:
        return f"{label}: none of the {word} has a verdict."
    text = f"{label}: {share[PlaceState.MET]:,} of {share.whole:,} {word} covered "
    text += f"({share.text}); {share[PlaceState.FAILED]:,} not covered"
    return text + (f"; {share.unknown:,} without a verdict." if share.unknown else ".")


def _share_columns(rule: Rule) -> list[Column]:
    return [
        Column("operator", "Operator"),
        Column("total", "In all", decimals=0),
        *(Column(rule.key(k), word.capitalize(), decimals=0) for k, word in rule.words.items()),
        Column("covered_percent", "Covered, % of all", text=percent_text),
        Column("covered_of_measured_percent", "% of those measured enough", text=percent_text),
    ]


def _share_row(label: str, share: Share, rule: Rule) -> dict[str, Value]:
    return {
        "operator": label,
        "total": share.whole,
        **{rule.key(state): share[state] for state in PlaceState},
        "covered_percent": share.percent,
        "covered_of_measured_percent": share.only_measured().percent,
    }
