"""How long to wait before trying again."""

import random


class Backoff:
    """Doubles up to a cap, with jitter so that a fleet does not return all at once."""

    def __init__(self, first_s: float, cap_s: float) -> None:
        self._first_s = self._next_s = first_s
        self._cap_s = cap_s

    def next(self) -> float:
        """Seconds to wait now."""
        wait_s, self._next_s = self._next_s, min(2 * self._next_s, self._cap_s)
        return wait_s * random.uniform(0.5, 1)

    def reset(self) -> None:
        self._next_s = self._first_s
