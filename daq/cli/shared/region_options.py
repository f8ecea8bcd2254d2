"""The options by which `daq sample` and `daq report area` name an area and its grid."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from daq.cli.shared.argument_types import epsg
from daq.reports.geo.grid import Grid
from daq.reports.geo.grid_file import GridFile
from daq.reports.geo.region import Region
from daq.util.errors import UsageError


def add_region_options(parser: ArgumentParser) -> None:
    """Add the options of a `RegionRequest`."""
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


@dataclass(frozen=True)
class RegionRequest:
    """The files that outline an area, and the grid to lay over it."""

    area_path: Path | None
    excluded_paths: Sequence[Path]
    epsg: int | None

    @classmethod
    def from_args(cls, args: Namespace) -> Self:
        return cls(area_path=args.area, excluded_paths=args.exclude, epsg=args.grid)

    def read(self) -> Region | None:
        """Read the area less its exclusions, or return None if no area was given."""
        if self.area_path:
            return Region.read(self.area_path, self.excluded_paths)
        if self.excluded_paths:
            raise UsageError("--exclude goes with --area")
        return None

    def choose_grid(self, default: Grid, grid_file: GridFile | None) -> Grid:
        """Return the grid file's grid, or else the default, in the projection of any `--grid`."""
        if grid_file:
            return grid_file.require_grid()
        return replace(default, epsg=self.epsg) if self.epsg else default
