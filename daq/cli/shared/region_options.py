"""The options by which `daq sample` and `daq report area` name an area and its grid."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from daq.cli.shared.argument_types import epsg
from daq.reports.geo.grid import Grid
from daq.reports.geo.region import Region
from daq.util.errors import UsageError


def add_region(parser: ArgumentParser) -> None:
    """Read the result with `region_from` and `grid_from`."""
    parser.add_argument("--area", type=Path, metavar="FILE", help="its polygons, as GeoJSON")
    parser.add_argument(
        "--exclude",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="closed areas to take out of it (repeatable)",
    )
    parser.add_argument(
        "--grid", type=epsg, metavar="EPSG", help="by default the country's, or the UTM zone"
    )


def region_from(args: Namespace) -> Region | None:
    if args.exclude and not args.area:
        raise UsageError("--exclude goes with --area")
    return Region.read(args.area, args.exclude) if args.area else None


def grid_from(args: Namespace, usual: Grid) -> Grid:
    return replace(usual, epsg=args.grid) if args.grid else usual
