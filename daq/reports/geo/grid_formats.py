"""The outlines and numbers in a user's file of grid squares, which is GeoJSON or CSV."""

import io
import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from daq.api.tables import Table, parse_number
from daq.reports.geo.grid import POLAND, UKE_SQUARE_M, Grid
from daq.reports.geo.shapes import MAX_BYTES, parse_shapes
from daq.util.errors import NotUnderstood, UsageError, explain
from daq.util.text import detect_encoding, make_printable, read_bytes

MAX_SQUARES = 500_000

_HEAD_BYTES = 1024
_LISTED_FIELDS = 30
_LIMITS = f"{MAX_SQUARES:,} squares and {MAX_BYTES // 1_000_000} MB"

# FID and OBJECTID are not among these: a GIS counts its rows in them, anew for each export.
_NUMBER_FIELDS = (
    "square_number",
    "square_id",
    "square",
    "grid_id",
    "grd_id",
    "cell_id",
    "number",
    "numer",
    "nr",
    "numer_kwadratu",
    "nr_kwadratu",
    "id_kwadratu",
    "id_oczka",
    "identyfikator",
)
_VAGUE_NUMBER_FIELDS = ("id", "code", "kod", "name", "nazwa")

# A plain X or Y is not taken. It may be a centre or a corner, and in Poland X is often northing.
_COORDINATES = {
    "east": ["centre_easting", "center_easting", "corner_easting", "left", "xmin"],
    "north": ["centre_northing", "center_northing", "corner_northing", "bottom", "ymin"],
}

_RASTER = "a raster"
_OTHER_FORMATS = {  # by their suffixes, and by their first bytes
    "a shapefile": ((".shp", ".shx", ".dbf", ".prj"), (b"\x00\x00\x27\x0a",)),
    "a GeoPackage": ((".gpkg",), (b"SQLite format 3",)),
    _RASTER: ((".tif", ".tiff", ".asc", ".img"), (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")),
    "an archive or a workbook": ((".zip",), (b"PK\x03\x04",)),
    "XML": ((".gml", ".kml", ".gpx"), (b"<",)),
}


@dataclass(frozen=True)
class NumberedOutlines:
    """A file's squares, in longitude and latitude."""

    outlines: Sequence[BaseGeometry]
    numbers: Sequence[str]
    """One for each outline. It is empty where the file gives none."""
    field: str
    """The property or column that the numbers are from."""
    epsg: int | None
    """The projection in metres that the file is written in, if it is in one."""


def read_outlines(path: Path, field: str | None, epsg: int | None) -> NumberedOutlines:
    """Read the squares, with their numbers from `field` or a usual one. Raises UsageError.

    `epsg` is the projection of a CSV, which cannot name its own. By default it is Poland's.
    """
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise UsageError(f"cannot read {explain(error)}") from None
    _refuse_other_format(path, head)
    raw = read_bytes(path, MAX_BYTES, _advise_clipping(path))
    start = head.decode(detect_encoding(head) or "utf-8", "ignore").lstrip()
    try:
        if start.startswith("{") or path.suffix.lower().endswith("json"):
            found = _parse_geojson(raw, field)
        else:
            found = _parse_csv(raw, field, Grid(epsg or POLAND, UKE_SQUARE_M))
    except (ValueError, NotUnderstood) as error:
        raise UsageError(f"{path}: {error}") from None
    if len(found.numbers) > MAX_SQUARES:
        raise UsageError(f"{path}: too many squares; {_advise_clipping(path)}")
    return found


def _refuse_other_format(path: Path, head: bytes) -> None:
    for name, (suffixes, signatures) in _OTHER_FORMATS.items():
        if path.suffix.lower() not in suffixes and not head.startswith(signatures):
            continue
        advice = _advise_clipping(path)
        if name == _RASTER:  # which ogr2ogr does not read
            advice = (
                f"make squares of it with `gdal_polygonize.py {shlex.quote(str(path))} -f GPKG "
                f"grid.gpkg squares number`, then {_advise_clipping(Path('grid.gpkg'))}"
            )
        raise UsageError(f"{path}: it is {name}, not GeoJSON or CSV; {advice}")


def _advise_clipping(path: Path) -> str:
    return (
        "convert the part that you need with `ogr2ogr -f GeoJSON -spat WEST SOUTH EAST NORTH "
        f"-spat_srs EPSG:4326 part.geojson {shlex.quote(str(path))}`, with the edges in degrees. "
        f"The limit is {_LIMITS}"
    )


def _parse_geojson(raw: bytes, field: str | None) -> NumberedOutlines:
    content = parse_shapes(raw)
    squares = [shape for shape in content.shapes if shape.geometry.geom_type == "Polygon"]
    if not squares:
        raise ValueError("it holds no polygon; each square must be one")
    field = _choose_field((key for square in squares for key in square.properties), field)
    numbers = [_tidy_number(square.properties.get(field)) for square in squares]
    return NumberedOutlines([square.geometry for square in squares], numbers, field, content.epsg)


def _parse_csv(raw: bytes, field: str | None, grid: Grid) -> NumberedOutlines:
    def open_table(**more: list[str]) -> Table:
        return Table(io.BytesIO(raw), _COORDINATES | more, required=_COORDINATES, reject=_refuse)

    table = open_table()
    names = table.header.names
    # How far the given coordinates lie from the south-west corner, in squares.
    inset = [0.5 if "cent" in names[table.columns[key]].lower() else 0 for key in _COORDINATES]
    field = _choose_field(names, field)

    numbers = []
    positions = []
    for line, row in open_table(number=[field]):
        positions.append([_parse_metres(row[key], line) for key in _COORDINATES])
        numbers.append(_tidy_number(row["number"]))
        if len(numbers) > MAX_SQUARES:
            break
    if not numbers:
        raise ValueError("it holds no square")
    rings = grid.outlines(np.array(positions) / grid.size_m - inset)
    if not np.isfinite(rings).all():
        raise ValueError(f"its coordinates are not metres in EPSG:{grid.epsg}")
    return NumberedOutlines(list(np.asarray(shapely.polygons(rings))), numbers, field, grid.epsg)


def _parse_metres(text: str, line: int) -> float:
    try:
        metres = parse_number(text)
    except ValueError:
        metres = None
    if metres is None:
        _refuse(f"'{text}' is not a number of metres", line=line)
    return metres


def _refuse(reason: str, **where: object) -> NoReturn:
    raise ValueError(f"line {where.get('line')}: {reason}")


def _choose_field(names: Iterable[str], wanted: str | None) -> str:
    """Find the one field that holds the numbers. Raises ValueError if that takes a guess."""
    fields = list(dict.fromkeys(names))
    if wanted in fields:
        return wanted
    problem = f"it has no property '{wanted}'" if wanted else "no property has a usual name"
    for usual in [[wanted]] if wanted else [_NUMBER_FIELDS, _VAGUE_NUMBER_FIELDS]:
        keys = {_reduce(name) for name in usual}
        found = [field for field in fields if _reduce(field) in keys]
        if len(found) == 1:
            return found[0]
        if found:
            problem = f"{' and '.join(found)} could each be the square's number"
            break
    listed = make_printable(", ".join(fields[:_LISTED_FIELDS])) or "none"
    raise ValueError(
        f"{problem}. Name the one that holds the square's number with --grid-field. "
        f"Its properties are: {listed}"
    )


def _reduce(name: str) -> str:
    return "".join(filter(str.isalnum, name)).casefold()


def _tidy_number(value: object) -> str:
    """Give a square's number as text, since it may have letters or leading zeros."""
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer():  # a shapefile's long numbers are real
        return str(int(value))
    text = " ".join(make_printable(str(value)).split())
    if re.fullmatch(r"\d[.,]\d+E\+\d+", text, re.IGNORECASE):
        raise ValueError(f"the number {text} was rounded by a spreadsheet; export it as text")
    return text
