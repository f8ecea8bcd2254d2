"""The options that name UKE's own file of numbered squares."""

from argparse import ArgumentParser, Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

from daq.util.errors import UsageError

if TYPE_CHECKING:
    from daq.reports.geo.grid import Grid
    from daq.reports.geo.grid_file import GridFile


def add_grid_file_options(parser: ArgumentParser) -> None:
    """Add the options of a `GridFileRequest`."""
    parser.add_argument(
        "--grid-file",
        type=Path,
        metavar="FILE",
        help="UKE's numbered 100 m squares, as GeoJSON or CSV of at most 100 MB",
    )
    parser.add_argument(
        "--grid-field",
        metavar="NAME",
        help="the property that holds a square's number, if its name is not a usual one",
    )


@dataclass(frozen=True)
class GridFileRequest:
    """A file of squares, and the property that numbers them."""

    path: Path | None
    field: str | None

    @classmethod
    def from_args(cls, args: Namespace) -> Self:
        """Read the options. Raises UsageError if they do not go together."""
        if args.grid_field and not args.grid_file:
            raise UsageError("--grid-field goes with --grid-file")
        return cls(path=args.grid_file, field=args.grid_field)

    def read(self, epsg: int | None = None, likely: "Grid | None" = None) -> "GridFile | None":
        """Read the file, if one was given. `GridFile` explains the arguments."""
        # Imported here, so that --help works without the reports extra.
        from daq.reports.geo.grid_file import GridFile

        return GridFile(self.path, self.field, epsg, likely) if self.path else None
