"""Where a vehicle truly went. Standing, jitter, gaps and jumps of its GPS add no distance."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq.reports.arrays import Bools, Floats, Ints
from daq.reports.geo.plane import lengths

TOP_SPEED_MPS = 110
"""Faster than any train. A step beyond it is a jump of the GPS."""
GLITCH_S = 30
"""Fixes that keep to a new place for this long after a jump are believed."""
BRIDGE_M = 300
"""A gap up to this long is crossed in a straight line. A longer one breaks the track."""

_FIX_ERROR_M = 50
_STEP_M = 25
_STANDING_S = 10
_STANDING_M = 75
"""Once a vehicle has stood, it must get this far away to count as moving again."""
_STOP_S = 45
"""Taking this long over one step is a stop, and not slow traffic."""
_MEDIAN_OF = 5
_DENSE_S = 2


@dataclass
class Track:
    """Each array has a row for each interval."""

    believed: Bools
    standing: Bools
    heading: Floats
    """A unit vector, or zero for a vehicle that never moved."""
    paths: list[Floats]
    """The unbroken stretches driven, in the plane."""


def follow(vehicle: Ints, time: Floats, xy: Floats) -> Track:
    """From intervals in the order of vehicle and time."""
    count = len(time)
    track = Track(np.zeros(count, bool), np.zeros(count, bool), np.zeros((count, 2)), [])
    for own in _split(np.arange(count), np.diff(vehicle) != 0):
        kept = own[_believed(time[own], xy[own])]
        track.believed[kept] = True
        usual_s = float(np.median(np.diff(time[kept]))) if len(kept) > 1 else 0
        for stretch in _split(kept, _breaks(time[kept], xy[kept], usual_s)):
            smooth = _without_spikes(xy[stretch]) if usual_s <= _DENSE_S else xy[stretch]
            _trace(track, stretch, time[stretch], smooth)
    return track


def _split(indices: Ints, between: Bools) -> list[Ints]:
    return np.split(indices, np.flatnonzero(between) + 1)


def _jumps(time: Floats, xy: Floats) -> Bools:
    return np.asarray(lengths(np.diff(xy, axis=0)) > TOP_SPEED_MPS * np.diff(time) + _FIX_ERROR_M)


def _believed(time: Floats, xy: Floats) -> Bools:
    """A brief stretch between jumps is believed only if the vehicle can have got there."""
    stretches = _split(np.arange(len(time)), _jumps(time, xy))
    durations = [time[each[-1]] - time[each[0]] for each in stretches]
    enough = min(GLITCH_S, max(durations))
    sure = [duration >= enough for duration in durations]
    believed = np.zeros(len(time), bool)
    first = sure.index(True)
    for order, near, far in ((range(first, len(sure)), 0, -1), (range(first, -1, -1), -1, 0)):
        last = stretches[first][near]
        for number in order:
            pair = sorted((last, stretches[number][near]))
            if sure[number] or not _jumps(time[pair], xy[pair])[0]:
                believed[stretches[number]] = True
                last = stretches[number][far]
    return believed


def _breaks(time: Floats, xy: Floats, usual_s: float) -> Bools:
    gaps = (lengths(np.diff(xy, axis=0)) > BRIDGE_M) & (np.diff(time) > 1.5 * usual_s)
    return np.asarray(gaps | _jumps(time, xy))


def _without_spikes(xy: Floats) -> Floats:
    """A running median, which leaves steady motion exactly as it is."""
    padded = np.pad(xy, ((_MEDIAN_OF // 2,) * 2, (0, 0)), mode="edge")
    return np.asarray(np.median(sliding_window_view(padded, _MEDIAN_OF, axis=0), axis=-1))


def _trace(track: Track, stretch: Ints, time: Floats, xy: Floats) -> None:
    corners = list(_corners(time.tolist(), xy.tolist()))
    if len(corners) > 1:
        track.paths.append(xy[corners])
    legs = np.diff(xy[corners], axis=0)
    leg_of = np.searchsorted(corners, np.arange(len(xy)), side="right") - 1
    if len(legs):
        track.heading[stretch] = (legs / lengths(legs)[:, None])[np.minimum(leg_of, len(legs) - 1)]
    for start, end in pairwise([*corners, len(xy) - 1]):
        if time[end] - time[start] > _STOP_S:
            track.standing[stretch[start : end + 1]] = (
                math.dist(xy[start], xy[end]) < 2 * _STANDING_M
            )


def _corners(times: list[float], points: list[list[float]]) -> Iterator[int]:
    """The fixes that are each a real step on from the one before."""
    last = 0
    yield last
    for index, point in enumerate(points):
        moving = times[index] - times[last] <= _STANDING_S
        distance = math.dist(point, points[last])
        at_end = moving and last and index == len(points) - 1 and distance > 1
        if at_end or distance >= (_STEP_M if moving else _STANDING_M):
            yield (last := index)
