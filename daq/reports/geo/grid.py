"""The reference grids in which regulators count squares."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from daq.reports.arrays import Floats, Ints
from daq.util.errors import UsageError

# Coordinate systems, by their EPSG codes. A UTM zone's is that of its hemisphere plus its number.
POLAND = 2180
CZECHIA = 5514
_WGS84 = 4326
_UTM_NORTH = 32600
_UTM_SOUTH = 32700

UKE_SQUARE_M = 100
_UTM_ZONE_DEG = 6
_CTU_SQUARE_M = 50
_UNIT_RING = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]

# Rough outlines, as longitude and latitude. With the margin they take in all of each country.
_MARGIN_DEG = 0.12
_OUTLINES = {
    POLAND: "14.2 53.93, 16.2 54.27, 16.9 54.6, 18.3 54.85, 18.85 54.63, 19.65 54.46, 22.8 54.38, "
    "23.5 54.15, 23.55 53.8, 23.93 53.15, 23.93 52.7, 23.2 52.28, 23.65 52.05, 23.6 51.55, "
    "24.15 50.86, 24.03 50.43, 23.7 50.38, 22.65 49.53, 22.88 49.02, 22.05 49.2, 21.6 49.44, "
    "20.92 49.3, 20.35 49.39, 20.08 49.18, 19.77 49.2, 19.47 49.6, 19 49.4, 18.57 49.9, "
    "17.85 49.98, 17.6 50.25, 16.95 50.42, 17.02 50.22, 16.65 50.1, 16.2 50.43, 16.3 50.65, "
    "15.4 50.78, 15.15 51, 14.82 50.87, 15.02 51.28, 14.6 51.82, 14.63 52.57, 14.13 52.85, "
    "14.42 53.27",
    CZECHIA: "12.1 50.32, 12.3 50.2, 12.55 50.4, 13 50.45, 13.55 50.71, 14.35 50.89, 14.28 51.04, "
    "14.55 51.02, 14.75 50.83, 15 51.02, 15.25 50.98, 15.4 50.8, 16 50.63, 16.42 50.63, "
    "16.22 50.42, 16.68 50.12, 17 50.23, 16.9 50.44, 17.72 50.3, 17.75 50.08, 18.05 50.04, "
    "18.57 49.91, 18.86 49.53, 18.4 49.38, 18.1 49.07, 17.65 48.86, 17.2 48.87, 16.94 48.62, "
    "16.55 48.8, 16.1 48.75, 15.02 49, 14.7 48.59, 14.05 48.6, 13.8 48.78, 12.65 49.43, "
    "12.42 49.75, 12.52 49.93, 12.2 50.1",
}


@dataclass(frozen=True)
class Grid:
    """Squares along the axes of a projection. A square is given by its column and its row."""

    epsg: int
    size_m: int
    east_m: int = 0
    """How far east of the projection's origin the grid's own origin is: less than one square."""
    north_m: int = 0

    @classmethod
    def at(cls, lat: float, lon: float, method: str = "uke") -> Self:
        """The grid of a place's country, or else of its UTM zone, with the method's size of square.

        Near the border between the two countries, the method's own country goes first.
        """
        if method == "ctu":
            countries = (CZECHIA, POLAND)
            size_m = _CTU_SQUARE_M
        else:
            countries = (POLAND, CZECHIA)
            size_m = UKE_SQUARE_M
        for epsg in countries:
            if shapely.contains_xy(_country_outline(epsg), lon, lat):
                return cls(epsg, size_m)
        return cls(_utm_epsg(lat, lon), size_m)

    @classmethod
    def named_in(cls, name: str) -> Self | None:
        """The grid of the square with this name. None if it is no such name."""
        if match := re.fullmatch(r"CRS(\d{4,6})RES([1-9]\d{0,4})mN(-?\d+)E(-?\d+)", name):
            epsg, size_m, north_m, east_m = map(int, match.groups())
            return cls(epsg, size_m, east_m % size_m, north_m % size_m)
        return None

    def __str__(self) -> str:
        text = f"{self.size_m} m squares in EPSG:{self.epsg}, {_crs(self.epsg).name}"
        if self.east_m or self.north_m:
            text += f", shifted {self.east_m} m east and {self.north_m} m north"
        return text

    def project(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Any, Any]:
        """Convert one place, or arrays of them, to metres east and north of the grid's origin."""
        east, north = _transformer(self.epsg).transform(lon, lat)
        return np.subtract(east, self.east_m), np.subtract(north, self.north_m)

    def unproject(self, east: ArrayLike, north: ArrayLike) -> tuple[Any, Any]:
        """Convert metres east and north of the grid's origin to latitude and longitude."""
        east = np.add(east, self.east_m)
        north = np.add(north, self.north_m)
        lon, lat = _transformer(self.epsg).transform(east, north, direction="INVERSE")
        return lat, lon

    def squares(self, lat: ArrayLike, lon: ArrayLike) -> Ints:
        """The column and row of the square that each place lies in."""
        metres = np.column_stack(self.project(lat, lon))
        return np.asarray(metres // self.size_m, np.int64)

    def centres(self, squares: Ints) -> tuple[Floats, Floats]:
        """The latitudes and longitudes of the squares' centres."""
        east, north = ((squares + 0.5) * self.size_m).T
        return self.unproject(east, north)

    def outlines(self, squares: Ints | Floats) -> Floats:
        """A closed, anticlockwise ring of longitude and latitude for each square."""
        corners = (squares[:, None] + _UNIT_RING) * float(self.size_m)
        lat, lon = self.unproject(corners[..., 0], corners[..., 1])
        return np.stack([lon, lat], axis=-1)

    def corner(self, column: int, row: int) -> tuple[int, int]:
        """The easting and northing of a square's south-west corner, in the projection."""
        return column * self.size_m + self.east_m, row * self.size_m + self.north_m

    def name(self, column: int, row: int) -> str:
        """Name a square by its south-west corner, as INSPIRE does.

        For example, `CRS2180RES100mN486700E637300`.
        """
        east, north = self.corner(column, row)
        return f"CRS{self.epsg}RES{self.size_m}mN{north}E{east}"

    def name_at(self, lat: float, lon: float) -> str:
        """The name of the square that a place lies in."""
        column, row = self.squares(lat, lon)[0]
        return self.name(column, row)


def _utm_epsg(lat: float, lon: float) -> int:
    hemisphere = _UTM_NORTH if lat >= 0 else _UTM_SOUTH
    zone = int((lon + 180) % 360 // _UTM_ZONE_DEG) + 1
    return hemisphere + zone


@cache
def _country_outline(epsg: int) -> shapely.Polygon:
    corners = np.array([pair.split() for pair in _OUTLINES[epsg].split(",")], float)
    return shapely.Polygon(corners).buffer(_MARGIN_DEG)


def _crs(epsg: int) -> CRS:
    try:
        crs = CRS.from_epsg(epsg)
    except CRSError:
        raise UsageError(f"EPSG:{epsg} is not a known coordinate system") from None
    if not crs.is_projected or crs.axis_info[0].unit_name != "metre":
        raise UsageError(f"EPSG:{epsg} ({crs.name}) is not a projection in metres")
    return crs


@cache
def _transformer(epsg: int) -> Transformer:
    return Transformer.from_crs(_WGS84, _crs(epsg), always_xy=True)
