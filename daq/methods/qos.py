"""Windows of `link_qos`, as their JSON `data`: how they merge, and what follows from them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, islice
from operator import itemgetter, mul
from typing import Any

from daq.methods import histogram

__all__ = ["Merge", "Window", "merge_windows", "with_statistics"]

Window = Mapping[str, Any]
Merge = Callable[[list[Any]], Any]
"""A rule that makes one value from a field's values in several windows, oldest first."""

_CHUNK = 128  # few enough windows to stay in the processor's cache while each field is read
_PERCENTILES = (("p50", 50, 1), ("p95", 95, 20), ("p99", 99, 100), ("p999", 99.9, 1000))
"""Each percentile's name, its percent, and the samples that it needs to differ from the maximum."""
_PDV_PERCENTILES = ("p95", "p999")
_MAX_PDV_ERROR = 0.04
"""The error that a PDV percentile may have, as a share of itself. Rounding may add to it."""

RULES = 2
"""The edition of the rules by which windows are judged now."""
DEFAULT_TESTS_PERCENT = 80
DEFAULT_JITTER_PERCENT = 95
MAX_TARGETS = 64
MAX_SETUP_TEXTS = 12
"""The most targets that a merged window keeps, and the most texts under each key of `setup`."""


def _sum_seconds(seconds: Sequence[float]) -> float:
    """Add times that are given to the millisecond, without the error of floats."""
    return round(sum(seconds), 3)


def merge_spreads(spreads: list[Window]) -> Window:
    """Merge spreads into their lowest minimum, weighted mean and highest maximum."""
    rows = map(itemgetter("min", "mean", "max", "weight"), spreads)
    lows, means, highs, weights = zip(*rows, strict=True)
    weight = sum(weights)
    mean = sum(map(mul, means, weights)) / weight
    return {"min": min(lows), "mean": mean, "max": max(highs), "weight": weight}


def _union(lists: list[list[str]]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(lists)))


def _merge_setups(setups: list[Mapping[str, list[str]]]) -> dict[str, list[str]]:
    merged: dict[str, list[str]] = {}
    for setup in setups:
        for key, texts in setup.items():
            merged[key] = _union([merged.get(key, []), texts])[-MAX_SETUP_TEXTS:]
    return merged


def merge_targets(windows: list[Mapping[str, Window]]) -> dict[str, Window]:
    """Merge several windows' `targets`, each target with itself."""
    by_name: dict[str, list[Window]] = {}
    for targets in windows:
        for name, target in targets.items():
            by_name.setdefault(name, []).append(target)
    return {name: _merge(parts) for name, parts in islice(by_name.items(), MAX_TARGETS)}


_latest = itemgetter(-1)

MERGE_RULES: dict[str, Merge] = {
    "duration_s": sum,
    "available_s": sum,
    "degraded_s": sum,
    "unavailable_s": sum,
    "unknown_s": sum,
    "up_s": sum,
    "short_outage_s": sum,
    "low_capacity_s": sum,
    "down_low_capacity_s": sum,
    "up_low_capacity_s": sum,
    "high_delay_s": sum,
    "high_loss_s": sum,
    "radio_down_s": sum,
    "backup_s": sum,
    "probed_s": sum,
    "rate_checked_s": sum,
    "probes_sent": sum,
    "probes_lost": sum,
    "probes_duplicated": sum,
    "probes_reordered": sum,
    "down_tests_capped": sum,
    "up_tests_capped": sum,
    "down_tests_not_measured": sum,
    "up_tests_not_measured": sum,
    "port_down_s": sum,
    "contradicted_s": sum,
    "maintenance_s": sum,
    "own_load_s": sum,
    "few_probes_s": sum,
    "unanswered_s": sum,
    "unprobed_s": sum,
    "unpolled_s": sum,
    "burst_delay_s": _sum_seconds,
    "burst_loss_s": _sum_seconds,
    "down_tests_passed": sum,
    "up_tests_passed": sum,
    "down_tests_failed": sum,
    "up_tests_failed": sum,
    "down_tests_busy": sum,
    "up_tests_busy": sum,
    "probes_late": sum,
    "probes_jittery": sum,
    "probes_lost_down": sum,
    "probes_lost_up": sum,
    "loaded_probes_sent": sum,
    "loaded_probes_lost": sum,
    "loaded_rtt_ms": merge_spreads,
    "rx_signal_dbm": merge_spreads,
    "remote_rx_signal_dbm": merge_spreads,
    "snr_db": merge_spreads,
    "remote_snr_db": merge_spreads,
    "down_capacity_bps": merge_spreads,
    "up_capacity_bps": merge_spreads,
    "down_phy_rate_bps": merge_spreads,
    "up_phy_rate_bps": merge_spreads,
    "down_throughput_bps": merge_spreads,
    "up_throughput_bps": merge_spreads,
    "down_speed_test_bps": merge_spreads,
    "up_speed_test_bps": merge_spreads,
    "rtt_ms": merge_spreads,
    "rtt_ipdv_abs_ms": merge_spreads,
    "rtt_interarrival_jitter_ms": merge_spreads,
    "link": _latest,
    "peer": _latest,
    "radio_end": _latest,
    "declared": _latest,
    "frequency_mhz": _latest,
    "expected_signal_dbm": _latest,
    "baseline_signal_dbm": _latest,
    "poll_interval_s": max,
    "probe_interval_s": max,
    "probe_wait_s": max,
    "speed_test": max,
    "below_budget_db": max,
    "excess_loss_db": max,
    "inferred_rain_mm_h": max,
    "fade_margin_db": min,
    "rtt_histogram": histogram.merge,
    "loaded_rtt_histogram": histogram.merge,
    "down_speed_test_histogram": histogram.merge,
    "up_speed_test_histogram": histogram.merge,
    "assumptions": _union,
    "rules": min,
    "stopped": max,
    "setup": _merge_setups,
    "targets": merge_targets,
}
"""How each field of `link_qos` merges. `with_statistics` works out the others afresh."""


def merge_windows(windows: Iterable[Window]) -> dict[str, Any]:
    """Merge many windows into one, such as a day or a month. Empty if there are none.

    Give the `data` of `link_qos` readings, or earlier results, oldest first. Seconds and counts
    add up; percentages and percentiles are worked out afresh; losses and margins keep their
    worst; descriptions, such as `declared`, keep their latest. Memory use does not grow.
    """
    remaining = iter(windows)
    merged: Window = {}
    while chunk := list(islice(remaining, _CHUNK)):
        if merged:
            chunk.insert(0, merged)
        merged = _merge(chunk)
    return with_statistics(merged) if merged else {}


def _merge(windows: list[Window]) -> dict[str, Any]:
    present = set().union(*windows)
    return {
        name: rule(_column(windows, name)) for name, rule in MERGE_RULES.items() if name in present
    }


def _column(windows: list[Window], name: str) -> list[Any]:
    """One field's values, from the windows that have the field."""
    try:
        return list(map(itemgetter(name), windows))  # much the quicker, and most fields are in all
    except KeyError:
        return [window[name] for window in windows if name in window]


def required_bps(declared: Window, direction: str) -> float | None:
    """The rate that a speed test or a capacity must reach, given a window's `declared`."""
    rate_bps: float | None = declared.get(f"{direction}_bps")
    percent: float = declared.get("rate_percent") or 100
    return rate_bps * percent / 100 if rate_bps else None


def with_statistics(window: Window, delays_ms: Sequence[float] = ()) -> dict[str, Any]:
    """Copy a window, and add the percentages and percentiles that follow from its counts.

    With all of the window's delays, its PDV is exact.
    """
    full = dict(window)
    if known_s := window["duration_s"] - window["unknown_s"]:
        full["availability_percent"] = _percent(known_s - window["unavailable_s"], known_s)
        full["within_declared_percent"] = _percent(window["available_s"], known_s)
        full["up_percent"] = _percent(window.get("up_s", 0), known_s)
    if sent := window.get("probes_sent"):
        full["loss_percent"] = _percent(window["probes_lost"], sent)
    if "rtt_histogram" in window:
        full |= _delay_statistics(window["rtt_ms"], window["rtt_histogram"])
        if len(delays_ms) == window["rtt_ms"]["weight"]:
            full |= _exact_pdv(sorted(delays_ms))
    return full


def _percent(part: int, whole: int) -> float:
    """A percentage with enough digits that one in the whole shows, however long the period."""
    return round(100 * part / whole, len(str(whole)) + 1)


def _delay_statistics(rtt: Window, counts: histogram.Packed) -> dict[str, float]:
    statistics = {"rtt_pdv_mean_ms": max(rtt["mean"] - rtt["min"], 0)}
    for name, percent, min_samples in _PERCENTILES:
        if rtt["weight"] < min_samples:
            continue
        # A bucket's value may lie just outside the samples, whose extremes are known exactly.
        estimate = histogram.percentile(counts, percent)
        value = min(max(estimate, rtt["min"]), rtt["max"])
        statistics[f"rtt_{name}_ms"] = value
        # The histogram's error is a share of the whole delay, which may dwarf its variation.
        least = max(estimate / (1 + histogram.RELATIVE_ERROR), rtt["min"])
        most = min(estimate / (1 - histogram.RELATIVE_ERROR), rtt["max"])
        error = max(value - least, most - value)
        if name in _PDV_PERCENTILES and error <= _MAX_PDV_ERROR * (least - rtt["min"]):
            statistics[f"rtt_pdv_{name}_ms"] = value - rtt["min"]
    return {name: round(value, 3) for name, value in statistics.items()}


def _exact_pdv(sorted_delays_ms: list[float]) -> dict[str, float]:
    count = len(sorted_delays_ms)
    statistics = {}
    for name, percent, min_samples in _PERCENTILES:
        if name in _PDV_PERCENTILES and count >= min_samples:
            delay_ms = sorted_delays_ms[histogram.nearest_rank(count, percent) - 1]
            statistics[f"rtt_pdv_{name}_ms"] = round(delay_ms - sorted_delays_ms[0], 3)
    return statistics
