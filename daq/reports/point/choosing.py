"""The points, and the operators, that a report was asked for."""

from collections import Counter
from dataclasses import dataclass, field, replace

from daq.api.settings import suggest_choice
from daq.reports.drive import Drive, StoredDrive
from daq.reports.point.estimating import PointTooLongError, measure
from daq.reports.point.marks import Mark, find_marks
from daq.reports.point.measurement import Point
from daq.util.errors import UsageError


@dataclass
class Choice:
    """The points that a report is on."""

    points: list[Point] = field(default_factory=list)
    left_out: int = 0
    """How many marked points gave no result."""
    warnings: list[str] = field(default_factory=list)


def find_points(drives: list[Drive], number: int | None, device: str | None) -> Choice:
    """The marked points, or else one for each drive."""
    for drive in drives:  # marks, positions and downloads come from other devices than --device
        drive.query = replace(drive.query, device=None)
    stored = [drive for drive in drives if isinstance(drive, StoredDrive)]
    marked = [(drive, mark) for drive in stored for mark in find_marks(drive)]
    if not marked:
        return Choice(_measure_whole(drives, number, device))

    numbers = sorted({mark.number or 0 for _, mark in marked})
    if number and number not in numbers:
        listed = f"{numbers[0]} to {numbers[-1]}" if len(numbers) > 1 else numbers[0]
        raise UsageError(f"there is no point {number} in this range, which has {listed}")
    choice = Choice()
    uses = Counter((drive.station, mark.number) for drive, mark in marked)
    for (station, repeated), count in uses.items():
        if count > 1 and number in (None, repeated):
            choice.warnings.append(f"{station} has {count} points with the number {repeated}.")
    if number is None:
        for station in sorted({drive.station for drive in drives} - {name for name, _ in uses}):
            choice.warnings.append(f"{station} has no marked point in this range, and is left out.")

    for drive, mark in marked:
        if number not in (None, mark.number):
            continue
        found = _measure_marked(drive, mark, device)
        if isinstance(found, Point):
            choice.points.append(found)
        else:
            choice.left_out += 1
            choice.warnings.append(f"Point {mark.number} of {drive.station} is left out: {found}.")
    return choice


def _measure_whole(drives: list[Drive], number: int | None, device: str | None) -> list[Point]:
    try:
        points = [measure(drive, Mark(number), device) for drive in drives]
    except PointTooLongError as limit:
        advice = "choose it with --from and --to, or use `daq report route` for a drive"
        raise UsageError(f"{limit}; {advice}") from None
    return [point for point in points if point and point.operators]


def _measure_marked(drive: Drive, mark: Mark, device: str | None) -> Point | str:
    """The point, or why there is none. One bad mark must not cost a day's other points."""
    if mark.end is None:
        return "it has not been ended with `daq mark end`"
    try:
        point = measure(drive, mark, device)
    except PointTooLongError as limit:
        return str(limit)
    return point if point and point.operators else "the store holds no cell of its time"


def select_operators(points: list[Point], wanted: list[str]) -> list[Point]:
    names = {n for point in points for each in point.operators for n in (each.plmn, each.name) if n}
    same: set[str] = set()
    for one in wanted:
        if not (found := {name for name in names if name.casefold() == one.casefold()}):
            raise UsageError(f"no operator '{one}' was heard; {suggest_choice(one, sorted(names))}")
        same |= found
    narrowed = (
        replace(point, operators=[o for o in point.operators if same & {o.plmn, o.name}])
        for point in points
    )
    return [point for point in narrowed if point.operators]
