"""Tells an outage from packet loss, so that availability does not depend on the probes' rate."""

import math
from dataclasses import dataclass, field

from daq.methods.availability import Run
from daq.processors.links import timeline as second

CHANCE = 1e-6
"""Lost probes in a row are an outage once the allowed loss gives them no more often than this."""
LEAST_LOSS_PERCENT = 1
"""The loss that chance is taken to have, where less or none is declared."""
MAX_PROBES = 20


def count_probes_for_outage(loss_percent: float | None) -> int:
    """Count the lost probes in a row that show an outage: 3 at a loss of 1%, and 6 at 10%."""
    loss = max(loss_percent or 0, LEAST_LOSS_PERCENT) / 100
    return min(math.ceil(round(math.log(CHANCE) / math.log(loss), 6)), MAX_PROBES)


@dataclass(slots=True)
class LossSorter:
    """Holds seconds without service until it is clear what they are."""

    held: list[Run] = field(default_factory=list)
    in_outage: bool = False
    """The seconds that were passed on last are an outage."""

    @property
    def held_s(self) -> int:
        return sum(seconds for seconds, _ in self.held)

    def feed(self, run: Run, min_outage_s: int, proof_s: float) -> list[Run]:
        """Take the next seconds, and return those that are now clear, in their order.

        `proof_s` is the time that the probes for an outage take.
        """
        seconds, flags = run
        if not flags & second.NO_SERVICE:
            self.in_outage = False
            return [*self.release(min_outage_s), run]

        proven = self.in_outage or flags & (second.DISCONNECTED | second.BREAK)
        if not proven and flags & second.LOADED and not flags & second.NO_LOAD:
            reason = second.UNANSWERED if flags & second.FRUITLESS else second.OWN_LOAD
            return [*self.release(min_outage_s), (seconds, reason | second.LOADED)]

        self.held.append(run)
        if not proven and self.held_s < max(min_outage_s, proof_s):
            return []
        self.in_outage = True
        outage = self.held
        self.held = []
        return outage

    def release(self, min_outage_s: int) -> list[Run]:
        """Return the held seconds, now that no more will join them."""
        if not self.held:
            return []
        if self.held_s < min_outage_s:
            runs = [(seconds, flags | second.PACKET_LOSS) for seconds, flags in self.held]
        else:
            runs = [(self.held_s, second.FEW_PROBES)]
        self.held = []
        return runs
