"""What a report is about: the places of its scope, and the files that tell the command of them."""

import json
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from tests.reports.campaigns.journey import GRIDS, to_degrees
from tests.reports.campaigns.truth import Spot

SQUARE_M = {"uke": 100, "ctu": 50}

_RADIUS_M = 50
_SEGMENT_M = 250
_DOUBT_M = 8
"""How far the GPS, and the placing of an interval within its second, may move a measurement."""
_TRACK_DOUBT_M = 40
"""A route that is the track itself begins at the first interval, and cuts its corners."""


@dataclass
class Scope:
    in_scope: np.ndarray
    """For each tick, whether all of the road there is judged."""
    spots: list[Spot] = field(default_factory=list)
    files: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The name and the text of a file, by the option that takes it."""
    size: float | None = None
    """What the account must add up to, where the scope is known before the drive."""


def _to_geojson(*features):
    listed = [
        {"type": "Feature", "properties": labels, "geometry": {"type": kind, "coordinates": places}}
        for kind, places, labels in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed})


def make_route(rng, method, road, journey, with_line):
    run_in_m = rng.choice((0, 150)) if with_line else 0
    start_m = run_in_m
    end_m = road.length_m - run_in_m
    along_m = journey.along_m
    scope = Scope((along_m >= start_m - 1) & (along_m <= end_m + 1))
    if with_line:
        places = to_degrees(method, road.at(np.arange(start_m, end_m + 1, 10))).tolist()
        scope.files["--line"] = ("line.geojson", _to_geojson(("LineString", places, {})))
    if with_line and method == "ctu":
        scope.size = (end_m - start_m) / 1000

    doubt_m = _DOUBT_M if with_line else _TRACK_DOUBT_M
    for first_m in range(start_m, end_m, _SEGMENT_M):
        length_m = min(_SEGMENT_M, end_m - first_m)
        away_m = np.abs(along_m - first_m - length_m / 2)
        scope.spots.append(Spot(away_m <= length_m / 2 + doubt_m, away_m <= _RADIUS_M, length_m))
    return scope


def _make_square(method, journey, square, weight=1):
    """UKE counts what lies in a square, and ČTÚ what is within the radius of its centre."""
    offset = journey.xy - (np.array(square) + 0.5) * SQUARE_M[method]
    away_m = np.abs(offset).max(axis=1) if method == "uke" else np.hypot(*offset.T)
    return Spot(away_m <= _RADIUS_M + _DOUBT_M, away_m <= _RADIUS_M - _DOUBT_M, weight)


def make_squares(rng, method, journey, with_area):
    """The squares that were reached, or those of them that lie in a box."""
    size_m = SQUARE_M[method]
    entered = np.unique(journey.xy // size_m, axis=0).astype(int)
    low = entered.min(axis=0) - 3
    high = entered.max(axis=0) + 3
    scope = Scope(np.ones(len(journey.xy), bool))
    if with_area:
        axis = np.argmax(high - low)
        high[axis] -= rng.randint(0, (high[axis] - low[axis]) // 2)
        west, south = low * size_m
        east, north = high * size_m
        ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
        polygon = ("Polygon", [to_degrees(method, ring).tolist()], {})
        scope.files["--area"] = ("area.geojson", _to_geojson(polygon))
        scope.in_scope = journey.xy[:, axis] < high[axis] * size_m - _RADIUS_M

    around = [(east, north) for east in range(-2, 3) for north in range(-2, 3)]
    for square in np.unique(np.vstack([entered + offset for offset in around]), axis=0):
        spot = _make_square(method, journey, square)
        if spot.near.any() and (square < high).all():
            scope.spots.append(spot)
    return scope


def make_addresses(rng, road, journey):
    """Houses beside the road, each well inside its square."""
    size_m = SQUARE_M["ctu"]
    along_m = np.array([rng.uniform(0, road.length_m) for _ in range(rng.randint(10, 40))])
    squares = (road.at(along_m, rng.uniform(-15, 15)) // size_m).astype(int)
    places = to_degrees("ctu", (squares + rng.uniform(0.3, 0.7)) * size_m)
    lines = [f"{number},{lat:.7f},{lon:.7f}\n" for number, (lon, lat) in enumerate(places)]
    counts = Counter(map(tuple, squares.tolist()))
    return Scope(
        in_scope=np.zeros(len(journey.xy), bool),
        spots=[_make_square("ctu", journey, square, count) for square, count in counts.items()],
        files={"--addresses": ("addresses.csv", "".join(["id,lat,lon\n", *lines]))},
    )


def make_sample(rng, road, journey, stops_m):
    """A point at each stop. They are all households, or all squares."""
    size_m = SQUARE_M["uke"]
    of_squares = rng.random() < 0.5
    spots = []
    features = []
    for stop_m in stops_m:
        stood = (np.abs(journey.along_m - stop_m) < 2) & (journey.speed_mps == 0)
        xy = journey.xy[stood][0]
        labels = {}
        if of_squares:
            square = xy // size_m
            # The vehicle's fixes must stay in the square, or the point was not measured standing.
            stood &= _make_square("uke", journey, square).inside
            east, north = (square * size_m).astype(int)
            labels = {"square": f"CRS{GRIDS['uke']}RES{size_m}mN{north}E{east}"}
            xy = (square + 0.5) * size_m
        spots.append(Spot(stood, stood))
        features.append(("Point", to_degrees("uke", [xy])[0].tolist(), labels))
    files = {"--sample": ("sample.geojson", _to_geojson(*features))}
    return Scope(np.zeros(len(journey.xy), bool), spots, files, len(spots))
