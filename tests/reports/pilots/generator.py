"""Seeded pilots of twenty minutes, each with a true verdict that is clear of every margin.

Where the method itself narrows the scope, the truth follows it:

- Maintenance is no part of the pilot. The truth is that of the other seconds.
- A pass need not cover the time in which the station was stopped, up to the tenth that
  `--min-measured` allows. So `met` is false if the other seconds fail, and `not_met` is false if
  the whole period passes. A longer stop is not left out. Nor is one that hides part of an outage
  which shows outside it, or which the radio tells of afterwards.
- Delay and loss are those of the idle link. What the station's tests or the customer add to them
  is no fault, and the link has no other trouble while the customer fills it.

All else is held against the whole period. A link has only the troubles that its equipment could
show if it worked: without probes there is no delay, and without speed tests no bottleneck.
"""

import random

from tests.reports.pilots.truth import OVERALL, WHOLE, find_truths
from tests.reports.pilots.world import (
    DIRECTIONS,
    DURATION_S,
    JITTER_MS,
    OUTAGES,
    RATES_MBPS,
    RTT_MS,
    Equipment,
    Spell,
    World,
)

KINDS = (
    "probes",
    "radio",
    "probes + radio",
    "probes + tests",
    "radio + tests",
    "probes + radio + tests",
)
PROBE_INTERVALS_S = (0.25, 0.5, 1, 2)

_APART_S = 15
"""Outages that are closer than ten seconds would be one."""


def generate(seed):
    """The seeds go through `KINDS` in turn, with good links in one round and bad in the next."""
    rng = random.Random(seed)
    rounds, kind = divmod(seed, len(KINDS))
    verdict = "not_met" if rounds % 2 else "met"
    equipment = _draw_equipment(rng, KINDS[kind])
    declared = _draw_declaration(rng, equipment)
    troubles = _list_troubles(equipment, declared)
    failure = rng.choice([trouble for trouble in troubles if trouble != "customer"])
    while True:
        spells = []
        if verdict == "not_met":
            _add_failure(rng, spells, failure, equipment)
        for _ in range(rng.randint(0, 3)):
            trouble = rng.choice(troubles)
            _add_spell(rng, spells, trouble, rng.randint(3, 60 if trouble == "customer" else 25))
        usual_loss = rng.choice([0, 0.002, 0.01]) if equipment.probe_interval_s else 0
        spells.sort(key=lambda spell: spell.start)
        world = World(seed, equipment, declared, tuple(spells), usual_loss, rng.random() < 0.5)
        if find_truths(world, WHOLE)[OVERALL] == verdict:
            return world


def _draw_equipment(rng, kind):
    return Equipment(
        probe_interval_s=rng.choices(PROBE_INTERVALS_S, [1, 2, 8, 3])[0]
        if "probes" in kind
        else None,
        other_target=rng.choice(["good", "far", "lossy", "dead", *[None] * 6]),
        poll_interval_s=rng.choice([2, 5, 10, 10, 30]) if "radio" in kind else None,
        radio_role=rng.choice(["station", "ap"]),
        first_test_s=rng.randint(15, 75) if "tests" in kind else None,
        test_loss=rng.choice([0, 0.3, 1]),
        sees_customer=rng.random() < 0.5,
    )


def _draw_declaration(rng, equipment):
    declared = {"availability_percent": rng.choice([95, 97, 98])}
    if equipment.first_test_s or (equipment.poll_interval_s and rng.random() < 0.6):
        declared |= {f"{direction}_mbps": rate for direction, rate in RATES_MBPS.items()}
    if equipment.probe_interval_s:
        declared |= rng.choice([{}, {"rtt_ms": RTT_MS}, {"rtt_ms": RTT_MS, "rtt_percent": 95}])
        declared |= rng.choice([{}, {"loss_percent": 2}, {"loss_percent": 5}])
        declared |= rng.choice([{}, {"jitter_ms": JITTER_MS}])
    return declared


def _list_troubles(equipment, declared):
    troubles = ["fade", "reboot", "port"]
    if equipment.probe_interval_s:
        troubles += ["power cut", "beyond the radio"]
    by_setting = {"rtt_ms": "delay", "loss_percent": "loss", "jitter_ms": "jitter"}
    troubles += [trouble for setting, trouble in by_setting.items() if setting in declared] * 2
    if equipment.poll_interval_s:
        troubles += ["customer"] + ["low capacity"] * 2 * ("down_mbps" in declared)
    return troubles + ["bottleneck"] * 3 * bool(equipment.first_test_s)


def _add_failure(rng, spells, kind, equipment):
    """Add one long spell or many short ones, which may be enough to fail the link."""
    if kind == "bottleneck":
        length_s = rng.choice([500, 800, DURATION_S])
        _add_spell(rng, spells, kind, length_s)
    elif kind == "reboot" and equipment.poll_interval_s == 30:
        for poll in rng.sample(range(1, DURATION_S // 30 - 1, 2), rng.randint(3, 10)):
            spells.append(Spell(kind, 30 * poll + 3, 30 * poll + rng.randint(18, 27)))
    elif kind in OUTAGES and rng.random() < 0.4:
        for _ in range(rng.randint(4, 14)):
            _add_spell(rng, spells, kind, rng.randint(8, 45))
    else:
        _add_spell(rng, spells, kind, rng.randint(40, rng.choice([110, 400])))


def _add_spell(rng, spells, kind, length_s):
    """Add a spell at a random time, unless that is taken."""
    if kind in ("reboot", "power cut"):
        length_s = max(length_s, 8)
    start = rng.randint(0, DURATION_S - length_s)
    end = start + length_s
    if any(start < spell.end + _APART_S and spell.start < end + _APART_S for spell in spells):
        return
    shares = {"loss": [0.1, 0.2, 0.3], "low capacity": [0.3, 0.8], "bottleneck": [0, 0.3, 0.8]}
    spells.append(
        Spell(kind, start, end, rng.choice(shares.get(kind, [0])), rng.choice(DIRECTIONS))
    )
