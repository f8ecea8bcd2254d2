"""Ways to spoil a pilot's evidence: at its devices, at its station, or at the collector."""

import random

from tests.reports.campaigns.spoilers import AT_THE_COLLECTOR, Damage
from tests.reports.pilots.truth import WHOLE
from tests.reports.pilots.world import DURATION_S, OUTAGES, RECONNECTIONS

_NEEDS = {
    "probes fail": {"probes"},
    "sparse probes": {"probes"},
    "radio fails": {"radio"},
    "no connection time": {"radio"},
    "customer's load": {"radio"},
    "another way": {"probes", "radio"},
    "tests fail": {"tests"},
    "busy server": {"tests"},
    "capped tests": {"tests"},
}
"""The spoilers of devices, and the equipment that each takes."""
GONE = ("last will", "silent")
"""The station goes off for good. The collector is told of it, or only hears no more."""
STOPS = ("stopped", "crashed", *GONE)
MAINTENANCE = ("planned maintenance", "given maintenance")
SPOILERS = (*_NEEDS, *STOPS, *MAINTENANCE, *AT_THE_COLLECTOR)

_PARTS = ("over the trouble", "partly over it", "beside it", "anywhere", "scattered", "all")
_MAY_BE_STOPPED_S = DURATION_S // 10
_SEEN_S = 15
"""An outage that lasts this long outside a stop shows there."""


def draw_damage(world, spoiler):
    """Where a spoiler strikes this pilot, or None if it has no such device."""
    if not _NEEDS.get(spoiler, set()) <= set(world.equipment.name.split(" + ")):
        return None
    rng = random.Random(f"{world.seed} {spoiler}")
    (part,) = rng.choices(_PARTS, [6, 2, 2, 1, 1, spoiler in _NEEDS])
    spans = _draw_spans(rng, world, part)
    if spoiler in GONE:
        spans = [(max(spans[-1][0], 120), DURATION_S)]
    elif spoiler in STOPS:
        # It runs at both ends, or the period itself would be another.
        spans = [(max(start, 20), min(end, DURATION_S - 20)) for start, end in spans]
    spans = [(start, end) for start, end in spans if start < end]
    return Damage(spoiler, part, spans, rng.random()) if spans else None


def _draw_spans(rng, world, part):
    troubles = [spell for spell in world.spells if spell.kind != "customer"]
    worst = max(troubles, key=lambda spell: spell.length_s, default=None)
    if part == "all":
        return [(0, DURATION_S)]
    if part == "scattered":
        starts = sorted(rng.sample(range(0, DURATION_S, 60), 4))
        return [(start, start + rng.randint(5, 40)) for start in starts]
    if part == "anywhere" or not worst:
        length_s = rng.randint(10, rng.choice([110, 900]))
        start = rng.randint(0, DURATION_S - length_s)
        return [(start, start + length_s)]
    if part == "beside it":
        return [(0, max(worst.start - 20, 0)), (worst.end + 20, DURATION_S)]
    if part == "partly over it":
        return [(worst.start + worst.length_s // 5, min(worst.end + 5, DURATION_S))]
    around_s = rng.choice([0, 3, 7])
    return [
        (max(spell.start - around_s, 0), min(spell.end + around_s, DURATION_S))
        for spell in troubles
        if spell.kind == worst.kind
    ]


def find_scopes(world, damage):
    """The seconds that `met` is held against, and those that `not_met` is. See `generator`."""
    if damage is None or damage.spoiler not in (*MAINTENANCE, "stopped", "crashed"):
        return WHOLE, WHOLE
    rest = frozenset(second for second in WHOLE if not damage.covers(second))
    if damage.spoiler in MAINTENANCE:
        return rest, rest
    # The last sample before a stop stands for the time until the next is due.
    unresolved_s = len(damage.spans) * (world.equipment.poll_interval_s or 2)
    if DURATION_S - len(rest) > _MAY_BE_STOPPED_S + unresolved_s:
        return WHOLE, WHOLE
    for start, end in damage.spans:
        if any(_shows_beside(world, spell, start, end) for spell in world.spells):
            rest |= set(range(start, end))
    return rest, WHOLE


def _shows_beside(world, spell, start, end):
    """Whether an outage that reaches into a stop leaves a trace."""
    if spell.kind not in OUTAGES or spell.end <= start or end <= spell.start:
        return False
    equipment = world.equipment
    if equipment.poll_interval_s and spell.kind in RECONNECTIONS:
        return True
    seen_s = _SEEN_S + (0 if equipment.probe_interval_s else equipment.poll_interval_s)
    return max(start - spell.start, spell.end - end) >= seen_s
