"""A road, and where a vehicle truly was on it at each moment."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from pyproj import Transformer

TICK_S = 0.25
GRIDS = {"uke": 2180, "ctu": 5514}

_ORIGINS = {"uke": (637_000, 486_000), "ctu": (-743_000, -1_043_000)}
_VERTEX_M = 5
_LANE_M = 2
_BRAKING_MPS2 = 2
_CREEPING_MPS = 0.5


@cache
def _make_transformer(method):
    return Transformer.from_crs(GRIDS[method], 4326, always_xy=True)


def to_degrees(method, xy):
    """Rows of longitude and latitude, from metres in the grid of the method's country."""
    return np.column_stack(_make_transformer(method).transform(*np.transpose(xy)))


class Road:
    """A line that never comes near itself. `xy` has a vertex at each distance in `along_m`."""

    def __init__(self, rng, method, length_m, winding):
        self.length_m = length_m
        self.along_m = np.arange(0, length_m + _VERTEX_M, _VERTEX_M)
        swing = rng.uniform(0.5, 1.2) if winding else 0
        bends = np.sin(self.along_m / rng.uniform(100, 300) + rng.uniform(0, math.tau))
        self._heading = rng.uniform(0, math.tau) + swing * bends
        steps = _VERTEX_M * np.column_stack([np.cos(self._heading), np.sin(self._heading)])
        start = np.add(_ORIGINS[method], [rng.uniform(0, 1000), rng.uniform(0, 1000)])
        self.xy = start + np.cumsum(steps, axis=0)

    def at(self, along_m, aside_m=0):
        """The places at these distances along the road, and to the right of it."""
        heading = np.interp(along_m, self.along_m, self._heading)
        east = np.interp(along_m, self.along_m, self.xy[:, 0]) + aside_m * np.sin(heading)
        north = np.interp(along_m, self.along_m, self.xy[:, 1]) - aside_m * np.cos(heading)
        return np.column_stack([east, north])


@dataclass
class Journey:
    """Each array has a row for each tick."""

    along_m: np.ndarray
    speed_mps: np.ndarray
    returning: np.ndarray
    xy: np.ndarray

    @property
    def time_s(self):
        return TICK_S * np.arange(len(self.along_m))

    @property
    def duration_s(self):
        return TICK_S * (len(self.along_m) - 1)

    def find_tick(self, time_s):
        return min(max(round(time_s / TICK_S), 0), len(self.along_m) - 1)


def stand(road, duration_s):
    """A vehicle that is parked at the start of the road."""
    zeros = np.zeros(int(duration_s / TICK_S))
    return Journey(zeros, zeros, zeros.astype(bool), road.at(zeros))


def drive(road, top_speed_mps, stops, there_and_back):
    """`stops` gives the seconds stood at some distances from the start, on the way out."""
    halts = sorted(stops.items())
    if there_and_back:
        halts.append((road.length_m, 2))
    total_m = road.length_m * (2 if there_and_back else 1)
    driven = []
    speeds = []
    driven_m = 0.0
    halted_m = -math.inf
    while driven_m < total_m:
        if halts and driven_m >= halts[0][0]:
            halted_m, stood_s = halts.pop(0)
            driven += [driven_m] * int(stood_s / TICK_S)
            speeds += [0] * int(stood_s / TICK_S)
        free_m = min(driven_m - halted_m, abs(halts[0][0] - driven_m) if halts else math.inf)
        cruising_mps = top_speed_mps * (0.93 + 0.07 * math.cos(driven_m / 170))
        speed_mps = min(cruising_mps, _CREEPING_MPS + math.sqrt(2 * _BRAKING_MPS2 * free_m))
        driven.append(driven_m)
        speeds.append(speed_mps)
        driven_m += speed_mps * TICK_S

    driven = np.array(driven)
    beyond_m = driven - road.length_m
    along_m = road.length_m - np.abs(beyond_m)
    aside_m = _LANE_M * np.clip(-beyond_m / 10, -1, 1)
    return Journey(along_m, np.array(speeds), beyond_m > 0, road.at(along_m, aside_m))
