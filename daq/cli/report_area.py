"""`daq report area`: coverage of an area or of households."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from daq.cli.shared.argument_types import fraction
from daq.cli.shared.coverage_options import (
    add_coverage_options,
    check_method,
    measured_from,
    obligation_from,
)
from daq.cli.shared.region_options import add_region, grid_from, region_from
from daq.cli.shared.report_output import deliver
from daq.methods import uke
from daq.reports.area import table8
from daq.reports.area.squares import SquaresReport
from daq.reports.geo.addresses import Addresses
from daq.reports.geo.grid import Grid
from daq.reports.sampling.files import read_sample
from daq.util.errors import UsageError


def add_arguments(parser: ArgumentParser) -> None:
    add_coverage_options(parser, lands=("populated", "unpopulated"))
    add_region(parser)
    parser.add_argument(
        "--sample", type=Path, metavar="FILE", help="uke: count at the points of `daq sample`"
    )
    parser.add_argument(
        "--confidence", type=fraction, help=f"uke: of the statistical error ({uke.CONFIDENCE})"
    )
    parser.add_argument(
        "--addresses", type=Path, metavar="FILE", help="ctu: a CSV with the columns lat and lon"
    )


def run(args: Namespace) -> int:
    check_method(args)
    if args.sample and (args.area or args.grid):
        raise UsageError("a sample has its own area and grid: give those to `daq sample`")
    region = region_from(args)
    sample = read_sample(args.sample) if args.sample else None
    addresses = Addresses(args.addresses) if args.addresses else None
    households = sample and "square" not in sample.labels[0]
    obligation = obligation_from(args, "pl-households" if households else "pl-territory")
    measured = measured_from(args, obligation, at_points=True)
    local = Grid.at(measured.plane.lat, measured.plane.lon, args.method)
    grid = grid_from(args, region.grid(args.method) if region else local)
    percent = obligation.percent or 100
    if args.method == "ctu":
        return deliver(SquaresReport(measured, grid, region, addresses).report(percent), args)
    if sample:
        points = table8.sample_points(measured, sample, args.sample.name)
    else:
        points = table8.measured_squares(measured, grid, region)
    report = table8.table8_report(measured, points, percent, args.confidence or uke.CONFIDENCE)
    return deliver(report, args)
