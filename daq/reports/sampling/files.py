"""A sample as GeoJSON for a GIS and as GPX for a navigator. Either can be read back."""

import json
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import shapely

from daq.config.registry import DISTRIBUTION
from daq.reports.geo.grid import Grid
from daq.reports.geo.plane import geometry
from daq.reports.geo.shapes import Shape, read_shapes
from daq.reports.sampling.draw import MAX_SIZE, Sample
from daq.util.errors import UsageError
from daq.util.text import make_printable

_NUMBER_COMMENT = "Square number "
"""In GPX, a waypoint's comment is this and the number. Its description is the square's name."""


def as_geojson(sample: Sample) -> bytes:
    """Render a sample as GeoJSON points, with their labels as properties."""
    features = [
        {
            "type": "Feature",
            "geometry": geometry("Point", place),
            "properties": labels | {"number": int(labels["number"])},
        }
        for place, labels in zip(sample.places, sample.labels, strict=True)
    ]
    content = {"type": "FeatureCollection", "description": sample.description, "features": features}
    return json.dumps(content, ensure_ascii=False).encode(errors="replace") + b"\n"


def as_gpx(sample: Sample) -> bytes:
    """Render a sample as GPX waypoints, each named by its number."""
    root = Element("gpx", version="1.1", creator=DISTRIBUTION)
    root.set("xmlns", "http://www.topografix.com/GPX/1/1")
    metadata = SubElement(root, "metadata")
    SubElement(metadata, "desc").text = make_printable(sample.description or "")
    for (lon, lat), labels in zip(sample.places.tolist(), sample.labels, strict=True):
        point = SubElement(root, "wpt", lat=f"{lat:.7f}", lon=f"{lon:.7f}")
        SubElement(point, "name").text = labels["number"]
        if "square_number" in labels:
            SubElement(point, "cmt").text = _NUMBER_COMMENT + labels["square_number"]
        others = (text for key, text in labels.items() if key not in ("number", "square_number"))
        SubElement(point, "desc").text = make_printable(", ".join(others))
    indent(root)
    return b"%b\n" % tostring(root, "utf-8", xml_declaration=True)


def read_sample(path: Path) -> Sample:
    """Read a sample that `daq sample` wrote, or any other file of points. Raises UsageError."""
    points = read_shapes(path, "Point")
    if len(points.shapes) > MAX_SIZE:
        raise UsageError(f"{path}: more than the limit of {MAX_SIZE:,} points")
    places = shapely.get_coordinates([shape.geometry for shape in points.shapes])
    labels = [_read_labels(shape, number) for number, shape in enumerate(points.shapes, 1)]
    return Sample(points.description, places, labels)


def _read_labels(shape: Shape, number: int) -> dict[str, str]:
    labels = {"number": shape.text("number", "name") or str(number)}
    if text := shape.text("square", "address", "desc", "id"):
        key = "square" if Grid.named_in(text) else "address"
        labels[key] = text
    comment = shape.text("cmt") or ""
    if square_number := shape.text("square_number"):
        labels["square_number"] = square_number
    elif comment.startswith(_NUMBER_COMMENT):
        labels["square_number"] = comment.removeprefix(_NUMBER_COMMENT)
    return labels
