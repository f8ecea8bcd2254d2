"""Lines, areas and points from users' GeoJSON and GPX files, in longitude and latitude."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from shapely.geometry.base import BaseGeometry

from daq.reports.arrays import Floats
from daq.util.errors import UsageError
from daq.util.text import detect_encoding, read_bytes

MAX_BYTES = 100_000_000

_KIND_WORDS = {"Point": "point", "LineString": "line", "Polygon": "polygon"}
_QUOTED_CHARACTERS = 40


class Shape(NamedTuple):
    """A single point, line or polygon, with the properties of its feature."""

    geometry: BaseGeometry
    properties: Mapping[str, Any]

    def text(self, *keys: str) -> str | None:
        """The first of these properties that is not blank, on one line. Case is ignored."""
        properties = {key.casefold(): value for key, value in self.properties.items()}
        for key in keys:
            value = properties.get(key)
            if value is None:
                continue
            if text := " ".join(str(value).split()):
                return text
        return None


@dataclass(frozen=True)
class Shapes:
    """The shapes of one file, in the file's order."""

    shapes: list[Shape]
    description: str | None
    epsg: int | None = None
    """The projection in metres that the file is written in, if it is in one."""


def read_shapes(path: Path, kind: str) -> Shapes:
    """Read a file's shapes of one kind: `Point`, `LineString` or `Polygon`. Raises UsageError."""
    try:
        content = parse_shapes(read_bytes(path, MAX_BYTES, "simplify it"))
    except ValueError as error:
        raise UsageError(f"{path}: {error}") from None
    wanted = [shape for shape in content.shapes if shape.geometry.geom_type == kind]
    if not wanted:
        others = sorted({f"{_KIND_WORDS[shape.geometry.geom_type]}s" for shape in content.shapes})
        instead = f", only {' and '.join(others)}" if others else ""
        raise UsageError(f"{path}: it holds no {_KIND_WORDS[kind]}{instead}")
    return Shapes(wanted, content.description, content.epsg)


def parse_shapes(raw: bytes) -> Shapes:
    """Parse GeoJSON or GPX, whichever the content is. Raises ValueError."""
    encoding = detect_encoding(raw)
    if not encoding and raw.lstrip().startswith(b"<"):
        return _parse_gpx(raw.lstrip())  # whose declaration may name a code page
    try:
        text = raw.decode(encoding or "utf-8").strip()
    except UnicodeDecodeError:
        raise ValueError("not GeoJSON or GPX in UTF-8; export it as one of those") from None
    if text.startswith("<"):
        return _parse_gpx(text)
    if text.startswith("{"):
        return _parse_geojson(text)
    raise ValueError("neither GeoJSON nor GPX; export it as one of those")


def _parse_geojson(text: str) -> Shapes:
    try:
        root = json.loads(text)
        reader = _GeoJsonReader(root.get("crs"))
        shapes = list(reader.shapes(root, properties={}))
    except json.JSONDecodeError as error:
        raise ValueError(f"not valid JSON: {error}") from None
    except RecursionError:
        raise ValueError("not valid GeoJSON: nested too deeply") from None
    except KeyError as error:
        raise ValueError(f"not valid GeoJSON: an object has no {error}") from None
    except (TypeError, AttributeError, IndexError):
        raise ValueError("not valid GeoJSON: a member is not of the form its type has") from None
    description = root.get("description")
    return Shapes(shapes, description if isinstance(description, str) else None, reader.find_epsg())


class _GeoJsonReader:
    """A reader of RFC 7946, and of the older form with a `crs`, which GIS programs still write.

    A member of the wrong form raises whatever error it leads to, and `_parse_geojson` words that.
    """

    def __init__(self, crs: Any) -> None:
        name = crs["properties"]["name"] if crs else "OGC:CRS84"
        try:
            self._crs = CRS(str(name))
            self._transformer = Transformer.from_crs(self._crs, "OGC:CRS84", always_xy=True)
        except ProjError:
            raise ValueError(f"its crs '{name}' is not known; export it in WGS 84") from None

    def find_epsg(self) -> int | None:
        """The code of the file's coordinate system, if that is a projection in metres."""
        if self._crs.is_projected and self._crs.axis_info[0].unit_name == "metre":
            return self._crs.to_epsg()
        return None

    def shapes(self, node: Any, properties: Mapping[str, Any]) -> Iterator[Shape]:
        """Yield the shapes within any GeoJSON object."""
        kind = node["type"]
        if kind == "FeatureCollection":
            for feature in node["features"]:
                yield from self.shapes(feature, properties)
        elif kind == "GeometryCollection":
            for geometry in node["geometries"]:
                yield from self.shapes(geometry, properties)
        elif kind == "Feature":
            if node["geometry"] is not None:
                yield from self.shapes(node["geometry"], {**(node.get("properties") or {})})
        else:
            single_kind = kind.removeprefix("Multi")
            if single_kind not in _KIND_WORDS:
                quoted = kind[:_QUOTED_CHARACTERS]
                raise ValueError(f"not valid GeoJSON: there is no type '{quoted}'")
            parts = [node["coordinates"]] if kind == single_kind else node["coordinates"]
            for part in parts:
                if part != []:
                    yield Shape(self._geometry(single_kind, part), properties)

    def _geometry(self, kind: str, coordinates: Any) -> BaseGeometry:
        if kind == "Point":
            return shapely.Point(self._places([coordinates], at_least=1)[0])
        if kind == "LineString":
            return shapely.LineString(self._places(coordinates, at_least=2))
        shell, *holes = (self._places(ring, at_least=4) for ring in coordinates)
        return shapely.Polygon(shell, holes)

    def _places(self, positions: Any, at_least: int) -> Floats:
        if len(positions) < at_least:
            raise ValueError(f"a line or ring has fewer than {at_least} positions")
        x, y = _parse_numbers([(position[0], position[1]) for position in positions]).T
        if any(isinstance(position, str) for position in positions):
            raise TypeError  # or "12" would pass for the position (1, 2)
        places = np.column_stack(self._transformer.transform(x, y))
        _check_on_earth(places)
        return places


class _NoDoctype(ElementTree.TreeBuilder):
    """A tree builder that refuses a DOCTYPE, and with it any entities that it defines."""

    def doctype(self, *_: object) -> None:
        raise ValueError("it has a DOCTYPE, which GPX does not")


def _parse_gpx(content: str | bytes) -> Shapes:
    try:
        root = ElementTree.fromstring(content, ElementTree.XMLParser(target=_NoDoctype()))
    except (ElementTree.ParseError, LookupError) as error:
        raise ValueError(f"not valid XML: {error}") from None
    if _local_name(root) != "gpx":
        raise ValueError(f"it is <{_local_name(root)}>, not GPX; export it as GPX or GeoJSON")
    shapes = []
    for waypoint in root.iterfind("{*}wpt"):
        properties = {_local_name(child): child.text for child in waypoint}
        shapes.append(Shape(shapely.Point(_gpx_places([waypoint])[0]), properties))
    # A planner writes the same way twice: as a track, and more coarsely as a route.
    lines = _gpx_lines(root, "{*}trk/{*}trkseg", "{*}trkpt")
    if not lines:
        lines = _gpx_lines(root, "{*}rte", "{*}rtept")
    return Shapes(shapes + lines, root.findtext("{*}metadata/{*}desc"))


def _local_name(element: ElementTree.Element) -> str:
    """An element's tag, without its namespace."""
    return element.tag.rpartition("}")[2]


def _gpx_lines(root: ElementTree.Element, line_path: str, point_tag: str) -> list[Shape]:
    lines = []
    for element in root.iterfind(line_path):
        points = element.findall(point_tag)
        if len(points) > 1:
            lines.append(Shape(shapely.LineString(_gpx_places(points)), properties={}))
    return lines


def _gpx_places(points: list[ElementTree.Element]) -> Floats:
    pairs = []
    for point in points:
        lon = point.get("lon", "").replace(",", ".")
        lat = point.get("lat", "").replace(",", ".")
        pairs.append((lon, lat))
    places = _parse_numbers(pairs)
    _check_on_earth(places)
    return places


def _parse_numbers(pairs: list[Any]) -> Floats:
    try:
        numbers = np.array(pairs, float)
    except (ValueError, OverflowError):
        raise ValueError("a coordinate is missing, or is not a number") from None
    if numbers.ndim != 2 or not np.isfinite(numbers).all():
        raise ValueError("a coordinate is missing, or is not a number")
    return numbers


def _check_on_earth(places: Floats) -> None:
    on_earth = (np.abs(places) <= (180, 90)).all(axis=1)
    if not on_earth.all():
        x, y = places[~on_earth][0]
        raise ValueError(
            f"{x:.10g}, {y:.10g} is not a longitude and a latitude; export it in WGS 84 (EPSG:4326)"
        )
