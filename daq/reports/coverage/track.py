"""Where one vehicle truly went. Standing, jitter and jumps of its GPS add no distance."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq.reports.arrays import Bools, Floats, Ints
from daq.reports.coverage.pace import Pace
from daq.reports.geo.plane import lengths

TOP_SPEED_MPS = 110
"""Faster than any train. A step beyond it is a jump of the GPS."""
GLITCH_S = 30
"""Fixes that keep to a new place for this long after a jump are believed."""
LONG_GAP_M = 300
"""A longer step between two intervals ends one path of the track, and begins the next."""
MOVING_MPS = 0.5
DRIVING_MPS = 2
STEP_M = 25
"""The track has a corner wherever the vehicle has got this far from the last."""

_FIX_ERROR_M = 50
_STANDING_S = 10
_STANDING_M = 75
"""Once a vehicle has stood, it must get this far away to count as moving again."""
_STOP_S = 45
"""Taking this long over one step is a stop, and not slow traffic."""
_PARKED_M = 10
_CLEAR_STEP_M = 15
_MEDIAN_OF = 5
_DENSE_S = 2
_SPEED_OVER = 2
"""Speed is taken over this many intervals on either side."""


@dataclass
class Track:
    """The motion of a vehicle. Each array has a row for each interval."""

    stopped: Bools
    """Within a stop that is long enough for a measurement at a point."""
    moving: Bools
    heading: Floats
    """A unit vector, or zero for a vehicle that never moved."""
    step_m: Floats
    """The distance that the interval stands for, which is 0 unless it is moving."""
    corners_passed: Ints
    """A count that rises only with real motion, however much the fixes jitter."""
    paths: list[list[Floats]]
    """For each vehicle, the unbroken stretches that it drove, in the plane."""

    @classmethod
    def join(cls, tracks: list["Track"]) -> "Track":
        """The tracks of several vehicles, one after another."""
        return cls(
            stopped=np.concatenate([track.stopped for track in tracks]),
            moving=np.concatenate([track.moving for track in tracks]),
            heading=np.concatenate([track.heading for track in tracks]),
            step_m=np.concatenate([track.step_m for track in tracks]),
            corners_passed=np.concatenate([track.corners_passed for track in tracks]),
            paths=[paths for track in tracks for paths in track.paths],
        )


def find_believed(time: Floats, xy: Floats, pace: Pace) -> Bools:
    """Which fixes to believe: those that are neither stale nor out of the vehicle's reach."""
    believed = ~_find_stale(time, xy, pace)
    believed[believed] = _find_reachable(time[believed], xy[believed])
    return believed


def follow(time: Floats, xy: Floats, pace: Pace) -> Track:
    """Work out one vehicle's motion from its intervals, which are in the order of time."""
    count = len(time)
    track = Track(
        stopped=np.zeros(count, bool),
        moving=np.zeros(count, bool),
        heading=np.zeros((count, 2)),
        step_m=np.zeros(count),
        corners_passed=np.zeros(count, np.int64),
        paths=[[]],
    )
    breaks = find_long_gaps(time, xy, pace) | _find_jumps(time, xy)
    for stretch in _split(np.arange(count), breaks):
        smooth = xy[stretch]
        if pace.usual_s <= _DENSE_S:
            pauses = np.flatnonzero(np.diff(time[stretch]) > _STANDING_S) + 1
            smooth = np.vstack([_remove_spikes(part) for part in np.split(smooth, pauses)])
        _trace(track, stretch, time[stretch], smooth, pace)
    track.corners_passed = np.cumsum(track.corners_passed)
    return track


def find_long_gaps(time: Floats, xy: Floats, pace: Pace) -> Bools:
    """Which steps are long, and are not just the usual one between sparse polls."""
    far = lengths(np.diff(xy, axis=0)) > LONG_GAP_M
    return np.asarray(far & (np.diff(time) > pace.longest_s))


def _split(indices: Ints, between: Bools) -> list[Ints]:
    return np.split(indices, np.flatnonzero(between) + 1)


def _is_within_reach(distance_m: Floats, elapsed_s: Floats) -> Bools:
    return distance_m <= TOP_SPEED_MPS * elapsed_s + _FIX_ERROR_M


def _find_jumps(time: Floats, xy: Floats) -> Bools:
    return ~_is_within_reach(lengths(np.diff(xy, axis=0)), np.diff(time))


def _find_stale(time: Floats, xy: Floats, pace: Pace) -> Bools:
    """Repeats of one fix on the move. A logger may write its last fix while it has none.

    They end in a step that is too long for the speed around it, whereas a stop is left slowly.
    """
    stale = np.zeros(len(time), bool)
    steps_m = lengths(np.diff(xy, axis=0))
    steps_s = np.diff(time)
    ordinary = steps_s <= pace.longest_s
    speeds_mps = np.append(ordinary * steps_m / steps_s, 0)  # the 0 serves beyond either end
    ends_repeats = ordinary[1:] & (steps_m[1:] > _FIX_ERROR_M) & (steps_m[:-1] == 0)
    for last in (np.flatnonzero(ends_repeats) + 1).tolist():
        first = last
        while first > 0 and steps_m[first - 1] == 0:
            first -= 1
        step_m = steps_m[last]
        speed_mps = max(speeds_mps[first - 1], speeds_mps[last + 1])
        abrupt = step_m > 1.5 * speed_mps * steps_s[last] + _FIX_ERROR_M
        # A spike from a parked vehicle also follows repeats, but it soon jumps back.
        later = slice(last + 2, last + 2 + GLITCH_S)
        back = lengths(xy[later] - xy[last]) <= _FIX_ERROR_M
        comes_back = (back & (steps_m[last + 1 :][:GLITCH_S] > step_m - _FIX_ERROR_M)).any()
        within_reach = _is_within_reach(step_m, time[last + 1] - time[first])
        if speed_mps >= DRIVING_MPS and abrupt and within_reach and not comes_back:
            stale[first + 1 : last + 1] = True
    return stale


def _find_reachable(time: Floats, xy: Floats) -> Bools:
    """A brief stretch between jumps is believed only if the vehicle can have got there."""
    stretches = _split(np.arange(len(time)), _find_jumps(time, xy))
    durations = [time[stretch[-1]] - time[stretch[0]] for stretch in stretches]
    enough_s = min(GLITCH_S, max(durations))
    lasting = [duration >= enough_s for duration in durations]
    believed = np.zeros(len(time), bool)

    def walk(numbers: range, near_end: int, far_end: int) -> None:
        last = stretches[numbers[0]][near_end]
        for number in numbers:
            pair = sorted((last, stretches[number][near_end]))
            if lasting[number] or not _find_jumps(time[pair], xy[pair])[0]:
                believed[stretches[number]] = True
                last = stretches[number][far_end]

    first = lasting.index(True)
    walk(range(first, len(stretches)), near_end=0, far_end=-1)
    walk(range(first, -1, -1), near_end=-1, far_end=0)
    return believed


def _remove_spikes(xy: Floats) -> Floats:
    """A running median, which leaves steady motion exactly as it is."""
    half = _MEDIAN_OF // 2
    padded = np.pad(xy, ((half, half), (0, 0)), mode="edge")
    return np.asarray(np.median(sliding_window_view(padded, _MEDIAN_OF, axis=0), axis=-1))


def _trace(track: Track, stretch: Ints, time: Floats, xy: Floats, pace: Pace) -> None:
    """Fill in the track for one unbroken stretch."""
    durations_s = pace.find_durations_s(time)
    measuring_s = np.cumsum(durations_s) - durations_s  # a pause in the measuring is no stop
    corners = list(_find_corners(measuring_s.tolist(), xy.tolist()))
    track.corners_passed[stretch[corners]] = 1
    if len(corners) > 1:
        track.paths[0].append(xy[corners])
        legs = np.diff(xy[corners], axis=0)
        leg = np.searchsorted(corners, np.arange(len(xy)), side="right") - 1
        track.heading[stretch] = (legs / lengths(legs)[:, None])[np.minimum(leg, len(legs) - 1)]

    speed_mps = _find_speeds(time, xy)
    for start, end in pairwise([*corners, len(xy)]):
        elapsed_s = measuring_s[end - 1] - measuring_s[start]
        if elapsed_s > _STOP_S:
            track.stopped[stretch[start:end]] = True
            if math.dist(xy[start], xy[end - 1]) < MOVING_MPS * elapsed_s:
                speed_mps[start:end][_find_parked(xy[start:end])] = 0
    moving = speed_mps >= MOVING_MPS
    track.moving[stretch] = moving

    # A leg between two corners lags behind a U-turn, so a clear step goes before it.
    steps = np.diff(xy, axis=0) * (np.diff(time) <= durations_s[:-1])[:, None]
    around = np.vstack([[0, 0], steps]) + np.vstack([steps, [0, 0]])
    clear = moving & (lengths(around) >= _CLEAR_STEP_M)
    track.heading[stretch[clear]] = around[clear] / lengths(around[clear])[:, None]
    track.step_m[stretch] = np.where(moving, speed_mps * durations_s, 0)


def _find_speeds(time: Floats, xy: Floats) -> Floats:
    """Each interval's speed to its neighbours. The faster side counts, as one may be a pause."""
    index = np.arange(len(time))
    speed_mps = np.zeros(len(time))
    for shift in (-_SPEED_OVER, _SPEED_OVER):
        other = np.clip(index + shift, 0, len(time) - 1)
        elapsed_s = np.maximum(np.abs(time[other] - time), 1)
        speed_mps = np.maximum(speed_mps, lengths(xy[other] - xy) / elapsed_s)
    return speed_mps


def _find_parked(xy: Floats) -> Bools:
    """Which fixes of a stop only jitter around its place. The rest arrive or leave."""
    away_m = lengths(xy - np.median(xy, axis=0))
    return np.asarray(away_m <= max(_PARKED_M, 4 * float(np.median(away_m))))


def _find_corners(times: list[float], points: list[list[float]]) -> Iterator[int]:
    """The fixes that are each a real step on from the one before."""
    last = 0
    yield last
    for index, point in enumerate(points):
        moving = times[index] - times[last] <= _STANDING_S
        distance_m = math.dist(point, points[last])
        ends_on_the_move = moving and last > 0 and index == len(points) - 1 and distance_m > 1
        if ends_on_the_move or distance_m >= (STEP_M if moving else _STANDING_M):
            last = index
            yield last
