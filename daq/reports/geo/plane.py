"""A flat sheet around the places of one report. Places are rows of longitude and latitude."""

import numpy as np
from pyproj import Geod, Proj

from daq.reports.arrays import Floats

_WGS84 = Geod(ellps="WGS84")
_DECIMALS = 7
"""Of a degree: about a centimetre."""


class Plane:
    """North is up at its centre, and its scale is true to 0.2% within 500 km of that."""

    def __init__(self, places: Floats) -> None:
        self.lat, self.lon = middle(places)
        self._projection = Proj(proj="sterea", lat_0=self.lat, lon_0=self.lon, ellps="WGS84")

    def xy(self, places: Floats) -> Floats:
        """Metres east and north."""
        return np.stack(self._projection(places[..., 0], places[..., 1]), axis=-1)

    def places(self, xy: Floats) -> Floats:
        return np.stack(self._projection(xy[..., 0], xy[..., 1], inverse=True), axis=-1)


def middle(places: Floats) -> tuple[float, float]:
    """The median latitude and longitude, which a few wild fixes do not move."""
    lon, lat = places.T
    if np.ptp(lon) > 180:  # on both sides of the antimeridian
        lon = lon % 360
    return float(np.median(lat)), float((np.median(lon) + 180) % 360 - 180)


def steps_m(places: Floats) -> Floats:
    """From each place to the next, on the ellipsoid."""
    return np.asarray(_WGS84.inv(*places[:-1].T, *places[1:].T)[2], float)


def lengths(vectors: Floats) -> Floats:
    return np.asarray(np.hypot(vectors[..., 0], vectors[..., 1]))


def geometry(kind: str, coordinates: Floats) -> dict[str, object]:
    """As GeoJSON."""
    return {"type": kind, "coordinates": coordinates.round(_DECIMALS).tolist()}
