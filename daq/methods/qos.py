"""Windows of `link_qos`, as their JSON `data`: how they merge, and what follows from them."""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain, islice
from operator import itemgetter, mul
from typing import Any

from daq.methods import histogram

Window = Mapping[str, Any]
Merge = Callable[[list[Any]], Any]

_CHUNK = 128  # few enough windows to stay in the processor's cache while each field is read
_PERCENTILES = (("p50", 50, 1), ("p95", 95, 20), ("p99", 99, 100), ("p999", 99.9, 1000))
"""Each one's name, its percent, and the samples that it needs to differ from the maximum."""
_PDV_PERCENTILES = ("p95", "p999")


def _merge_spreads(spreads: list[Window]) -> Window:
    lows, means, highs, weights = zip(
        *map(itemgetter("min", "mean", "max", "weight"), spreads), strict=True
    )
    weight = sum(weights)
    mean = sum(map(mul, means, weights)) / weight
    return {"min": min(lows), "mean": mean, "max": max(highs), "weight": weight}


def _union(lists: list[list[str]]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(lists)))


def _each(merge: Merge, fields: str) -> dict[str, Merge]:
    return dict.fromkeys(fields.split(), merge)


_MERGE: dict[str, Merge] = {
    **_each(
        sum,
        """duration_s available_s degraded_s unavailable_s unknown_s up_s short_outage_s
        low_capacity_s down_low_capacity_s up_low_capacity_s high_delay_s high_loss_s radio_down_s
        backup_s probed_s rate_checked_s probes_sent probes_lost probes_duplicated probes_reordered
        down_tests_capped up_tests_capped down_tests_not_measured up_tests_not_measured""",
    ),
    **_each(
        _merge_spreads,
        """rx_signal_dbm remote_rx_signal_dbm snr_db remote_snr_db down_capacity_bps
        up_capacity_bps down_phy_rate_bps up_phy_rate_bps down_throughput_bps up_throughput_bps
        down_speed_test_bps up_speed_test_bps rtt_ms rtt_ipdv_abs_ms rtt_interarrival_jitter_ms""",
    ),
    **_each(
        itemgetter(-1),
        "link peer radio_end declared frequency_mhz expected_signal_dbm baseline_signal_dbm",
    ),
    **_each(
        max,
        """poll_interval_s probe_interval_s probe_wait_s speed_test below_budget_db
        excess_loss_db inferred_rain_mm_h""",
    ),
    "fade_margin_db": min,
    "rtt_histogram": histogram.merge,
    "assumptions": _union,
}


def merge_windows(windows: Iterable[Window]) -> dict[str, Any]:
    """One window from many, such as a day or a month. Empty if there are none.

    Give the `data` of `link_qos` readings, or earlier results, oldest first. Seconds and counts
    add up; percentages and percentiles are worked out afresh; losses and margins keep their
    worst; descriptions, such as `declared`, keep their latest. Memory use does not grow.
    """
    remaining = iter(windows)
    merged: list[Window] = []
    while chunk := list(islice(remaining, _CHUNK)):
        merged = [_merge(merged + chunk)]
    return with_statistics(merged[0]) if merged and merged[0] else {}


def _merge(windows: list[Window]) -> dict[str, Any]:
    present = set().union(*windows)
    return {
        name: merge(_column(windows, name)) for name, merge in _MERGE.items() if name in present
    }


def _column(windows: list[Window], name: str) -> list[Any]:
    try:
        return list(map(itemgetter(name), windows))  # much the quicker, and most fields are in all
    except KeyError:
        return [window[name] for window in windows if name in window]


def with_statistics(window: Window) -> dict[str, Any]:
    """The window with the percentages and percentiles that follow from its counts."""
    full = dict(window)
    if known_s := window["duration_s"] - window["unknown_s"]:
        full["availability_percent"] = _percent(known_s - window["unavailable_s"], known_s)
        full["within_declared_percent"] = _percent(window["available_s"], known_s)
        full["up_percent"] = _percent(window.get("up_s", 0), known_s)
    if sent := window.get("probes_sent"):
        full["loss_percent"] = _percent(window["probes_lost"], sent)
    if "rtt_histogram" in window:
        full |= _delay_statistics(window["rtt_ms"], window["rtt_histogram"])
    return full


def _percent(part: int, whole: int) -> float:
    """With enough digits that one in the whole shows, however long the period."""
    return round(100 * part / whole, len(str(whole)) + 1)


def _delay_statistics(rtt: Window, counts: histogram.Packed) -> dict[str, float]:
    found = {"rtt_pdv_mean_ms": max(rtt["mean"] - rtt["min"], 0)}
    for name, percent, samples in _PERCENTILES:
        if rtt["weight"] >= samples:
            value = min(max(histogram.percentile(counts, percent), rtt["min"]), rtt["max"])
            found[f"rtt_{name}_ms"] = value
            if name in _PDV_PERCENTILES:
                found[f"rtt_pdv_{name}_ms"] = value - rtt["min"]
    return {name: round(value, 3) for name, value in found.items()}
