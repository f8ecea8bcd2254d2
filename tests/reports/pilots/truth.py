"""The true verdict on each declared parameter, from the world alone.

A parameter has no true verdict while it is within a margin of its limit: a fifth of the limit,
what the samples cannot resolve at the edges of each spell, and four standard deviations of chance.
"""

import math
from functools import lru_cache

from tests.reports.pilots.world import (
    DIRECTIONS,
    DURATION_S,
    OUTAGES,
    RATES_MBPS,
    TEST_S,
)

WHOLE = frozenset(range(DURATION_S))
OVERALL = "the link"

_MARGIN = 0.2
_SLOWEST_PROBE_S = 2
_JITTERY_SHARE = 9 / 16
"""Of the differences between two delays that are spread evenly over four times the limit."""


@lru_cache(maxsize=4)
def find_truths(world, seconds):
    """Each parameter's verdict over these seconds, and the link's. None within the margin."""
    declared = world.declared
    equipment = world.equipment
    spare = 1 - declared["availability_percent"] / 100
    late_is_unavailable = "rtt_ms" in declared and "rtt_percent" not in declared
    breaches = ["low capacity"] * ("down_mbps" in declared) + ["delay"] * late_is_unavailable

    def judge(bad_share_at, allowed_share):
        return _judge_seconds(world, seconds, bad_share_at, allowed_share)

    def share_of(*kinds):
        return lambda second: world.at(second).kind in kinds

    truths = {"Availability": judge(share_of(*OUTAGES, *breaches), spare)}
    for direction in DIRECTIONS if "down_mbps" in declared else ():
        verdicts = []
        if equipment.poll_interval_s:
            verdicts.append(judge(_share_of_low_capacity(world, direction), spare))
        if equipment.first_test_s:
            verdicts.append(_judge_tests(world, seconds, direction))
        truths[f"{direction.capitalize()}load rate"] = _join(verdicts)
    if late_is_unavailable:
        truths["Round-trip delay"] = judge(share_of("delay"), spare)
    elif "rtt_ms" in declared:
        lost_is_late = "loss_percent" not in declared
        truths["Round-trip delay"] = judge(
            lambda second: share_of("delay")(second) or lost_is_late * world.loss_at(second),
            1 - declared["rtt_percent"] / 100,
        )
    if "jitter_ms" in declared:
        truths["Delay variation"] = judge(
            lambda second: _JITTERY_SHARE * share_of("jitter")(second), 0.05
        )
    if "loss_percent" in declared:
        truths["Packet loss"] = judge(world.loss_at, declared["loss_percent"] / 100)
    return truths | {OVERALL: _join(truths.values())}


def _join(verdicts):
    if "not_met" in verdicts:
        return "not_met"
    return None if None in verdicts else "met"


def _share_of_low_capacity(world, direction):
    return lambda second: world.capacity_bps(second, direction) < 1e6 * RATES_MBPS[direction]


def _judge_seconds(world, seconds, bad_share_at, allowed_share):
    shares = [bad_share_at(second) for second in seconds]
    variance = _SLOWEST_PROBE_S * sum(share * (1 - share) for share in shares)
    chance_s = 4 * math.sqrt(variance)
    too_many_s = chance_s
    too_few_s = chance_s
    for spell in world.spells:
        if spell.kind == "customer" and "rtt_ms" in world.declared:
            too_many_s += 2 * world.equipment.poll_interval_s
        elif bad_share_at(spell.start) > world.usual_loss:
            too_many_s += _find_resolution_s(world, spell)
            # A radio tells how long it took to connect after it started.
            too_few_s += 4 if spell.kind == "reboot" else _find_resolution_s(world, spell)
    allowed_s = allowed_share * len(seconds)
    if sum(shares) + too_many_s <= (1 - _MARGIN) * allowed_s:
        return "met"
    return "not_met" if sum(shares) - too_few_s >= (1 + _MARGIN) * allowed_s else None


def _find_resolution_s(world, spell):
    if spell.kind == "low capacity" or not world.equipment.probe_interval_s:
        return world.equipment.poll_interval_s
    return 2 * _SLOWEST_PROBE_S


def _judge_tests(world, seconds, direction):
    """By what the idle link would have carried whenever a test was due. 80% must reach the rate."""
    required_bps = 1e6 * RATES_MBPS[direction]
    reached = [
        all(world.rate_bps(start + step, direction) >= required_bps for step in range(TEST_S + 1))
        for start in world.equipment.list_tests(direction)
        if start in seconds
    ]
    if not reached:
        return None
    percent = 100 * sum(reached) / len(reached)
    if percent > 85:
        return "met"
    return "not_met" if percent < 65 else None
