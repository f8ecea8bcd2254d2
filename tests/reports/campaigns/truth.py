"""The true verdict, worked out from the radio field and the journey rather than from any rows.

Each function gives the least and the greatest share that a fair reading of the method can find.
A verdict is true only if both shares give it.
"""

from dataclasses import dataclass

import numpy as np

from tests.reports.campaigns import published
from tests.reports.campaigns.journey import TICK_S
from tests.reports.campaigns.radio import SHADOW_DB

_MOVING_MPS = 1
_STOP_EDGE_S = 3


@dataclass
class Spot:
    """A segment, a square or a point. Each array has a row for each tick."""

    near: np.ndarray
    """The vehicle may count as being there."""
    inside: np.ndarray
    """It surely does."""
    weight: float = 1


def decide(shares, percent):
    """`met`, `not_met`, or None where the method's open choices could give either."""
    least, greatest = shares
    if 100 * least >= percent:
        return "met"
    return "not_met" if 100 * greatest < percent else None


def find_stretches(flags):
    """The first tick of each unbroken stretch, and the one after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges.reshape(-1, 2).tolist()


def _widen(flags, before_s, after_s):
    wide = flags.copy()
    for first, beyond in find_stretches(flags):
        wide[max(first - round(before_s / TICK_S), 0) : beyond + round(after_s / TICK_S)] = True
    return wide


def _bound_failing(failing, round_s):
    """The ticks that surely count as failing, and those that may.

    A value is held until the scanner comes round again, so each change shows up to a round late.
    The first round is no sample if it falls short.
    """
    lag_s = 1.5 * round_s + 1
    surely = ~_widen(~failing, 1, lag_s)
    surely[: round((round_s + 1) / TICK_S)] = False
    return surely, _widen(failing, 1, lag_s)


def _bound_share(surely_pass, may_pass, surely_fail, may_fail):
    least = surely_pass / (surely_pass + may_fail) if surely_pass else 0
    greatest = may_pass / (may_pass + surely_fail) if surely_fail else 1
    return least, greatest


def share_samples(journey, failing, in_scope, round_s):
    """UKE's route: the share of the time on the move."""
    surely, maybe = _bound_failing(failing, round_s)
    moving = journey.speed_mps >= _MOVING_MPS
    counts = ~_widen(~(moving & in_scope), _STOP_EDGE_S, _STOP_EDGE_S)
    may_count = _widen(moving & in_scope, _STOP_EDGE_S, _STOP_EDGE_S)
    return _bound_share(
        surely_pass=np.sum(counts & ~maybe),
        may_pass=np.sum(may_count & ~surely),
        surely_fail=np.sum(counts & surely),
        may_fail=np.sum(may_count & maybe),
    )


def share_spots(spots, failing, round_s, enough_s):
    """The share of places. At each, the newest pass that lasts `enough_s` stands, or a later."""
    surely, maybe = _bound_failing(failing, round_s)
    totals = np.zeros(4)
    for spot in spots:
        can_pass = False
        can_fail = False
        measured = False
        for first, beyond in reversed(find_stretches(spot.near)):
            can_pass |= not surely[first:beyond].all()
            can_fail |= maybe[first:beyond].any()
            measured = TICK_S * spot.inside[first:beyond].sum() >= enough_s
            if measured:
                break
        states = [measured and not can_fail, can_pass, measured and not can_pass, can_fail]
        totals += spot.weight * np.array(states)
    return _bound_share(*totals)


def bound_point_mbps(network, journey):
    """UKE's point: the sum over the carriers' mean levels, with those a little off either way."""
    if any(failure.kind == "hole" for failure in network.failures):
        return 0, 0
    weak = network.find_failing(journey).mean()

    def total_mbps(offset_db):
        return sum(
            published.look_up_mbps(one, weak * one.weak_dbm + (1 - weak) * one.good_dbm + offset_db)
            for one in network.carriers
        )

    return total_mbps(-SHADOW_DB - 1.5), total_mbps(SHADOW_DB + 1.5)
