"""Distances between nearby places, without a projection library."""

import math

EARTH_RADIUS_M = 6_371_008.8
_DEGREE_M = math.radians(EARTH_RADIUS_M)

Place = tuple[float, float]
"""Latitude and longitude, in degrees."""


def within(a: Place, b: Place, metres: float) -> bool:
    """Whether the places are at most this far apart. Quick for those that plainly are."""
    # No distance is longer than the way along a meridian and then along a parallel.
    at_most_m = (abs(a[0] - b[0]) + abs(a[1] - b[1])) * _DEGREE_M
    return at_most_m <= metres or distance_m(a, b) <= metres


def distance_m(a: Place, b: Place) -> float:
    """The great-circle distance, which is within 0.6% of that on the WGS 84 ellipsoid."""
    lat_a = math.radians(a[0])
    lat_b = math.radians(b[0])
    north = math.sin((lat_b - lat_a) / 2)
    east = math.sin(math.radians(b[1] - a[1]) / 2)
    haversine = north * north + math.cos(lat_a) * math.cos(lat_b) * east * east
    return 2 * EARTH_RADIUS_M * math.asin(math.sqrt(min(haversine, 1)))
