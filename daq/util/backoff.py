"""How long to wait before trying again."""

import random


class Backoff:
    """A wait that grows up to a cap, with jitter so that a fleet does not return all at once."""

    def __init__(self, first_s: float, cap_s: float, factor: float = 2) -> None:
        self._first_s = first_s
        self._cap_s = cap_s
        self._factor = factor
        self._next_s = first_s

    def next(self) -> float:
        """Return the seconds to wait now, and lengthen the wait after it."""
        wait_s = self._next_s
        self._next_s = min(self._factor * wait_s, self._cap_s)
        return wait_s * random.uniform(0.5, 1)

    def reset(self) -> None:
        """Start again from the shortest wait."""
        self._next_s = self._first_s
