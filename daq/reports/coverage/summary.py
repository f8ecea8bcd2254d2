"""Verdicts, warnings and data coverage, in words."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from daq.processors.cellular.observations import is_plmn
from daq.reports.coverage.measured import MAX_ASSUMPTIONS, DriveData
from daq.reports.coverage.runs import RUN_GAP_S, WORST_FIRST, PlaceResult, PlaceState
from daq.reports.document import Column, Outcome, Table, TableRow, Value, Verdict, worst
from daq.reports.drive import FileDrive
from daq.reports.wording import join_words, percent_text, sentence
from daq.util.times import parse_time

OPERATOR = (Column("operator", "Operator"), Column("plmn", "PLMN", in_html=False))

_UNDATED_BEFORE = parse_time("1971-01-01")
_ROWS_IN_HTML = 20
_MOSTLY = 0.95
_MAX_ASSUMPTIONS_SHOWN = 40
_ONLY_HELD = (
    "rest wholly on values held over from earlier seconds, which can hide the start of a hole; "
    "set hold_s to about two rounds of the scanner"
)
_REPLACING = (
    f"Coming back to a place after more than {RUN_GAP_S} s, or in another vehicle, is a new run. "
    "It replaces the older one, unless it has too little data to give a result."
)


@dataclass(frozen=True)
class Share:
    """How much of a whole is in each state: metres, squares or points."""

    amounts: Mapping[PlaceState, float]

    @classmethod
    def of(cls, states: Iterable[PlaceState]) -> "Share":
        return cls(Counter(states))

    def __getitem__(self, state: PlaceState) -> float:
        return self.amounts.get(state, 0)

    @property
    def whole(self) -> float:
        return sum(self.amounts.values())

    @property
    def unknown(self) -> float:
        """What has no verdict."""
        return sum(self[state] for state in PlaceState if state < PlaceState.FAILED)

    @property
    def percent(self) -> float | None:
        """Of the whole, what is shown to be met. None if nothing has a verdict."""
        decided = self[PlaceState.MET] or self[PlaceState.FAILED]
        return round(100 * self[PlaceState.MET] / self.whole, 9) if decided else None

    @property
    def text(self) -> str:
        """The share that is met, which what has no verdict could only raise."""
        return f"{'at least ' if self.unknown else ''}{percent_text(self.percent or 0)}%"

    def only_measured(self) -> "Share":
        """Without what has too little data, or none."""
        return Share({state: self[state] for state in PlaceState if state >= PlaceState.OPEN})

    def outcome(self, required_percent: float) -> Outcome:
        """What has no verdict counts neither way, so it can leave the whole undecided."""
        if self.percent is None:
            return "undecided"
        if self.percent >= required_percent:
            return "met"
        at_best = round(100 * (1 - self[PlaceState.FAILED] / self.whole), 9)
        return "not_met" if at_best < required_percent else "undecided"


def filled(columns: Iterable[Column], rows: Sequence[TableRow]) -> list[Column]:
    """Without those that are empty, or count nothing, in all rows: a table must fit its page."""

    def says(value: Value) -> bool:
        return isinstance(value, float) or bool(value)

    return [column for column in columns if any(says(row.get(column.key)) for row in rows)]


def identity(measured: DriveData, label: str) -> dict[str, Value]:
    """For `OPERATOR`."""
    network = next(each.network for each in measured.operators if each.label == label)
    return {"operator": label, "plmn": network if is_plmn(network) else None}


def worst_first(
    key: str,
    columns: Iterable[Column],
    rows: Sequence[TableRow],
    states: Sequence[int],
    operator: str,
) -> Table:
    """One operator's places. The HTML shows only the first, so those that fail lead."""
    order = sorted(range(len(rows)), key=lambda index: WORST_FIRST.index(states[index]))
    title, about = f"{key.capitalize()}, failing ones first", {"operator": operator}
    ordered = [rows[index] for index in order]
    return Table(key, title, filled(columns, rows), ordered, about=about, html_rows=_ROWS_IN_HTML)


def verdict(
    measured: DriveData,
    outcomes: Mapping[str, Outcome],
    asked: str,
    details: Sequence[str],
    warnings: Iterable[str],
) -> Verdict:
    """From each operator's outcome. `asked` is the requirement, such as "100 Mb/s everywhere"."""
    order: dict[Outcome, str] = {
        "not_met": "not met by",
        "undecided": "undecided for",
        "met": "met by",
    }
    groups = {each: [k for k, v in outcomes.items() if v == each] for each in order}
    parts = [f"{order[each]} {join_words(labels)}" for each, labels in groups.items() if labels]
    headline = sentence(f"{asked}: {'; '.join(parts)}")
    if measured.counts.simulated:
        headline = f"Simulated data. {headline}"
    outcome = worst(outcomes.values())
    return Verdict(outcome, headline, details, [*_input_warnings(measured), *warnings])


def by_operator(warnings: Mapping[str, Iterable[str]]) -> Iterator[str]:
    """Each once, with the operators that it is true of."""
    labels = defaultdict(list)
    for label, its in warnings.items():
        for warning in its:
            labels[warning].append(label)
    return (f"{join_words(some)}: {warning}" for warning, some in labels.items())


def rule_warnings(
    measured: DriveData, findings: Mapping[str, Iterable[PlaceResult]], noun: str
) -> Iterator[str]:
    rule = measured.rule
    return by_operator({k: rule.warnings(list(v), noun) for k, v in findings.items()})


def _input_warnings(measured: DriveData) -> Iterator[str]:
    counts = measured.counts
    for count, what in (
        (counts.simulated, "came from a simulator, which says nothing of any real network"),
        (counts.unsynced, "came from an unsynced clock, so times and order may be wrong"),
        (counts.unplaced, "had no position, and went unused"),
        (counts.unattributed, "named no operator, and counted for nobody"),
        (counts.modem_only, "came from a modem alone, which hears only some carriers"),
        (counts.only_held, _ONLY_HELD),
    ):
        if count:
            yield f"Of {counts.results:,} results, {count:,} {what}."
    yield from (warning for drive in measured.drives for warning in drive.warnings)
    if measured.time.min() < _UNDATED_BEFORE:
        yield (
            "The input has no date, and 1970-01-01 stands for it. Give --set date=YYYY-MM-DD "
            "where its file is read."
        )
    if unheard := [each.label for each in measured.operators if not each.heard]:
        names = join_words(unheard)
        yield f"No cell of {names} was heard anywhere; if you named it, check its PLMN."
    total = len(measured.time)
    if rare := [o.label for o in measured.operators if o.heard and o.intervals < _MOSTLY * total]:
        yield (
            f"Some intervals have no result for {join_words(rare)}, and count as not measured. "
            "If a scanner was listening then, --operator PLMN (with --recompute for stored "
            "readings) makes its silence count."
        )


def period(measured: DriveData) -> str:
    """When it was measured, for the report's subject."""
    first, last = _ends(measured)
    if measured.time.min() < _UNDATED_BEFORE:
        return f"{first:%H:%M} to {last:%H:%M}, date unknown"
    day = "" if first.date() == last.date() else f"{last:%Y-%m-%d} "
    return f"{first:%Y-%m-%d %H:%M} to {day}{last:%H:%M} UTC"


def _ends(measured: DriveData) -> tuple[datetime, datetime]:
    first, last = measured.time.min(), measured.time.max()
    return datetime.fromtimestamp(first, UTC), datetime.fromtimestamp(last, UTC)


def data_coverage(measured: DriveData, used: int) -> dict[str, Value]:
    """`used` is how many intervals counted for some place."""
    files = [p.name for d in measured.drives if isinstance(d, FileDrive) for p in d.paths]
    devices = (
        name if name == drive.station else f"{drive.station}/{name}"
        for drive in measured.drives
        for name in drive.devices
    )
    first, last = _ends(measured)
    facts: dict[str, Value] = {"Files": ", ".join(files)} if files else {}
    return facts | {
        "Devices": ", ".join(devices),
        "First interval": first,
        "Last interval": last,
        "Intervals with a position": len(measured.time),
        "Intervals left out as GPS jumps": int((~measured.track.believed).sum()),
        "Intervals used": used,
    }


def assumptions(measured: DriveData, own: Iterable[str]) -> list[str]:
    """What the results came with, how the input was read, and then every choice made."""
    counts = measured.counts
    common = counts.assumptions.most_common()
    lines = [
        f"In {count:,} of {counts.results:,} results: {text}."
        for text, count in common[:_MAX_ASSUMPTIONS_SHOWN]
    ]
    if rest := common[_MAX_ASSUMPTIONS_SHOWN:]:
        lines.append(f"In fewer results: {'; '.join(text for text, _ in rest)}.")
    if len(common) >= MAX_ASSUMPTIONS:
        lines.append(f"Counting stopped at {MAX_ASSUMPTIONS:,} different assumptions.")
    if counts.not_under_load:
        lines.append(f"{counts.not_under_load:,} active estimates had no download, and are unused.")
    lines += (drive.origin for drive in measured.drives if drive.origin)
    return [*lines, *own, _REPLACING, *measured.rule.choices()]
