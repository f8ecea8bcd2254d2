"""A finished speed test, held against the declared rate."""

from daq.processors.links.episodes import Episodes, Hysteresis, Symptom
from daq.processors.links.service import BELOW_DECLARED, find_required_bps
from daq.processors.links.window import Window
from daq.readings.link_qos import Declared
from daq.readings.probe import SpeedTest

AT_CAP = 0.97
"""The share of its limit from which a speed test shows that limit, and not the link's."""
BUSY_SHARE = 0.05
"""Other traffic marks a test from this share of the test's rate, or of the declared if higher."""


def judge_test(
    test: SpeedTest,
    direction: str,
    other_bps: float,
    declared: Declared | None,
    window: Window,
    *,
    opposed: bool,
    unwatched: bool,
) -> bool | None:
    """Count a test in its window. Returns whether it passed, or None if it shows neither.

    A test that its cap or other traffic held back is a lower bound: it can pass, and it fails
    only where that cannot be the cause. `other_bps` is what the radio counted in its direction,
    and it is `opposed` if other traffic may have filled the opposite one. It is
    `unwatched` if the radio has counters, and they gave no rate for its time.
    """
    rate_bps = test.throughput_bps
    if test.status != "measured" or rate_bps is None:
        window.add(f"{direction}_tests_not_measured", 1)
        return None
    window.spread(f"{direction}_speed_test_bps", rate_bps)
    window.add_to_histogram(f"{direction}_speed_test_histogram", rate_bps / 1e6)
    required_bps = find_required_bps(declared, direction)
    capped = bool(test.offered_bps and rate_bps >= AT_CAP * test.offered_bps)
    if capped:
        window.add(f"{direction}_tests_capped", 1)
    # The station's own figure may be of the opposite direction, so it does not say what was taken.
    shared = opposed or bool(test.other_traffic_bps)
    if shared or other_bps > BUSY_SHARE * max(rate_bps, required_bps or 0):
        window.add(f"{direction}_tests_busy", 1)

    if required_bps is None:
        return None
    if rate_bps >= required_bps:
        window.add(f"{direction}_tests_passed", 1)
        return True
    broke_off = test.reason or not rate_bps
    held_back = capped or shared or unwatched or rate_bps + other_bps >= required_bps
    if held_back and not broke_off:
        return None
    window.add(f"{direction}_tests_failed", 1)
    return False


def watch_test(
    test: SpeedTest, direction: str, at: int, declared: Declared | None, episodes: Episodes
) -> None:
    """Take a test that passed or failed. A slow one starts an episode, and a good one ends it."""
    rate_bps = test.throughput_bps or 0
    required_bps = find_required_bps(declared, direction) or 0
    symptom = None
    if rate_bps < required_bps:
        rate_mbps = rate_bps // 1e5 / 10  # never rounded up
        symptom = Symptom(
            f"a speed test gave {rate_mbps:.1f} Mb/s {direction},"
            f" of the declared {required_bps / 1e6:g}",
            {"throughput_bps": rate_bps},
        )
    rule = Hysteresis(BELOW_DECLARED, 0, 0, f"speed_test_{direction}", sporadic=True)
    episodes.observe(rule, (at, at), symptom)
