"""`daq report route`: coverage along a road or railway."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from daq.cli.shared.argument_types import positive
from daq.cli.shared.coverage_options import (
    add_coverage_options,
    check_method,
    measured_from,
    obligation_from,
)
from daq.cli.shared.report_output import deliver
from daq.reports.route import tracing
from daq.reports.route.report import RouteOptions, route_report
from daq.util.errors import UsageError

_SEGMENT_M = {"uke": 100, "ctu": 250}


def add_arguments(parser: ArgumentParser) -> None:
    add_coverage_options(parser, lands=("road", "rail"))
    parser.add_argument(
        "--line", type=Path, metavar="FILE", help="GeoJSON or GPX; by default, the track itself"
    )
    parser.add_argument("--segment-m", type=positive, metavar="M", help="100 for uke, 250 for ctu")
    parser.add_argument(
        "--corridor-m",
        type=positive,
        default=50,
        metavar="M",
        help="how far from the line a measurement counts (50)",
    )
    parser.add_argument(
        "--start-km", type=float, default=0, metavar="KM", help="the kilometre of its start (0)"
    )


def run(args: Namespace) -> int:
    check_method(args)
    segment_m = args.segment_m or _SEGMENT_M[args.method]
    for name, value, low, high in (
        ("segment-m", segment_m, 20, 100_000),
        ("corridor-m", args.corridor_m, 1, 500),
        ("start-km", args.start_km, 0, 100_000),
    ):
        if not low <= value <= high:
            raise UsageError(f"--{name} must be from {low} to {high:,}")
    given = tracing.from_file(args.line) if args.line else None
    obligation = obligation_from(args, "pl-main-roads")
    percent = obligation.percent or 100
    options = RouteOptions(args.line, segment_m, args.corridor_m, args.start_km, percent)
    measured = measured_from(args, obligation, at_points=False)
    return deliver(route_report(measured, given, options), args)
