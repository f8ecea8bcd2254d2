"""Windows that the first release stored, judged again by today's rules as far as they allow.

That release held every lost probe against availability, pooled all targets, let probes outvote a
radio without a peer, and kept only the spread of a window's speed tests.
"""

import math
from collections import Counter

from daq.methods import histogram
from daq.methods.qos import required_bps
from daq.reports.link.days import SpanSet
from daq.reports.link.windows import HistogramStruct, ParsedWindow, SpreadStruct

_MIN_OUTAGE_PROBES = 3
_MAX_TEST_S = 20
"""The longest outage that one speed test is taken to explain."""
_SEVERAL_TARGETS = 1.5
"""With so many probes for each that one target gets, a window must have pooled several."""
_CLEAR = (0, 0)


def needs_rejudging(window: ParsedWindow) -> bool:
    """Whether a window of the first release holds anything that today's rules judge otherwise."""
    has_tests = window.down_speed_test_bps or window.up_speed_test_bps
    return bool(has_tests or window.probes_lost or window.radio_down_s)


def rejudge(window: ParsedWindow, start: int, outages: SpanSet) -> tuple[int, int]:
    """Change a window in place. Returns the seconds made unknown, and the losses in doubt."""
    if window.down_speed_test_bps:
        _judge_tests(window, "down", window.down_speed_test_bps)
    if window.up_speed_test_bps:
        _judge_tests(window, "up", window.up_speed_test_bps)
    if not (window.probed_s and (window.probes_lost or window.radio_down_s)):
        return _CLEAR

    in_outage = bool(outages.within((start, start + window.duration_s)))
    _excuse_packet_loss(window, in_outage=in_outage)
    _doubt_contradictions(window, in_outage=in_outage)
    return _doubt_outages(window), _count_doubtful_losses(window)


def _judge_tests(window: ParsedWindow, direction: str, tests: SpreadStruct) -> None:
    """Count the tests that passed and failed. The spread of up to three gives each one's rate."""
    rates = [tests.min]
    if tests.weight > 1:
        rates.append(tests.max)
    if tests.weight == 3:
        rates.append(3 * tests.mean - tests.min - tests.max)
    buckets = Counter(histogram.bucket_of(rate / 1e6) for rate in rates)
    if len(rates) == tests.weight:
        packed = HistogramStruct(**histogram.pack(buckets))
        setattr(window, f"{direction}_speed_test_histogram", packed)

    required = required_bps(window.declared or {}, direction)
    if required is None:
        return
    passed, short = _bound_counts(tests, required)
    capped = getattr(window, f"{direction}_tests_capped") or 0
    setattr(window, f"{direction}_tests_passed", passed)
    setattr(window, f"{direction}_tests_failed", max(short - capped, 0))


def _bound_counts(tests: SpreadStruct, required: float) -> tuple[int, int]:
    """The least numbers of tests that reached a rate, and that fell short, given their spread."""
    single = tests.weight == 1
    if tests.min >= required or (single and tests.mean >= required):
        return tests.weight, 0
    if tests.max < required or single:
        return 0, tests.weight
    # The fastest passed and the slowest did not. The others' sum limits how many can have.
    others = tests.weight - 2
    total = tests.mean * tests.weight - tests.min - tests.max
    most = min(math.floor((total - others * tests.min) / (required - tests.min)), others)
    least = math.ceil((total - others * required) / max(tests.max - required, 1))
    return 1 + max(min(least, most), 0), 1 + others - max(most, 0)


def _excuse_packet_loss(window: ParsedWindow, *, in_outage: bool) -> None:
    """Give back the seconds that nothing but lost probes outside an outage degraded."""
    loss_s = window.high_loss_s or 0
    other_s = (window.low_capacity_s or 0) + (window.high_delay_s or 0)
    if in_outage or window.radio_down_s:
        other_s += window.short_outage_s or 0
    else:
        loss_s += window.short_outage_s or 0
    excused_s = max(min(loss_s, window.degraded_s - other_s), 0)
    window.degraded_s -= excused_s
    window.available_s += excused_s


def _doubt_contradictions(window: ParsedWindow, *, in_outage: bool) -> None:
    """Make unknown the seconds in which probes passed, though the radio had no peer."""
    known_s = window.duration_s - window.unknown_s
    without_service_s = known_s - (window.up_s or 0)
    contradicted_s = (window.radio_down_s or 0) - without_service_s
    if in_outage:  # a poll stands until the next, and so outlasts the outage that it saw
        contradicted_s -= round(window.poll_interval_s or 0)
    contradicted_s = min(contradicted_s, window.available_s)
    if contradicted_s > 0:
        window.available_s -= contradicted_s
        window.unknown_s += contradicted_s
        window.contradicted_s = contradicted_s


def _doubt_outages(window: ParsedWindow) -> int:
    """Make unknown an outage that a speed test or sparse probes may have invented."""
    if window.radio_down_s:
        return 0
    short_s = min(window.short_outage_s or 0, window.degraded_s)
    outage_s = window.unavailable_s + short_s
    tests = [window.down_speed_test_bps, window.up_speed_test_bps]
    test_s = _MAX_TEST_S * max(sum(spread.weight for spread in tests if spread), 1)
    by_test = window.speed_test and outage_s <= test_s
    interval_s = window.probe_interval_s or 0
    by_chance = interval_s > 1 and outage_s < _MIN_OUTAGE_PROBES * interval_s
    if not (by_test or by_chance):
        return 0
    window.unavailable_s = 0
    window.degraded_s -= short_s
    window.unknown_s += outage_s
    return outage_s


def _count_doubtful_losses(window: ParsedWindow) -> int:
    """Count the lost probes that a speed test or a dead target may explain."""
    one_target = (window.probed_s or 0) / (window.probe_interval_s or 1)
    pooled = (window.probes_sent or 0) > _SEVERAL_TARGETS * one_target + 1
    if window.speed_test or pooled:
        return window.probes_lost or 0
    return 0
