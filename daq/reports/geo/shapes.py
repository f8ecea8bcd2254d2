"""Lines, areas and points from users' GeoJSON and GPX files, in longitude and latitude."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import shapely
from pyproj import Transformer
from pyproj.exceptions import ProjError
from shapely.geometry.base import BaseGeometry

from daq.reports.arrays import Floats
from daq.util.errors import UsageError
from daq.util.text import detect_encoding, read_bytes

MAX_BYTES = 100_000_000

_KINDS = {"Point": "point", "LineString": "line", "Polygon": "polygon"}


class Shape(NamedTuple):
    geometry: BaseGeometry
    """A single point, line or polygon."""
    properties: Mapping[str, Any]

    def text(self, *keys: str) -> str | None:
        """The first of these properties that it has, whatever their case."""
        known = {key.casefold(): value for key, value in self.properties.items()}
        found = (" ".join(str(known[key]).split()) for key in keys if known.get(key) is not None)
        return next(filter(None, found), None)


@dataclass(frozen=True)
class Shapes:
    """One file's, in its order."""

    shapes: list[Shape]
    description: str | None


def read_shapes(path: Path, kind: str) -> Shapes:
    """The file's points, lines or polygons, by GeoJSON's name for them. Raises UsageError."""
    try:
        found = parse_shapes(read_bytes(path, MAX_BYTES, "simplify it"))
    except ValueError as error:
        raise UsageError(f"{path}: {error}") from None
    wanted = [shape for shape in found.shapes if shape.geometry.geom_type == kind]
    if not wanted:
        others = sorted({f"{_KINDS[shape.geometry.geom_type]}s" for shape in found.shapes})
        instead = f", only {' and '.join(others)}" if others else ""
        raise UsageError(f"{path}: it holds no {_KINDS[kind]}{instead}")
    return Shapes(wanted, found.description)


def parse_shapes(raw: bytes) -> Shapes:
    """The format is told from the content. Raises ValueError."""
    encoding = detect_encoding(raw)
    if not encoding and raw.lstrip().startswith(b"<"):
        return _gpx(raw.lstrip())  # whose declaration may name a code page
    try:
        text = raw.decode(encoding or "utf-8").strip()
    except UnicodeDecodeError:
        raise ValueError("not GeoJSON or GPX in UTF-8; export it as one of those") from None
    if not text.startswith(("<", "{")):
        raise ValueError("neither GeoJSON nor GPX; export it as one of those")
    return _gpx(text) if text.startswith("<") else _geojson(text)


def _geojson(text: str) -> Shapes:
    try:
        root = json.loads(text)
        shapes = list(_GeoJson(root.get("crs")).shapes(root, {}))
    except json.JSONDecodeError as error:
        raise ValueError(f"not valid JSON: {error}") from None
    except RecursionError:
        raise ValueError("not valid GeoJSON: nested too deeply") from None
    except KeyError as error:
        raise ValueError(f"not valid GeoJSON: an object has no {error}") from None
    except (TypeError, AttributeError, IndexError):
        raise ValueError("not valid GeoJSON: a member is not of the form its type has") from None
    description = root.get("description")
    return Shapes(shapes, description if isinstance(description, str) else None)


class _GeoJson:
    """RFC 7946, and the `crs` of the older form, which GIS programs still write."""

    def __init__(self, crs: Any) -> None:
        name = crs["properties"]["name"] if crs else "OGC:CRS84"
        try:
            self._transformer = Transformer.from_crs(str(name), "OGC:CRS84", always_xy=True)
        except ProjError:
            raise ValueError(f"its crs '{name}' is not known; export it in WGS 84") from None

    def shapes(self, node: Any, properties: Mapping[str, Any]) -> Iterator[Shape]:
        kind = node["type"]
        if kind in ("FeatureCollection", "GeometryCollection"):
            for member in node["features" if kind == "FeatureCollection" else "geometries"]:
                yield from self.shapes(member, properties)
        elif kind == "Feature":
            if node["geometry"] is not None:
                yield from self.shapes(node["geometry"], {**(node.get("properties") or {})})
        elif (single := kind.removeprefix("Multi")) in _KINDS:
            for part in [node["coordinates"]] if kind == single else node["coordinates"]:
                if part != []:
                    yield Shape(self._geometry(single, part), properties)
        else:
            raise ValueError(f"not valid GeoJSON: there is no type '{kind[:40]}'")

    def _geometry(self, kind: str, coordinates: Any) -> BaseGeometry:
        if kind == "Point":
            return shapely.Point(self._places([coordinates], 1)[0])
        if kind == "LineString":
            return shapely.LineString(self._places(coordinates, 2))
        shell, *holes = (self._places(ring, 4) for ring in coordinates)
        return shapely.Polygon(shell, holes)

    def _places(self, positions: Any, least: int) -> Floats:
        if len(positions) < least:
            raise ValueError(f"a line or ring has fewer than {least} positions")
        x, y = _numbers([(position[0], position[1]) for position in positions]).T
        if any(isinstance(position, str) for position in positions):
            raise TypeError
        return _on_earth(np.column_stack(self._transformer.transform(x, y)))


class _NoDoctype(ElementTree.TreeBuilder):
    def doctype(self, *_: object) -> None:
        raise ValueError("it has a DOCTYPE, which GPX does not")


def _gpx(content: str | bytes) -> Shapes:
    try:
        root = ElementTree.fromstring(content, ElementTree.XMLParser(target=_NoDoctype()))
    except (ElementTree.ParseError, LookupError) as error:
        raise ValueError(f"not valid XML: {error}") from None
    if (name := root.tag.rpartition("}")[2]) != "gpx":
        raise ValueError(f"it is <{name}>, not GPX; export it as GPX or GeoJSON")
    shapes = []
    for point in root.iterfind("{*}wpt"):
        texts = {child.tag.rpartition("}")[2]: child.text for child in point}
        shapes.append(Shape(shapely.Point(_gpx_places([point])[0]), texts))
    # A planner writes the same way twice: as a track, and more coarsely as a route.
    for path, tag in (("{*}trk/{*}trkseg", "{*}trkpt"), ("{*}rte", "{*}rtept")):
        parts = [points for part in root.iterfind(path) if len(points := part.findall(tag)) > 1]
        if parts:
            shapes += (Shape(shapely.LineString(_gpx_places(points)), {}) for points in parts)
            break
    return Shapes(shapes, root.findtext("{*}metadata/{*}desc"))


def _gpx_places(points: list[ElementTree.Element]) -> Floats:
    pairs = [[p.get(key, "").replace(",", ".") for key in ("lon", "lat")] for p in points]
    return _on_earth(_numbers(pairs))


def _numbers(pairs: list[Any]) -> Floats:
    try:
        numbers = np.array(pairs, float)
    except (ValueError, OverflowError):
        raise ValueError("a coordinate is missing, or is not a number") from None
    if numbers.ndim != 2 or not np.isfinite(numbers).all():
        raise ValueError("a coordinate is missing, or is not a number")
    return numbers


def _on_earth(places: Floats) -> Floats:
    if len(wrong := places[~(np.abs(places) <= (180, 90)).all(axis=1)]):
        raise ValueError(
            f"{wrong[0, 0]:.10g}, {wrong[0, 1]:.10g} is not a longitude and a latitude; "
            "export it in WGS 84 (EPSG:4326)"
        )
    return places
