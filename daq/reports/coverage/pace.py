"""How often one vehicle's receiver gives results, which tells its rhythm from a silence."""

from dataclasses import dataclass

import numpy as np

from daq.processors.cellular.cycle_timer import OVERDUE_CYCLES
from daq.reports.arrays import Floats, Ints


@dataclass(frozen=True)
class Pace:
    usual_s: float
    """The time from one interval to the next, which is longer than 1 s for a slow poll."""
    longest_s: float
    """Any longer step is a silence."""
    cycle_s: float
    """How long a scanner takes over all its channels, or 0 if that is not known."""

    @classmethod
    def of(cls, time: Floats, cycle_s: float = 0) -> "Pace":
        """The pace of results at these times."""
        if len(time) < 2:
            return cls(usual_s=1, longest_s=1, cycle_s=cycle_s)
        steps_s = np.diff(time)
        usual_s = float(np.median(steps_s))
        slow_s = min(float(np.percentile(steps_s, 90, method="lower")), 3 * usual_s)
        # A channel that is not heard gives no row, so a step can take a whole cycle.
        return cls(usual_s, OVERDUE_CYCLES * max(slow_s, cycle_s) + 1, cycle_s)

    def find_durations_s(self, time: Floats) -> Floats:
        """The time until the next interval, unless that is a pause."""
        steps_s = np.diff(time, append=np.inf)
        return np.where(steps_s <= max(3 * self.usual_s, self.longest_s), steps_s, self.usual_s)

    def find_weights(self, time: Floats) -> Ints:
        """How many intervals each stands for: itself, and the empty ones that follow in its cycle.

        An operator that is not heard gives no rows, and so fewer intervals. Counted singly, those
        in a hole would weigh less than the others.
        """
        steps_s = np.diff(time, append=np.inf)
        in_cycle = steps_s <= OVERDUE_CYCLES * self.cycle_s
        weights = np.ones(len(time), np.int64)
        if in_cycle.any():
            short_s = np.percentile(steps_s[in_cycle], 10, method="lower")
            weights[in_cycle] = np.maximum(steps_s[in_cycle] // short_s, 1)
        return weights
