"""UKE's measurement at one place: each cell's mean, and then the best cell on each carrier.

The tables are not linear, so they are read once, from that mean. A mean of each second's
throughput, or of each second's strongest cell, would give another figure, and mostly a higher one.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Generic, TypeVar

from daq.methods.uke import MIN_ACTIVE_S, Averaging

C = TypeVar("C", bound=Hashable)

SELDOM = 0.1
"""A cell is seldom heard if it has less than this share of the commonest cell's samples."""
LONGEST_POLL_S = 30
"""One sample of CQI stands for no more time than this."""


@dataclass
class CellMeans(Generic[C]):
    """The running mean of RSRP, or of CQI, for each cell on one carrier."""

    averaging: Averaging = "dbm"
    """With `mw` the values are levels, averaged as powers. Otherwise they are averaged as given."""
    samples: dict[C, int] = field(default_factory=dict)
    _totals: dict[C, float] = field(default_factory=dict)

    def add(self, cell: C, mean: float, samples: int = 1) -> None:
        """Take in the mean of some more samples of a cell."""
        value = 10 ** (mean / 10) if self.averaging == "mw" else mean
        self._totals[cell] = self._totals.get(cell, 0) + value * samples
        self.samples[cell] = self.samples.get(cell, 0) + samples

    def mean(self, cell: C) -> float:
        """One cell's mean, rounded so that float error never reads the row below."""
        mean = self._totals[cell] / self.samples[cell]
        return round(10 * math.log10(mean) if self.averaging == "mw" else mean, 6)

    def find_best(self, least_samples: float = 0) -> C | None:
        """The cell with the greatest mean, among those with at least so many samples."""
        cells = [cell for cell, samples in self.samples.items() if samples >= least_samples]
        return max(cells, key=self.mean, default=None)


def bound_mean(mean: float, known: float, unknown: float, extreme: float) -> float:
    """What the mean of `known` intervals would be if `unknown` more had this extreme value."""
    if not unknown:
        return mean
    return round((mean * known + extreme * unknown) / (known + unknown), 6)


def sampled_s(times: Sequence[float], interval_s: float = 1) -> float:
    """For how long a carrier was sampled. Each sample stands for the usual time between two."""
    from statistics import median  # here, to spare a rooftop station's memory

    if len(times) < 2:
        return interval_s * len(times)
    usual_s = median(after - before for before, after in pairwise(times))
    usual_s = min(usual_s, max(LONGEST_POLL_S, interval_s))
    return round(min(usual_s * len(times), times[-1] - times[0] + usual_s))


def adds_to_active_sum(
    times: Sequence[float], polls: Sequence[float], interval_s: float = 1
) -> bool:
    """Whether a carrier that was in use at these times, of all the polls, is part of the sum.

    A band that had its own three minutes is, since the method measures each band by itself.
    Any other must have been in use for most of the run, or a handover would add up two carriers
    that were never used together. Of two halves, the later counts.
    """
    if sampled_s(times, interval_s) >= MIN_ACTIVE_S:
        return True
    lead = 2 * len(times) - len(polls)
    return lead > 0 or (lead == 0 and times[-1] >= polls[-1])
