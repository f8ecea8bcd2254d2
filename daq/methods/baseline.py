"""A link's own signal level in clear weather."""

from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import accumulate

FIRST_BLOCK_S = 600
LONGEST_BLOCK_S = 86400
MAX_SAG_DB = 2

_STEPS_PER_DB = 2


@dataclass(slots=True)
class Baseline:
    """Learns a link's clear-weather signal level from its samples.

    The level is the median of the latest block of time, unless that is over 2 dB under the best
    block's. So a better aim is learnt, and neither rain nor a loss that creeps in over months is.
    Blocks double from ten minutes to a day. During the first, the upper quartile stands in.
    """

    level_dbm: float
    best_dbm: float | None = None
    block_s: float = FIRST_BLOCK_S
    observed_s: float = 0
    half_dbs: dict[int, int] = field(default_factory=dict)
    """How often each signal was seen in this block, in steps of half a decibel."""

    @property
    def provisional(self) -> bool:
        """Whether the first block is still incomplete."""
        return self.best_dbm is None

    def learn(self, signal_dbm: float, seconds: float) -> None:
        """Take one sample, which stands for that many seconds."""
        step = round(_STEPS_PER_DB * signal_dbm)
        self.half_dbs[step] = self.half_dbs.get(step, 0) + 1
        self.observed_s += seconds
        if self.best_dbm is None:
            self.level_dbm = self._quantile_dbm(0.75)
        if self.observed_s >= self.block_s:
            self._end_block()

    def shift(self, db: float) -> None:
        """Add `db` to all that was learnt, for a path that has changed, as on another channel."""
        self.level_dbm += db
        if self.best_dbm is not None:
            self.best_dbm += db
        steps = round(_STEPS_PER_DB * db)
        self.half_dbs = {step + steps: count for step, count in self.half_dbs.items()}

    def _quantile_dbm(self, share: float) -> float:
        steps = sorted(self.half_dbs)
        cumulative = list(accumulate(self.half_dbs[step] for step in steps))
        return steps[bisect_right(cumulative, share * cumulative[-1])] / _STEPS_PER_DB

    def _end_block(self) -> None:
        median_dbm = self._quantile_dbm(0.5)
        self.best_dbm = median_dbm if self.best_dbm is None else max(self.best_dbm, median_dbm)
        if median_dbm >= self.best_dbm - MAX_SAG_DB:
            self.level_dbm = median_dbm
        self.block_s = min(2 * self.block_s, LONGEST_BLOCK_S)
        self.observed_s = 0
        self.half_dbs = {}
