"""`daq report point`: UKE's record of one or more point measurements."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from daq.cli.argument_types import positive
from daq.cli.drive_input import add_drive_input, open_drives
from daq.cli.report_output import add_output, deliver
from daq.errors import DaqError, UsageError
from daq.reports.drive import Drive
from daq.reports.point.equipment import load_equipment
from daq.reports.point.marks import Mark, marks_in
from daq.reports.point.measurement import Point, TooLong, measure
from daq.settings import nearest

_EQUIPMENT_OPTIONS = {
    "type": ("--equipment-type", "TEXT"),
    "serial": ("--serial", "TEXT"),
    "calibrated": ("--calibrated", "DATE"),
    "accuracy_class": ("--accuracy-class", "TEXT"),
}


def add_arguments(parser: ArgumentParser) -> None:
    add_drive_input(parser)
    parser.add_argument(
        "--number",
        type=int,
        metavar="N",
        help="only the point that `daq mark` gave this number; without marks, the point's number",
    )
    parser.add_argument("--operator", metavar="NAME", help="only this one, by PLMN or name")
    parser.add_argument(
        "--required-mbps",
        type=positive,
        default=100,
        metavar="MBPS",
        help="what the estimate must reach (default: %(default)s)",
    )
    add_output(parser)
    equipment = parser.add_argument_group("equipment", "The options go before the file.")
    equipment.add_argument("--equipment", type=Path, metavar="FILE", help="its details, in TOML")
    for key, (option, metavar) in _EQUIPMENT_OPTIONS.items():
        equipment.add_argument(option, dest=key, metavar=metavar)


def run(args: Namespace) -> int:
    from daq.reports.point.report import PointReport

    if args.number is not None and args.number < 1:
        raise UsageError("--number counts from 1")
    options = {key: getattr(args, key) for key in _EQUIPMENT_OPTIONS}
    equipment = load_equipment(args.equipment, options)
    warnings: list[str] = []
    with open_drives(args) as drives:
        points = list(_points(drives, args, warnings))
    if not points:
        raise DaqError(" ".join(warnings) or "no cell was measured in this range")
    if args.operator:
        points = _of_operator(points, args.operator)
    warnings += (note for drive in drives for note in drive.notes)
    record = PointReport(points, args.required_mbps, equipment, drives[0].config.uke, warnings)
    return deliver(record.report(), args.output)


def _points(drives: list[Drive], args: Namespace, warnings: list[str]) -> Iterator[Point]:
    for drive in drives:  # marks, positions and downloads come from other devices than --device
        drive.query = replace(drive.query, device=None)
    marked = [] if args.files else [(drive, mark) for drive in drives for mark in marks_in(drive)]
    if not marked:
        whole = (measure(drive, Mark(args.number), _device(args)) for drive in drives)
        try:
            yield from (point for point in whole if point and point.operators)
        except TooLong as limit:
            advice = "choose it with --from and --to, or use `daq report route` for a drive"
            raise UsageError(f"{limit}; {advice}") from None
        return
    numbers = sorted({mark.number or 0 for _, mark in marked})
    if args.number and args.number not in numbers:
        listed = f"{numbers[0]} to {numbers[-1]}" if len(numbers) > 1 else numbers[0]
        raise UsageError(f"there is no point {args.number} in this range, which has {listed}")
    for drive, mark in marked:
        if args.number in (None, mark.number):
            found = _marked_point(drive, mark, _device(args))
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


def _device(args: Namespace) -> str | None:
    """The device to keep to. With files, `--device` only chooses whose settings apply."""
    return None if args.files else args.device


def _of_operator(points: list[Point], wanted: str) -> list[Point]:
    names = {n for point in points for each in point.operators for n in (each.plmn, each.name) if n}
    if not (same := {name for name in names if name.casefold() == wanted.casefold()}):
        raise UsageError(f"no operator '{wanted}' was heard; {nearest(wanted, sorted(names))}")
    narrowed = (
        replace(point, operators=[o for o in point.operators if same & {o.plmn, o.name}])
        for point in points
    )
    return [point for point in narrowed if point.operators]
