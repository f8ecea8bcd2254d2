"""A flat sheet around the places of one report. Places are rows of longitude and latitude."""

import numpy as np
from pyproj import Geod, Proj

from daq.reports.arrays import Floats

_WGS84 = Geod(ellps="WGS84")
_DECIMALS = 7
"""Coordinates are written to this many decimals of a degree: about a centimetre."""


class Plane:
    """A projection in metres, centred on some places.

    North is up at its centre, and its scale is true to 0.2% within 500 km of that.
    """

    def __init__(self, places: Floats) -> None:
        self.lat, self.lon = _median_place(places)
        self._projection = Proj(proj="sterea", lat_0=self.lat, lon_0=self.lon, ellps="WGS84")

    def xy(self, places: Floats) -> Floats:
        """Project places to metres east and north of the centre."""
        return np.stack(self._projection(places[..., 0], places[..., 1]), axis=-1)

    def places(self, xy: Floats) -> Floats:
        """Turn metres east and north of the centre back into places."""
        return np.stack(self._projection(xy[..., 0], xy[..., 1], inverse=True), axis=-1)


def _median_place(places: Floats) -> tuple[float, float]:
    """The median latitude and longitude, which a few wild fixes do not move."""
    lon, lat = places.T
    if np.ptp(lon) > 180:  # on both sides of the antimeridian
        lon = lon % 360
    median_lon = (np.median(lon) + 180) % 360 - 180
    return float(np.median(lat)), float(median_lon)


def steps_m(places: Floats) -> Floats:
    """The distance from each place to the next, on the ellipsoid."""
    lon, lat = places.T
    _, _, distances_m = _WGS84.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])
    return np.asarray(distances_m, float)


def lengths(vectors: Floats) -> Floats:
    """The length of each vector in the plane."""
    return np.asarray(np.hypot(vectors[..., 0], vectors[..., 1]))


def geometry(kind: str, coordinates: Floats) -> dict[str, object]:
    """A GeoJSON geometry of a type such as `Point` or `LineString`."""
    return {"type": kind, "coordinates": coordinates.round(_DECIMALS).tolist()}
