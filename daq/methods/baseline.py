"""A link's own signal level in clear weather."""

from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import accumulate

FIRST_BLOCK_S = 600
LONGEST_BLOCK_S = 86400
MAX_SAG_DB = 2


@dataclass(slots=True)
class Baseline:
    """The median of the latest block of time, unless that is over 2 dB under the best block's.

    So a better aim is learnt, and neither rain nor a loss that creeps in over months is.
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
        """No block is complete yet."""
        return self.best_dbm is None

    def learn(self, signal_dbm: float, seconds: float) -> None:
        """Take one sample, which stands for that many seconds."""
        step = round(2 * signal_dbm)
        self.half_dbs[step] = self.half_dbs.get(step, 0) + 1
        self.observed_s += seconds
        if self.best_dbm is None:
            self.level_dbm = self._quantile_dbm(0.75)
        if self.observed_s >= self.block_s:
            self._end_block()

    def shift(self, db: float) -> None:
        """The path itself gains this much, as on another channel."""
        self.level_dbm += db
        if self.best_dbm is not None:
            self.best_dbm += db
        self.half_dbs = {step + round(2 * db): n for step, n in self.half_dbs.items()}

    def _quantile_dbm(self, share: float) -> float:
        steps = sorted(self.half_dbs)
        seen = list(accumulate(self.half_dbs[step] for step in steps))
        return steps[bisect_right(seen, share * seen[-1])] / 2

    def _end_block(self) -> None:
        median = self._quantile_dbm(0.5)
        self.best_dbm = median if self.best_dbm is None else max(self.best_dbm, median)
        if median >= self.best_dbm - MAX_SAG_DB:
            self.level_dbm = median
        self.block_s = min(2 * self.block_s, LONGEST_BLOCK_S)
        self.observed_s, self.half_dbs = 0, {}
