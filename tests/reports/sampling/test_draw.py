"""The grid, and the draw from it."""

import hashlib
import json
from collections import Counter

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.reports.geo.grid import Grid
from daq.reports.geo.region import Squares
from daq.reports.sampling.draw import draw
from tests.reports.coverage.roads import box, feature, geojson, refusal
from tests.support import daq_here

GRID = Grid(2180, 100)


def drawn(path, *options):
    said = daq_here("sample", *options, "-o", path).stdout
    features = json.loads(path.with_suffix(".geojson").read_text())["features"]
    return said, [each["properties"] for each in features]


@pytest.mark.parametrize(
    ("lat", "lon", "method", "grid"),
    [
        (52.2297, 21.0122, "uke", (2180, 100)),
        (53.91, 14.25, "uke", (2180, 100)),  # Świnoujście
        (49.08, 22.85, "ctu", (2180, 50)),  # the Bieszczady
        (50.24, 16.98, "uke", (2180, 100)),  # the tip of the Kłodzko land
        (50.08, 14.42, "ctu", (5514, 50)),
        (50.22, 12.19, "uke", (5514, 100)),  # Aš
        (49.75, 18.63, "uke", (2180, 100)),  # Cieszyn, on the border
        (49.75, 18.63, "ctu", (5514, 50)),
        (52.52, 13.40, "uke", (32633, 100)),
        (-33.9, 151.2, "uke", (32756, 100)),
    ],
)
def test_each_place_has_its_countrys_grid(lat, lon, method, grid):
    assert Grid.at(lat, lon, method) == Grid(*grid)


def test_the_published_point_is_in_its_square():
    assert GRID.project(52.2297, 21.0122) == pytest.approx((637382.2, 486757.2), abs=0.1)
    assert GRID.name_at(52.2297, 21.0122) == "CRS2180RES100mN486700E637300"


@pytest.mark.parametrize(("options", "size"), [((), 2401), (("--error=0.05",), 385)])
def test_the_published_sizes_from_a_country_sized_area(tmp_path, options, size):
    country = feature("Polygon", [[[15, 50], [23, 50], [23, 54], [15, 54], [15, 50]]])
    area = geojson(tmp_path / "country.geojson", country)
    said, points = drawn(tmp_path / "s", "--area", area, "--seed=1", *options)
    assert len({point["square"] for point in points}) == len(points) == size
    assert (tmp_path / "s.gpx").read_text().count("<wpt") == size
    hectares = 244_400e2  # of that part of the ellipsoid
    assert int(said.split()[4].replace(",", "")) == pytest.approx(hectares, rel=0.002)


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.integers(0, 2000), st.integers(0, 2000), st.integers(30, 600)),
        min_size=2,
        max_size=5,
    )
)
def test_the_squares_are_exactly_those_with_their_centres_inside(discs):
    closed, *rest = (
        shapely.Point(637e3 + x + 0.3, 486e3 + y + 0.7).buffer(r, 3) for x, y, r in discs
    )
    shape = shapely.union_all([*rest, shapely.box(634e3, 483e3, 634.2e3, 483.2e3)]) - closed
    every = np.array([(x, y) for y in range(4825, 4890) for x in range(6335, 6400)])
    inside = shapely.contains_xy(shape, *(every * 100 + 50).T)
    degrees = shapely.transform(shape, lambda xy: np.column_stack(GRID.unproject(*xy.T)[::-1]))
    squares = Squares(degrees, GRID)
    assert squares.numbered(np.arange(len(squares))).tolist() == every[inside].tolist()
    assert (squares.contains(every) == inside).all()


def test_closed_areas_are_never_drawn(tmp_path):
    area = geojson(tmp_path / "a.geojson", box(GRID, 637_000, 486_000, 637_400, 486_100))
    closed = geojson(tmp_path / "c.geojson", box(GRID, 637_140, 485_000, 637_260, 487_000))
    said, points = drawn(tmp_path / "s", "--area", area, "--exclude", closed)
    assert sorted(point["square"][-6:] for point in points) == ["637000", "637300"]
    assert "all are taken" in said
    assert "all of it is excluded" in refusal("sample", "--area", area, "--exclude", area)


def test_the_draw_is_the_documented_one_and_is_uniform():
    hashed = [int(hashlib.sha256(f"abc:{k}".encode()).hexdigest(), 16) % 10**6 for k in range(5)]
    assert draw(10**6, 5, "abc").tolist() == hashed
    counts = Counter(n for seed in range(2000) for n in draw(10, 3, str(seed)).tolist())
    assert sum((counts[n] - 600) ** 2 / 600 for n in range(10)) < 21.7  # χ², 9 degrees, at 1%


def test_a_printed_seed_repeats_a_sample_and_another_does_not_overwrite_it(tmp_path):
    area = "--area", geojson(tmp_path / "a.geojson", box(GRID, 630e3, 480e3, 640e3, 490e3))
    said, first = drawn(tmp_path / "s", *area, "--size=20")
    seed = said.splitlines()[0].split()[-1]
    assert drawn(tmp_path / "s", *area, "--size=20", "--seed", seed)[1] == first
    assert drawn(tmp_path / "more", *area, "--size=30", "--seed", seed)[1][:20] == first
    assert "is not this sample" in refusal("sample", *area, "--seed=x", "-o", tmp_path / "s")


def test_households_keep_their_own_labels_and_bad_rows_are_named(tmp_path):
    lines = [f'{n},"<b>Długa</b> {n}, m. 1",52.{n:03},21' for n in range(500)]
    lines[7] = "7,nowhere,0,0"
    table = tmp_path / "homes.csv"
    table.write_text("\n".join(["id,address,lat,lon", *lines]))
    said, _ = drawn(tmp_path / "s", "--households", table, "--error=5%", "--seed=1")
    assert "385 of the 499 households" in said
    assert "from line 9: no position" in said
    for each in json.loads((tmp_path / "s.geojson").read_text())["features"]:
        number = int(each["properties"]["id"])
        assert each["geometry"]["coordinates"] == pytest.approx([21, 52 + number / 1000])
        assert each["properties"]["address"] == f"<b>Długa</b> {number}, m. 1"
