"""How long to wait before trying again."""

import random


class Backoff:
    """Grows up to a cap, with jitter so that a fleet does not return all at once."""

    def __init__(self, first_s: float, cap_s: float, factor: float = 2) -> None:
        self._first_s = self._next_s = first_s
        self._cap_s = cap_s
        self._factor = factor

    def next(self) -> float:
        """Seconds to wait now."""
        wait_s, self._next_s = self._next_s, min(self._factor * self._next_s, self._cap_s)
        return wait_s * random.uniform(0.5, 1)

    def reset(self) -> None:
        self._next_s = self._first_s
