"""The ten-second rule of ITU-T G.826, on runs of seconds."""

from dataclasses import dataclass, field

RULE_S = 10

Run = tuple[int, int]
"""A number of like seconds, and whatever the caller wants to remember about them."""


@dataclass(slots=True)
class TenSecondRule:
    """Unavailable time begins with ten bad seconds in a row, and ends before ten good ones.

    So a second's verdict can come up to nine seconds after it.
    """

    unavailable: bool = False
    """The verdict on the runs that were returned last."""
    undecided: list[Run] = field(default_factory=list)

    def feed(self, run: Run, *, bad: bool) -> list[Run]:
        """Take the next seconds, and return those that are now decided, in their order."""
        self.undecided.append(run)
        if bad != self.unavailable and sum(seconds for seconds, _ in self.undecided) < RULE_S:
            return []
        self.unavailable = bad
        return self.interrupt()

    def interrupt(self) -> list[Run]:
        """The row is broken, as by unknown time: the undecided seconds change nothing."""
        decided, self.undecided = self.undecided, []
        return decided
