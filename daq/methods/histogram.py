"""A histogram that merges exactly, and gives any percentile within 1% of its true value.

Buckets grow by a fixed ratio and never move, so adding two histograms' counts gives the very
histogram of all their samples. Stored readings depend on that ratio: it can never change.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import accumulate, pairwise

RELATIVE_ERROR = 0.01
SMALLEST = 0.001
"""The least value that is told apart. Anything less counts as this."""

Packed = Mapping[str, list[int]]
"""The stored form: `steps` from bucket to bucket, starting at 0, and each one's `counts`."""

_RATIO = (1 + RELATIVE_ERROR) / (1 - RELATIVE_ERROR)
_LOG_RATIO = math.log(_RATIO)


def bucket_of(value: float) -> int:
    """The bucket that counts this value."""
    return math.ceil(math.log(max(value, SMALLEST)) / _LOG_RATIO)


def value_of(bucket: int) -> float:
    """The value that is within the stated error of everything in the bucket."""
    return _RATIO**bucket * (1 - RELATIVE_ERROR)


def pack(counts: Mapping[int, int]) -> Packed:
    """Put counts by bucket into the stored form. Its steps are mostly 1, so it compresses well."""
    buckets = sorted(counts)
    return {
        "steps": [after - before for before, after in pairwise([0, *buckets])],
        "counts": [counts[bucket] for bucket in buckets],
    }


def merge(histograms: Iterable[Packed]) -> Packed:
    """Merge histograms into that of all their samples."""
    total: defaultdict[int, int] = defaultdict(int)
    for histogram in histograms:
        for bucket, count in zip(accumulate(histogram["steps"]), histogram["counts"], strict=True):
            total[bucket] += count
    return pack(total)


def nearest_rank(count: int, percent: float) -> int:
    """The place of a percentile among so many sorted samples, counted from 1."""
    # Rounded first, so that float error never lifts a whole rank to the next.
    return math.ceil(round(count * percent / 100, 6))


def percentile(histogram: Packed, percent: float) -> float:
    """Find a percentile by nearest rank. The histogram must not be empty."""
    rank = nearest_rank(sum(histogram["counts"]), percent)
    buckets = accumulate(histogram["steps"])
    cumulative_counts = accumulate(histogram["counts"])
    pairs = zip(buckets, cumulative_counts, strict=True)
    return value_of(next(bucket for bucket, cumulative in pairs if cumulative >= rank))
