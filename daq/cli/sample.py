"""`daq sample`: UKE's seeded random sample of grid squares or households."""

import secrets
from argparse import ArgumentParser, Namespace
from pathlib import Path

from daq.cli.shared.argument_types import fraction
from daq.cli.shared.grid_file_options import GridFileRequest, add_grid_file_options
from daq.cli.shared.region_options import RegionRequest, add_region_options
from daq.methods import uke
from daq.reports.geo.addresses import Addresses
from daq.reports.sampling import draw, files
from daq.reports.sampling.numbering import number_sample
from daq.util.errors import UsageError

_DEFAULT_ERROR = 0.02
_RANDOM_SEEDS = 10**12
_FORMATS = {".geojson": files.as_geojson, ".gpx": files.as_gpx}


def add_arguments(parser: ArgumentParser) -> None:
    add_region_options(parser)
    add_grid_file_options(parser)
    parser.add_argument(
        "--households",
        type=Path,
        metavar="FILE",
        help="draw these instead of squares: a CSV with the columns lat and lon",
    )
    size = parser.add_mutually_exclusive_group()
    size.add_argument(
        "--error", type=fraction, help=f"the absolute error to allow ({_DEFAULT_ERROR})"
    )
    size.add_argument("--size", type=int, metavar="N", help="or the number of points")
    parser.add_argument("--confidence", type=fraction, help=f"of that error ({uke.CONFIDENCE})")
    parser.add_argument("--seed", help="any text; by default a random one, which is printed")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path(),
        metavar="NAME",
        help="a .geojson or .gpx file; a folder, or a name with no suffix, gets both",
    )


def run(args: Namespace) -> int:
    size = _choose_size(args)
    paths = _expand_output(args.output)
    region_request = RegionRequest.from_args(args)
    region = region_request.read()
    grid_file = GridFileRequest.from_args(args).read(region_request.epsg)
    seed = str(secrets.randbelow(_RANDOM_SEEDS)) if args.seed is None else args.seed

    warnings: list[str] = []
    if args.households:
        addresses = Addresses(args.households)
        sample = draw.sample_households(addresses, region, size, seed)
        warnings.extend(addresses.warnings())
    elif region:
        grid = region_request.choose_grid(region.grid("uke"), grid_file)
        sample = draw.sample_squares(region, grid, size, seed)
    else:
        raise UsageError("say what to draw from, with --area FILE or --households FILE")
    if grid_file:
        sample, doubts = number_sample(sample, grid_file)
        warnings.extend(doubts)
    if len(sample.places) < size:
        warnings.append(f"There are fewer than the {size:,} asked for, so all are taken.")

    _write_files({path: _FORMATS[path.suffix.lower()](sample) for path in paths})
    print(f"Drew {sample.description}")
    if grid_file:
        print(f"Square numbers: {grid_file}")
    for warning in warnings:
        print(f"Warning: {warning}")
    print(f"Wrote {', '.join(map(str, paths))}")
    return 0


def _choose_size(args: Namespace) -> int:
    """Return the number of points: `--size`, or as many as the allowed error takes."""
    size: int | None = args.size
    if size is None:
        size = uke.sample_size(args.error or _DEFAULT_ERROR, args.confidence or uke.CONFIDENCE)
    elif args.confidence:
        raise UsageError("--confidence goes with --error, not with --size")
    if not 1 <= size <= draw.MAX_SIZE:
        raise UsageError(f"a sample has 1 to {draw.MAX_SIZE:,} points, not {size:,}")
    return size


def _expand_output(output: Path) -> list[Path]:
    """Return the files that `-o` stands for."""
    if output.is_dir():
        output /= "sample"
    if output.suffix.lower() in _FORMATS:
        return [output]
    return [output.with_name(output.name + suffix) for suffix in _FORMATS]


def _write_files(contents: dict[Path, bytes]) -> None:
    """Write the files, but never over another sample, on which a campaign may rest."""
    for path, content in contents.items():
        if path.is_file() and path.stat().st_size and path.read_bytes() != content:
            raise UsageError(f"{path} exists, and is not this sample; remove it, or give -o NAME")
    for path, content in contents.items():
        path.write_bytes(content)
