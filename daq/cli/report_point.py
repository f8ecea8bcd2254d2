"""`daq report point`: UKE's record of one or more point measurements."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from daq.cli.shared.argument_types import positive
from daq.cli.shared.drive_input import add_drive_input, drives_from
from daq.cli.shared.report_output import add_output, deliver
from daq.reports.point.equipment import load_equipment
from daq.util.errors import DaqError, UsageError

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
    from daq.reports.point.choosing import of_operators, points_in
    from daq.reports.point.report import PointReport

    if args.number is not None and args.number < 1:
        raise UsageError("--number counts from 1")
    options = {key: getattr(args, key) for key in _EQUIPMENT_OPTIONS}
    equipment = load_equipment(args.equipment, options)
    warnings: list[str] = []
    drives = drives_from(args, recompute=True)
    device = None if args.files else args.device  # with files, it only says whose settings apply
    points = list(points_in(drives, args.number, device, warnings))
    if not points:
        raise DaqError(" ".join(warnings) or "no cell was measured in this range")
    if args.operator:
        points = of_operators(points, args.operator)
    warnings += (warning for drive in drives for warning in drive.warnings)
    record = PointReport(points, args.required_mbps, equipment, drives[0].config.uke, warnings)
    return deliver(record.report(), args)
