"""`link_qos` readings at the pace of a pilot, which has half a million of them a year.

Parsing them into dictionaries for `merge_windows` is much slower than what is done here.
"""

import math
from array import array
from collections.abc import Callable, Sequence
from itertools import chain
from operator import itemgetter
from typing import Annotated, Any

import numpy as np
from msgspec import DecodeError, Meta, Struct, json
from msgspec.structs import astuple, replace

from daq.methods import histogram
from daq.util.errors import DaqError

Count = Annotated[int, Meta(ge=0, le=10**12)]
Step = Annotated[int, Meta(ge=-10_000, le=10_000)]


class Spread(Struct, gc=False):
    min: float
    mean: float
    max: float
    weight: Annotated[int, Meta(ge=1)]


class Histogram(Struct, gc=False):
    steps: Annotated[list[Step], Meta(min_length=1)]
    counts: list[Count]


class Parsed(Struct, gc=False):
    """The fields that the report uses."""

    link: str
    duration_s: Count
    available_s: Count
    degraded_s: Count
    unavailable_s: Count
    unknown_s: Count
    declared: dict[str, float] | None = None
    low_capacity_s: Count | None = None
    down_low_capacity_s: Count | None = None
    up_low_capacity_s: Count | None = None
    high_delay_s: Count | None = None
    probed_s: Count | None = None
    rate_checked_s: Count | None = None
    poll_interval_s: float | None = None
    probe_interval_s: float | None = None
    rx_signal_dbm: Spread | None = None
    remote_rx_signal_dbm: Spread | None = None
    snr_db: Spread | None = None
    down_capacity_bps: Spread | None = None
    up_capacity_bps: Spread | None = None
    down_phy_rate_bps: Spread | None = None
    up_phy_rate_bps: Spread | None = None
    down_throughput_bps: Spread | None = None
    up_throughput_bps: Spread | None = None
    down_speed_test_bps: Spread | None = None
    up_speed_test_bps: Spread | None = None
    down_tests_capped: Count | None = None
    up_tests_capped: Count | None = None
    down_tests_not_measured: Count | None = None
    up_tests_not_measured: Count | None = None
    probes_sent: Count | None = None
    probes_lost: Count | None = None
    probe_wait_s: float | None = None
    rtt_ms: Spread | None = None
    rtt_histogram: Histogram | None = None
    rtt_ipdv_abs_ms: Spread | None = None
    expected_signal_dbm: float | None = None
    baseline_signal_dbm: float | None = None
    excess_loss_db: float | None = None
    fade_margin_db: float | None = None
    inferred_rain_mm_h: float | None = None
    assumptions: tuple[str, ...] | None = None


class Stored(Struct, gc=False):
    """A reading, with the window as its `data`."""

    station: str
    device: str
    time: str
    clock: str
    data: Parsed
    simulated: bool = False
    boot: str = ""
    since_boot_s: float = 0


_OF_TESTS = [name for name in Parsed.__struct_fields__ if "_test" in name]
_decode = json.Decoder(Stored).decode


def parse(line: bytes) -> Stored:
    try:
        return _decode(line)
    except DecodeError as error:
        head = line.partition(b',"clock"')[0][:160].decode(errors="replace")
        raise DaqError(f"a stored link_qos is not understood: {error}, in {head}") from None


def condensed(windows: Sequence[Parsed]) -> dict[str, Any]:
    """These as one window, by the rules of `merge_windows`, which can take it from there."""
    merged = {}
    columns = zip(*map(astuple, windows), strict=True)
    for name, column in zip(Parsed.__struct_fields__, columns, strict=True):
        if values := [value for value in column if value is not None]:
            merged[name] = (_BY_NAME.get(name) or _BY_TYPE[type(values[0])])(values)
    return merged


def speed_tests_in(window: Parsed) -> dict[str, Any] | None:
    """A window of no duration with just those, if it has any."""
    tests = {name: value for name in _OF_TESTS if (value := getattr(window, name))}
    if not tests:
        return None
    timeless = Parsed(window.link, 0, 0, 0, 0, 0, window.declared, assumptions=window.assumptions)
    return condensed([replace(timeless, **tests)])


def _spread(spreads: list[Spread]) -> dict[str, float]:
    low, high, total, weight = math.inf, -math.inf, 0.0, 0
    for each in spreads:
        low = each.min if each.min < low else low
        high = each.max if each.max > high else high
        total += each.mean * each.weight
        weight += each.weight
    return {"min": low, "mean": total / weight, "max": high, "weight": weight}


def _histogram(histograms: list[Histogram]) -> histogram.Packed:
    steps, counts = array("q", [0]), array("q")
    for each in histograms:
        steps.fromlist(each.steps)
        counts.fromlist(each.counts)
    if len(counts) != len(steps) - 1:
        raise DaqError("a stored link_qos has a histogram whose steps and counts do not match")
    lengths, running = np.array([len(each.steps) for each in histograms]), np.cumsum(steps)
    buckets = running[1:] - running[lengths.cumsum() - lengths].repeat(lengths)
    lowest = int(buckets.min())
    totals = np.bincount(buckets - lowest, counts).tolist()
    return histogram.pack({bucket: int(n) for bucket, n in enumerate(totals, lowest) if n})


_Merge = Callable[[list[Any]], Any]
_BY_TYPE: dict[type, _Merge] = {int: sum, float: max, Spread: _spread, Histogram: _histogram}
_BY_NAME: dict[str, _Merge] = {
    **dict.fromkeys(
        ("link", "declared", "expected_signal_dbm", "baseline_signal_dbm"), itemgetter(-1)
    ),
    "fade_margin_db": min,
    "assumptions": lambda lists: list(dict.fromkeys(chain.from_iterable(lists))),
}
