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

POLAND, CZECHIA = 2180, 5514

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
    """Squares along the axes of a projection. Each goes by its column and its row."""

    epsg: int
    size_m: int

    @classmethod
    def at(cls, lat: float, lon: float, method: str = "uke") -> Self:
        """The country's grid, or the local UTM zone's, with the method's size of square.

        Near the border between the two countries, the method's own goes first.
        """
        countries = (CZECHIA, POLAND) if method == "ctu" else (POLAND, CZECHIA)
        utm = (32600 if lat >= 0 else 32700) + int((lon + 180) % 360 // 6) + 1
        inside = (epsg for epsg in countries if shapely.contains_xy(_country(epsg), lon, lat))
        return cls(next(inside, utm), 50 if method == "ctu" else 100)

    @classmethod
    def named_in(cls, name: str) -> Self | None:
        """The grid of the square with this name. None if it is no such name."""
        found = re.fullmatch(r"CRS(\d{4,6})RES([1-9]\d{0,4})mN-?\d+E-?\d+", name)
        return cls(int(found[1]), int(found[2])) if found else None

    def __str__(self) -> str:
        return f"{self.size_m} m squares in EPSG:{self.epsg}, {_crs(self.epsg).name}"

    def project(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Any, Any]:
        """Easting and northing, of one place or of arrays."""
        return _transformer(self.epsg).transform(lon, lat)

    def unproject(self, east: ArrayLike, north: ArrayLike) -> tuple[Any, Any]:
        """Latitude and longitude."""
        lon, lat = _transformer(self.epsg).transform(east, north, direction="INVERSE")
        return lat, lon

    def squares(self, lat: ArrayLike, lon: ArrayLike) -> Ints:
        """The column and row of the square that each place lies in."""
        return np.asarray(np.column_stack(self.project(lat, lon)) // self.size_m, np.int64)

    def centres(self, squares: Ints) -> tuple[Floats, Floats]:
        """Latitudes and longitudes."""
        return self.unproject(*((squares + 0.5) * self.size_m).T)

    def outlines(self, squares: Ints) -> Floats:
        """A closed, anticlockwise ring of longitude and latitude for each square."""
        corners = (squares[:, None] + [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) * float(self.size_m)
        lat, lon = self.unproject(corners[..., 0], corners[..., 1])
        return np.stack([lon, lat], axis=-1)

    def name(self, column: int, row: int) -> str:
        """By its south-west corner, as INSPIRE does: `CRS2180RES100mN486700E637300`."""
        return f"CRS{self.epsg}RES{self.size_m}mN{row * self.size_m}E{column * self.size_m}"

    def name_at(self, lat: float, lon: float) -> str:
        """The name of the square that a place lies in."""
        return self.name(*self.squares(lat, lon)[0])


@cache
def _country(epsg: int) -> shapely.Polygon:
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
    return Transformer.from_crs(4326, _crs(epsg), always_xy=True)
