"""A file of numbered squares, in the sample and in UKE's point and area reports."""

import json

import pytest
from pyproj import Transformer

from daq.reports.geo import grid_formats
from daq.reports.geo.grid import Grid
from daq.reports.geo.grid_file import GridFile
from daq.util.errors import UsageError
from tests.reports.coverage.roads import (
    GOOD,
    WARSAW,
    Written,
    export,
    feature,
    geojson,
    refusal,
    report,
    row,
)
from tests.support import daq_here

# The place WARSAW is at easting 637382.2 and northing 486757.2, in the square with this corner.
EAST, NORTH = 637_300, 486_700
TO_DEGREES = Transformer.from_crs(2180, 4326, always_xy=True).transform


def ring(east, north, width=100, height=100):
    corners = [(0, 0), (width, 0), (width, height), (0, height), (0, 0)]
    return [(east + x, north + y) for x, y in corners]


def squares(east=EAST, north=NORTH, count=3, size=100, field="NUMER"):
    """A row of squares from west to east, numbered from 0701."""
    return [
        feature("Polygon", [ring(east + size * n, north, size, size)], **{field: f"070{n + 1}"})
        for n in range(count)
    ]


def write(folder, features, epsg=2180, name="grid.geojson"):
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{epsg}"}}
    content = {"type": "FeatureCollection", "crs": crs, "features": features}
    (folder / name).write_text(json.dumps(content))
    return folder / name


def write_in_degrees(folder, features, epsg=2180):
    convert = Transformer.from_crs(epsg, 4326, always_xy=True).transform
    for each in features:
        (corners,) = each["geometry"]["coordinates"]
        rounded = [[round(degrees, 5) for degrees in convert(*corner)] for corner in corners]
        each["geometry"]["coordinates"] = [rounded]
    return geojson(folder / "grid.geojson", *features)


def drive(folder, *easts):
    """Five seconds at each easting, 57 m north of the row's southern edge."""
    places = [TO_DEGREES(east, NORTH + 57) for east in easts for _ in range(5)]
    return export(folder, [row(second, *place, GOOD) for second, place in enumerate(places)])


def draw(folder, *options):
    area = write(folder, [feature("Polygon", [ring(EAST + 20, NORTH, 400)])], name="area.geojson")
    said = daq_here("sample", "--area", area, "--seed=1", *options, "-o", folder / "s").stdout
    features = json.loads((folder / "s.geojson").read_text())["features"]
    return said, by_square(each["properties"] for each in features)


def by_square(rows):
    return {
        each["square"].removeprefix("CRS2180RES100m"): each.get("square_number") for each in rows
    }


def point_report(folder, grid):
    scan = export(folder, [row(second, *WARSAW, GOOD) for second in range(5)])
    daq_here("report", "point", scan, "--grid-file", grid, "-o", folder / "point.json")
    return Written(json.loads((folder / "point.json").read_text()))


@pytest.mark.parametrize("save", [write, write_in_degrees])
def test_a_point_gets_its_number_beside_its_name(tmp_path, save):
    written = point_report(tmp_path, save(tmp_path, squares(east=EAST - 100)))
    (result,) = written.rows("results")
    assert result["square_number"] == "0702"
    assert result["grid_cell"] == "CRS2180RES100mN486700E637300"
    assert "grid.geojson" not in written.said


def test_a_point_is_told_of_a_shifted_grid_and_of_having_no_square(tmp_path):
    shifted = point_report(tmp_path, write(tmp_path, squares(east=EAST - 30)))
    assert shifted.column("results", "square_number") == ["0702"]
    assert "shifted 70 m east and 0 m north) differ from" in shifted.said
    outside = point_report(tmp_path, write(tmp_path, squares(east=EAST + 100)))
    assert outside.column("results", "square_number") == [None]
    assert "No square number is given for 1 of 1 point" in outside.said


def test_driven_squares_are_those_of_the_file(tmp_path):
    grid = write(tmp_path, squares(east=EAST + 30, count=2))
    scan = drive(tmp_path, EAST + 90, EAST + 110, EAST + 150, EAST + 240)
    written = report(tmp_path, "area", "uke", scan, "--grid-file", grid)
    assert by_square(written.rows("squares")) == {
        "N486700E637330": "0701",
        "N486700E637430": "0702",
        "N486700E637530": None,
    }
    assert "No square number is given for 1 of 3 squares" in written.said


@pytest.mark.parametrize("name", ["s.geojson", "s.gpx"])
def test_a_sample_carries_the_files_squares_to_the_report(tmp_path, name):
    said, drawn = draw(tmp_path, "--grid-file", write(tmp_path, squares(east=EAST + 30)))
    assert drawn == {
        "N486700E637330": "0701",
        "N486700E637430": "0702",
        "N486700E637530": "0703",
        "N486700E637630": None,
    }
    assert "No square number is given for 1 of 4 points" in said
    # This place is in the first square of the file, and in the second of the unshifted grid.
    scan = drive(tmp_path, EAST + 120)
    points = report(tmp_path, "area", "uke", scan, "--sample", tmp_path / name).rows("points")
    assert by_square(points) == drawn
    assert [each["square_number"] for each in points if each["state"] == "met"] == ["0701"]


def test_a_sample_of_another_grid_gets_no_numbers(tmp_path):
    draw(tmp_path)
    options = [drive(tmp_path, EAST + 50), "--sample", tmp_path / "s.geojson", "--grid-file"]
    aligned = report(tmp_path, "area", "uke", *options, write(tmp_path, squares()))
    assert by_square(aligned.rows("points"))["N486700E637400"] == "0702"
    shifted = report(tmp_path, "area", "uke", *options, write(tmp_path, squares(east=EAST + 30)))
    assert set(shifted.column("points", "square_number")) == {None}
    assert "from which the sample was drawn, so no square numbers are given" in shifted.said


def test_households_get_the_number_of_the_square_they_are_in(tmp_path):
    homes = tmp_path / "homes.csv"
    homes.write_text("lon,lat,address\n21.0122,52.2297,Inside\n21.1,52.3,Outside\n")
    grid = write(tmp_path, squares())
    daq_here("sample", "--households", homes, "--grid-file", grid, "-o", tmp_path / "s")
    features = json.loads((tmp_path / "s.geojson").read_text())["features"]
    found = {
        one["properties"]["address"]: one["properties"].get("square_number") for one in features
    }
    assert found == {"Inside": "0701", "Outside": None}


def test_the_grid_is_found_in_other_projections_and_from_rounded_degrees(tmp_path):
    european = write_in_degrees(tmp_path, squares(5_069_000, 3_293_000), epsg=3035)
    assert GridFile(european).require_grid() == Grid(3035, 100)
    in_zone = write(tmp_path, squares(7_500_820, 5_788_400), epsg=2178)
    assert GridFile(in_zone).require_grid() == Grid(2178, 100, east_m=20)
    unnamed = write_in_degrees(tmp_path, squares(7_500_800, 5_788_400, count=9), epsg=2178)
    with pytest.raises(UsageError, match=r"not aligned.*--grid EPSG"):
        GridFile(unnamed).require_grid()
    assert GridFile(unnamed, epsg=2178).require_grid() == Grid(2178, 100)


def test_a_square_that_is_cut_short_of_its_centre_keeps_its_number(tmp_path):
    cut = feature("Polygon", [ring(EAST + 100, NORTH, width=20)], NUMER=9.0)
    grid = write(tmp_path, [*squares(count=1), cut])
    written = report(tmp_path, "area", "uke", drive(tmp_path, EAST + 110), "--grid-file", grid)
    assert written.column("squares", "square_number") == ["9"]


@pytest.mark.parametrize(
    "table",
    [
        "id,left,top,right,bottom\n0701,637300,486800,637400,486700\n",
        "Nr;Centre northing;Centre easting\n0701;486750,0;637350,0\n",
    ],
)
def test_a_csv_gives_corners_or_centres(tmp_path, table):
    (tmp_path / "grid.csv").write_text(table)
    written = point_report(tmp_path, tmp_path / "grid.csv")
    assert written.column("results", "square_number") == ["0701"]
    assert "differ" not in written.said


def test_another_property_must_be_named(tmp_path):
    features = squares(field="oznaczenie")
    features[0]["properties"]["fid"] = 1
    grid = write(tmp_path, features)
    with pytest.raises(UsageError, match=r"--grid-field. Its properties are: oznaczenie, fid"):
        GridFile(grid)
    with pytest.raises(UsageError, match="no property 'kod'"):
        GridFile(grid, "kod")
    _, drawn = draw(tmp_path, "--grid-file", grid, "--grid-field=OZNACZENIE")
    assert drawn["N486700E637300"] == "0701"


@pytest.mark.parametrize(
    ("features", "message"),
    [
        (squares(size=1000), "a square of 1,000 m, but UKE's squares are 100 m"),
        (squares(size=50), "a square of 50 m"),
        (squares() + squares(north=NORTH + 100), "several squares have NUMER = 0701"),
        ([*squares(count=1), feature("Polygon", [ring(EAST, NORTH)], NUMER=5)], "0701 .*overlap"),
        ([feature("Polygon", [ring(EAST, NORTH)], nr=1, numer=2)], "nr and numer could each"),
        ([feature("Polygon", [ring(EAST, NORTH)], nr=None)], "no square has a number"),
        ([feature("Point", [EAST, NORTH], nr=1)], "no polygon"),
    ],
)
def test_a_file_that_would_give_wrong_numbers_is_refused(tmp_path, features, message):
    with pytest.raises(UsageError, match=message):
        GridFile(write(tmp_path, features))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("grid.shp", b"", "a shapefile.*ogr2ogr -f GeoJSON -spat .*grid.shp.*100 MB"),
        ("grid.dat", b"SQLite format 3\0", "a GeoPackage.*ogr2ogr"),
        ("grid.tif", b"II*\0", "a raster.*gdal_polygonize.*ogr2ogr"),
        ("grid.csv", b"id,x,y\n1,486750,637350\n", "no column called 'centre_easting'"),
        ("grid.csv", b"id,left,bottom\n1,637300,\n", "line 2: '' is not a number of metres"),
        ("grid.csv", b"id,left,bottom\n1.2E+11,637300,486700\n", "rounded by a spreadsheet"),
    ],
)
def test_other_formats_are_refused_with_the_remedy(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(UsageError, match=message):
        GridFile(tmp_path / name)


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_SQUARES"])
def test_a_file_over_a_limit_is_to_be_clipped(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(grid_formats, limit, 2)
    with pytest.raises(UsageError, match="ogr2ogr"):
        GridFile(write(tmp_path, squares()))


def test_options_that_would_be_ignored_are_refused(tmp_path):
    area = ["report", "area", drive(tmp_path, EAST)]
    assert "goes with --method uke" in refusal(*area, "--method=ctu", "--grid-file=grid.geojson")
    assert "goes with --grid-file" in refusal(*area, "--method=uke", "--grid-field=nr")
