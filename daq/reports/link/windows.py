"""`link_qos` readings at the pace of a pilot, which has half a million of them a year."""

from collections.abc import Sequence
from itertools import chain
from typing import Annotated, Any, TypedDict

import msgspec
import numpy as np

from daq.errors import DaqError
from daq.methods import histogram
from daq.methods.qos import Window, merge_windows

Count = Annotated[int, msgspec.Meta(ge=0, le=10**12)]
Step = Annotated[int, msgspec.Meta(ge=-10_000, le=10_000)]


class _Spread(TypedDict):
    min: float
    mean: float
    max: float
    weight: Annotated[int, msgspec.Meta(ge=1)]


class _Histogram(TypedDict):
    steps: list[Step]
    counts: list[Count]


class _Verdicts(TypedDict):
    link: str
    duration_s: Count
    available_s: Count
    degraded_s: Count
    unavailable_s: Count
    unknown_s: Count


class _Window(_Verdicts, total=False):
    """What the report uses. The rest is skipped unparsed, which halves the work."""

    declared: dict[str, float]
    low_capacity_s: Count
    high_delay_s: Count
    probed_s: Count
    rate_checked_s: Count
    poll_interval_s: float
    probe_interval_s: float
    probe_wait_s: float
    probes_sent: Count
    probes_lost: Count
    rx_signal_dbm: _Spread
    remote_rx_signal_dbm: _Spread
    snr_db: _Spread
    down_capacity_bps: _Spread
    up_capacity_bps: _Spread
    down_phy_rate_bps: _Spread
    up_phy_rate_bps: _Spread
    down_throughput_bps: _Spread
    up_throughput_bps: _Spread
    down_speed_test_bps: _Spread
    up_speed_test_bps: _Spread
    rtt_ms: _Spread
    rtt_ipdv_abs_ms: _Spread
    rtt_histogram: _Histogram
    expected_signal_dbm: float
    baseline_signal_dbm: float
    excess_loss_db: float
    fade_margin_db: float
    assumptions: list[str]


class Stored(msgspec.Struct):
    """A reading, with the window as its `data`."""

    station: str
    device: str
    time: str
    clock: str
    data: _Window
    simulated: bool = False
    boot: str = ""
    since_boot_s: float = 0


_decode = msgspec.json.Decoder(Stored).decode


def parse(line: bytes) -> Stored:
    try:
        return _decode(line)
    except msgspec.DecodeError as error:
        head = line.partition(b',"clock"')[0][:160].decode(errors="replace")
        raise DaqError(f"a stored link_qos is not understood: {error}, in {head}") from None


def merge_and_spoil(windows: Sequence[dict[str, Any]]) -> Window:
    """As `merge_windows`, but quicker with the histograms, which it takes out of the windows."""
    if packed := [each.pop("rtt_histogram") for each in windows if "rtt_histogram" in each]:
        windows[0]["rtt_histogram"] = _summed(packed)
    return merge_windows(windows)


def _summed(packed: list[histogram.Packed]) -> histogram.Packed:
    lengths = np.array([len(each["steps"]) for each in packed])
    steps, counts = (
        np.fromiter(chain.from_iterable([each[name] for each in packed]), np.int64)
        for name in ("steps", "counts")
    )
    running = np.concatenate([[0], steps.cumsum()])
    buckets = running[1:] - running[lengths.cumsum() - lengths].repeat(lengths)
    lowest = int(buckets.min())
    totals = np.bincount(buckets - lowest, counts).tolist()
    return histogram.pack({bucket: int(n) for bucket, n in enumerate(totals, lowest) if n})
