"""Which way a packet was lost, from the numbers that a stateful reflector gives its replies."""

from collections import deque
from typing import Literal, NamedTuple

REPLIES_TO_TRUST = 100
"""After anything that upsets the numbering, so many replies must fit before it is used again."""

_MODULUS = 2**32

Direction = Literal["down", "up"]


class _NumberedReply(NamedTuple):
    sequence: int
    """The sender's number."""
    number: int
    """The reflector's."""


class _LostRun(NamedTuple):
    sequences: range
    direction: Direction


class LossDirections:
    """Attributes the packets that are missing between two replies.

    If the reflector numbered none of them, they were lost going up. If it numbered all of them,
    their replies were lost coming down. Otherwise nothing says which went which way.
    """

    def __init__(self) -> None:
        self._last: _NumberedReply | None = None
        self._runs: deque[_LostRun] = deque()
        self._replies_needed = 0

    def add_reply(self, sequence: int, number: int) -> None:
        """Note a reply that came in time. Call it in the order of arrival, for copies too."""
        last = self._last
        self._last = _NumberedReply(sequence, number)
        if last is None:
            return
        missing = range(last.sequence + 1, sequence)
        numbered = (number - last.number - 1) % _MODULUS
        if sequence <= last.sequence or numbered > len(missing):
            # Reordering, a copy, a restart, or a reflector that counts other senders too.
            self.distrust()
            return
        if self._replies_needed:
            self._replies_needed -= 1
            return
        may_be_stateless = number == sequence % _MODULUS
        may_have_restarted = number <= len(missing)
        if not missing or may_be_stateless or may_have_restarted:
            return
        if numbered == 0:
            self._runs.append(_LostRun(missing, "up"))
        elif numbered == len(missing):
            self._runs.append(_LostRun(missing, "down"))

    def distrust(self) -> None:
        """Give no direction for the present losses, or for those that follow soon."""
        self._runs.clear()
        self._replies_needed = REPLIES_TO_TRUST

    def pop_direction(self, sequence: int) -> Direction | None:
        """Return which way a packet was lost, if that is known by now. Ask in sending order."""
        while self._runs and self._runs[0].sequences.stop <= sequence:
            self._runs.popleft()
        if self._runs and sequence in self._runs[0].sequences:
            return self._runs[0].direction
        return None
