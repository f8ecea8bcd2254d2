"""`daq sample`: UKE's seeded random sample of grid squares or households."""

import secrets
from argparse import ArgumentParser, Namespace
from pathlib import Path

from daq.cli.shared.argument_types import fraction
from daq.cli.shared.region_options import add_region, grid_from, region_from
from daq.methods import uke
from daq.reports.geo.addresses import Addresses
from daq.reports.sampling import draw, files
from daq.util.errors import UsageError

_ERROR = 0.02
_FORMATS = {".geojson": files.as_geojson, ".gpx": files.as_gpx}


def add_arguments(parser: ArgumentParser) -> None:
    add_region(parser)
    parser.add_argument(
        "--households",
        type=Path,
        metavar="FILE",
        help="draw these instead of squares: a CSV with the columns lat and lon",
    )
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--error", type=fraction, help=f"the absolute error to allow ({_ERROR})")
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
    size, paths, region = _size(args), _paths(args.output), region_from(args)
    seed = str(secrets.randbelow(10**12)) if args.seed is None else args.seed
    warnings: list[str] = []
    if args.households:
        addresses = Addresses(args.households)
        sample = draw.of_households(addresses, region, size, seed)
        warnings += addresses.warnings()
    elif region:
        sample = draw.of_squares(region, grid_from(args, region.grid("uke")), size, seed)
    else:
        raise UsageError("say what to draw from, with --area FILE or --households FILE")
    if len(sample.places) < size:
        warnings.append(f"There are fewer than the {size:,} asked for, so all are taken.")
    _write({path: _FORMATS[path.suffix.lower()](sample) for path in paths})
    print(f"Drew {sample.description}", *(f"Warning: {each}" for each in warnings), sep="\n")
    print(f"Wrote {', '.join(map(str, paths))}")
    return 0


def _size(args: Namespace) -> int:
    size: int | None = args.size
    if size is None:
        size = uke.sample_size(args.error or _ERROR, args.confidence or uke.CONFIDENCE)
    elif args.confidence:
        raise UsageError("--confidence goes with --error, not with --size")
    if not 1 <= size <= draw.MAX_SIZE:
        raise UsageError(f"a sample has 1 to {draw.MAX_SIZE:,} points, not {size:,}")
    return size


def _paths(output: Path) -> list[Path]:
    output = output / "sample" if output.is_dir() else output
    if output.suffix.lower() in _FORMATS:
        return [output]
    return [output.with_name(output.name + suffix) for suffix in _FORMATS]


def _write(contents: dict[Path, bytes]) -> None:
    """A campaign may rest on an earlier sample, so none is ever written over."""
    for path, content in contents.items():
        if path.is_file() and path.stat().st_size and path.read_bytes() != content:
            raise UsageError(f"{path} exists, and is not this sample; remove it, or give -o NAME")
    for path, content in contents.items():
        path.write_bytes(content)
