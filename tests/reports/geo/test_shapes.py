"""GeoJSON and GPX as programs save them, and as they should not."""

import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.reports.geo.addresses import Addresses
from daq.reports.geo.shapes import parse_shapes, read_shapes
from daq.util.errors import UsageError

LINE = '{"type": "LineString", "coordinates": [[21.0122, 52.2297, 110], [21.1, 52.3]]}'
POINTS = '<{0} lat="52.2297" lon="21.0122"><ele>1</ele></{0}><{0} lon="21.1" lat="52.3"/>'
TRACK = f"<trk><name>Łódź</name><trkseg>{POINTS.format('trkpt')}</trkseg></trk>"
ROUTE = f"<rte>{POINTS.format('rtept')}</rte>"
GPX = '<?xml version="1.0" encoding="{}"?><gpx xmlns="http://www.topografix.com/GPX/1/1">{}</gpx>'


@pytest.mark.parametrize(
    "raw",
    [
        LINE.encode("utf-8-sig"),
        LINE.encode("utf-16"),
        GPX.format("UTF-8", ROUTE + TRACK).encode(),
        GPX.format("UTF-16", TRACK).encode("utf-16"),
        b"\r\n" + GPX.format("windows-1250", TRACK).encode("cp1250"),
        f"<gpx>{ROUTE}</gpx>".encode(),
    ],
)
def test_the_same_line_in_any_form(raw):
    (shape,) = parse_shapes(raw).shapes
    assert list(shape.geometry.coords) == [(21.0122, 52.2297), (21.1, 52.3)]


def test_a_gis_export_in_the_national_grid():
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::2180"}}
    raw = json.dumps({"type": "Point", "crs": crs, "coordinates": [637382.2, 486757.2]})
    (shape,) = parse_shapes(raw.encode()).shapes
    assert shape.geometry.coords[0] == pytest.approx((21.0122, 52.2297), abs=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "neither GeoJSON nor GPX"),
        (LINE[:-5], "not valid JSON"),
        (LINE.replace("21.1", "637382"), "export it in WGS 84"),
        (LINE.replace("21.1", "NaN"), "not a number"),
        ('{"type": "Point", "coordinates": [21, 52]}', "no line, only points"),
        ('{"a":' * 100_000, "nested too deeply"),
        ("<kml/>", "not GPX"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "DOCTYPE"),
        (f"<gpx>{ROUTE.replace('lon=', 'x=')}</gpx>", "missing"),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_file_is_named_with_the_cause(tmp_path, text, cause):
    path = tmp_path / "given"
    path.write_text(text)
    with pytest.raises(UsageError, match=f"given: .*{cause}"):
        read_shapes(path, "LineString")


TYPES = "Point LineString Polygon MultiPolygon Feature FeatureCollection GeometryCollection"
KEYS = ["coordinates", "features", "geometry", "geometries", "properties", "crs"]
NODES = st.recursive(
    st.none() | st.integers() | st.floats(-80, 80) | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.fixed_dictionaries(
            {"type": st.sampled_from(TYPES.split())}, optional=dict.fromkeys(KEYS, inner)
        )
    ),
    max_leaves=12,
)


@settings(max_examples=80)
@given(NODES.map(lambda node: json.dumps(node).encode()) | st.binary().map(b"<gpx>".__add__))
def test_no_content_raises_anything_else(raw):
    with suppress(ValueError):
        assert all(not shape.geometry.is_empty for shape in parse_shapes(raw).shapes)


@given(st.text('0159.,;"-e°\n\r\x00 ', max_size=60))
def test_no_address_list_gives_a_place_that_is_not_on_earth(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "addresses.csv"
    path.write_text(f"lat;lon\n{text}")
    with suppress(UsageError):
        assert (abs(Addresses(path).places) <= (180, 90)).all()
