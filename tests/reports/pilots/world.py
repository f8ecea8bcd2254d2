"""A link as it truly was at each moment, and the equipment that watched it."""

from dataclasses import dataclass
from functools import cached_property

DURATION_S = 1200
DIRECTIONS = ("down", "up")
RATES_MBPS = {"down": 100, "up": 20}
RTT_MS = 50
JITTER_MS = 5
TEST_S = 3
TEST_INTERVAL_S = 120
BOOT_S = 2
"""How long a radio that starts does not answer."""
CONNECT_S = 6
"""How long before the end of a power cut the radio starts."""

OUTAGES = ("fade", "port", "reboot", "power cut", "beyond the radio")
RECONNECTIONS = ("fade", "reboot", "power cut")


@dataclass(frozen=True)
class Spell:
    """A time of trouble, in whole seconds from the pilot's start.

    Its kind is one of `OUTAGES`, or `loss`, `delay`, `jitter`, `low capacity` (of the radio),
    `bottleneck` (which only a speed test meets) or `customer` (who fills the link).
    """

    kind: str
    start: int
    end: int
    share: float = 0
    """Of the packets that are lost, or of the declared rate that is left."""
    direction: str = "down"

    @property
    def length_s(self):
        return self.end - self.start

    @property
    def booted(self):
        """When the radio starts again, if it does."""
        return {"reboot": self.start + BOOT_S, "power cut": self.end - CONNECT_S}.get(self.kind)

    def describe(self):
        return f"{self.kind} {self.start} to {self.end} s ({self.share:.2g}, {self.direction})"


CALM = Spell("calm", 0, 0)


@dataclass(frozen=True)
class Equipment:
    probe_interval_s: float | None
    other_target: str | None
    """A second target of probes: `good`, `far`, `lossy` or `dead`."""
    poll_interval_s: int | None
    radio_role: str
    first_test_s: int | None
    test_loss: float
    """The share of probes that the station's own test pushes out."""
    sees_customer: bool
    """The customer's traffic crosses the station's own interface."""

    @property
    def name(self):
        parts = {
            "probes": self.probe_interval_s,
            "radio": self.poll_interval_s,
            "tests": self.first_test_s,
        }
        return " + ".join(name for name, present in parts.items() if present)

    def list_tests(self, direction):
        """The seconds at which speed tests are due."""
        if not self.first_test_s:
            return []
        first_s = self.first_test_s + 20 * DIRECTIONS.index(direction)
        return range(first_s, DURATION_S - 20, TEST_INTERVAL_S)


@dataclass(frozen=True, eq=False)
class World:
    seed: int
    equipment: Equipment
    declared: dict
    spells: tuple[Spell, ...]
    """In order. They never overlap."""
    usual_loss: float
    has_range: bool
    """The report is given --from and --to."""

    @property
    def customer_fills(self):
        """The directions of the customer's load, which holds back the tests of both."""
        return (DIRECTIONS, ("up",), ("down",))[self.seed // 12 % 3]

    @cached_property
    def by_second(self):
        seconds = [CALM] * DURATION_S
        for spell in self.spells:
            seconds[spell.start : spell.end] = [spell] * spell.length_s
        return seconds

    def at(self, time_s):
        return self.by_second[min(int(time_s), DURATION_S - 1)]

    def is_down(self, time_s):
        return self.at(time_s).kind in OUTAGES

    def loss_at(self, time_s):
        """The share of packets that the idle link loses."""
        spell = self.at(time_s)
        if spell.kind in OUTAGES:
            return 1
        return spell.share if spell.kind == "loss" else self.usual_loss

    def capacity_bps(self, time_s, direction):
        """What the radio can carry while it is connected."""
        spell = self.at(time_s)
        is_low = spell.kind == "low capacity" and spell.direction == direction
        return 1e6 * RATES_MBPS[direction] * (spell.share if is_low else 1.5)

    def rate_bps(self, time_s, direction):
        """What the link can carry from end to end."""
        spell = self.at(time_s)
        if spell.kind in OUTAGES:
            return 0
        if spell.kind == "bottleneck" and spell.direction == direction:
            return 1e6 * RATES_MBPS[direction] * spell.share
        return 0.95 * self.capacity_bps(time_s, direction)

    def describe(self):
        spells = "; ".join(spell.describe() for spell in self.spells) or "no trouble"
        return (
            f"pilot {self.seed}: {self.equipment}, declared {self.declared}, "
            f"usual loss {self.usual_loss}, range {self.has_range}\n{spells}"
        )
