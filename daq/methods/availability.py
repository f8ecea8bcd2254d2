"""The ten-second rule of ITU-T G.826, on runs of seconds."""

from dataclasses import dataclass, field

RULE_S = 10

Run = tuple[int, int]
"""A count of seconds that are all good or all bad, and a tag of the caller's own."""


@dataclass(slots=True)
class TenSecondRule:
    """Sorts seconds into available and unavailable time.

    Unavailable time begins with ten bad seconds in a row, and ends before ten good ones. So a
    second's verdict can come up to nine seconds after it.
    """

    unavailable: bool = False
    """The verdict on the runs that were returned last."""
    undecided: list[Run] = field(default_factory=list)

    def feed(self, run: Run, *, bad: bool) -> list[Run]:
        """Take the next seconds, and return those that are now decided, in their order."""
        self.undecided.append(run)
        if bad != self.unavailable:
            undecided_s = sum(seconds for seconds, _tag in self.undecided)
            if undecided_s < RULE_S:
                return []
        self.unavailable = bad
        return self.interrupt()

    def interrupt(self) -> list[Run]:
        """End the streak, as unknown time does, and return its runs under the standing verdict."""
        decided = self.undecided
        self.undecided = []
        return decided
