"""Where the station is."""

from typing import Annotated, Literal

from pydantic import Field

from daq.readings.envelope import Data

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]


class Position(Data):
    """One epoch with a fix, on WGS 84."""

    kind = "position"

    lat: Latitude
    lon: Longitude
    alt_msl_m: float | None = None
    alt_hae_m: float | None = None
    """Height above the ellipsoid."""
    speed_mps: float | None = None
    course_deg: float | None = None
    """From true north."""
    fix: Literal["2d", "3d"] | None = None
    quality: Literal["autonomous", "differential", "rtk_float", "rtk_fixed"] | None = None
    satellites: int | None = None
    """Satellites used."""
    hdop: float | None = None
    receiver_time: str | None = None
    """The receiver's own time, where it was not believed and the station's stands in `time`."""
