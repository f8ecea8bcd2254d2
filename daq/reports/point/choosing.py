"""The points, and the operators, that a report was asked for."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from daq.api.settings import suggest_choice
from daq.reports.drive import Drive, StoredDrive
from daq.reports.point.estimating import TooLong, measure
from daq.reports.point.marks import Mark, marks_in
from daq.reports.point.measurement import Point
from daq.util.errors import UsageError


def points_in(
    drives: list[Drive], number: int | None, device: str | None, warnings: list[str]
) -> Iterator[Point]:
    """The marked points, or else one for each drive. Adds a warning for each that is left out."""
    for drive in drives:  # marks, positions and downloads come from other devices than --device
        drive.query = replace(drive.query, device=None)
    marked = [(d, mark) for d in drives if isinstance(d, StoredDrive) for mark in marks_in(d)]
    if not marked:
        whole = (measure(drive, Mark(number), device) for drive in drives)
        try:
            yield from (point for point in whole if point and point.operators)
        except TooLong as limit:
            advice = "choose it with --from and --to, or use `daq report route` for a drive"
            raise UsageError(f"{limit}; {advice}") from None
        return
    numbers = sorted({mark.number or 0 for _, mark in marked})
    if number and number not in numbers:
        listed = f"{numbers[0]} to {numbers[-1]}" if len(numbers) > 1 else numbers[0]
        raise UsageError(f"there is no point {number} in this range, which has {listed}")
    uses = Counter((drive.station, mark.number) for drive, mark in marked)
    for (station, repeated), count in uses.items():
        if count > 1 and number in (None, repeated):
            warnings.append(f"{station} has {count} points with the number {repeated}.")
    if number is None:
        for station in sorted({drive.station for drive in drives} - {name for name, _ in uses}):
            warnings.append(f"{station} has no marked point in this range, and is left out.")
    for drive, mark in marked:
        if number in (None, mark.number):
            found = _marked_point(drive, mark, device)
            if isinstance(found, Point):
                yield found
            else:
                warnings.append(f"Point {mark.number} of {drive.station} is left out: {found}.")


def _marked_point(drive: Drive, mark: Mark, device: str | None) -> Point | str:
    """The point, or why there is none. One bad mark must not cost a day's other points."""
    if mark.end is None:
        return "it has not been ended with `daq mark end`"
    try:
        point = measure(drive, mark, device)
    except TooLong as limit:
        return str(limit)
    return point if point and point.operators else "the store holds no cell of its time"


def of_operators(points: list[Point], wanted: list[str]) -> list[Point]:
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
