"""Ways to spoil a campaign's evidence, in its file or on its way to a collector.

Damage that leaves no trace is left out, since no report could know of it:

- rows cut from an end of the file, unless a line or a sample shows what is missing;
- rows cut from around a turn, which looks like a logger that was paused for it;
- the loss of only some channels' rows, or of less than two rounds, which looks like a hole;
- a stale fix that does not end in a jump, which looks like a stop;
- values that are frozen too briefly, or on a standing vehicle, which looks like a steady field.

A failure that was delivered stands, as the report says. So the end is not left unsent where a
later pass would have replaced one.
"""

import math
import random
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby

from tests.reports.campaigns import truth
from tests.reports.campaigns.journey import TICK_S
from tests.reports.campaigns.scanner import START

IN_THE_FILE = (
    "garbled levels",
    "garbled rows",
    "rows removed",
    "no fix",
    "stale fix",
    "poor fix",
    "frozen values",
)
AT_THE_COLLECTOR = ("missing", "lost", "unsent", "conflicting")
SPOILERS = IN_THE_FILE + AT_THE_COLLECTOR
PARTS = ("over the failure", "partly over it", "anywhere", "the start", "the end", "scattered")

_GARBLED_LEVELS = ("#VALUE!", "-9x.3", "999")
_GARBLED_ROWS = ("#REF!", "\ufffd\ufffd7;,\ufffd", "ERR buffer overrun")
_FROZEN_ROUNDS = 12
_FROZEN_M = 150
_JUMP_M = 100


@dataclass(frozen=True)
class Damage:
    spoiler: str
    part: str
    spans: list[tuple[float, float]]
    """Seconds from the start of the campaign."""
    seed: float
    """For the choices that a spoiler makes."""

    def covers(self, time_s):
        return any(start <= time_s < end for start, end in self.spans)

    def describe(self):
        times = ", ".join(f"{start:.1f} to {end:.1f} s" for start, end in self.spans)
        return f"{self.spoiler}, {self.part}: {times}"


def draw_damage(campaign, spoiler):
    """Where this spoiler strikes this campaign. None if it cannot, or would leave no trace."""
    rng = random.Random(f"{campaign.seed} {spoiler}")
    if spoiler == "poor fix" and campaign.scanner.format != "table":
        return None  # the other formats have no column for it
    for _ in range(20):
        part = "the end" if spoiler == "unsent" else rng.choice((PARTS[0], *PARTS))
        spans = _draw_spans(rng, campaign, part, spoiler)
        if spans and all(_leaves_a_trace(campaign, spoiler, *span) for span in spans):
            return Damage(spoiler, part, spans, rng.random())
    return None


def _draw_spans(rng, campaign, part, spoiler):
    duration_s = campaign.journey.duration_s
    round_s = campaign.scanner.longest_round_s
    least_s = {"rows removed": 2 * round_s + 2, "frozen values": _FROZEN_ROUNDS * round_s + 1}
    shortest_s = least_s.get(spoiler, 1)
    length_s = max(rng.uniform(0.03, 0.4) * duration_s, shortest_s)
    if part == "scattered":
        count = rng.randint(3, 8)
        slot_s = duration_s / count
        starts = [slot_s * (number + rng.uniform(0.1, 0.5)) for number in range(count)]
        length_s = shortest_s + rng.uniform(0, 4)
        return [(start, start + length_s) for start in starts if length_s < slot_s / 2]
    if part in ("the start", "the end", "anywhere"):
        share = {"the start": 0, "the end": 1}.get(part, rng.random())
        start_s = share * (duration_s - length_s)
        return [(start_s, start_s + length_s + TICK_S)]

    failing = rng.choice(campaign.networks).find_failing(campaign.journey)
    spans = []
    for first, beyond in truth.find_stretches(failing):
        start_s = TICK_S * first - rng.uniform(0.5, 6)
        end_s = TICK_S * beyond + rng.uniform(0.5, 6)
        if part == "partly over it":
            cut_s = rng.uniform(start_s, end_s)
            start_s, end_s = rng.choice(((start_s, cut_s), (cut_s, end_s)))
        if spans and start_s <= spans[-1][1]:
            start_s = spans.pop()[0]
        spans.append((max(start_s, 0), max(end_s, start_s + shortest_s)))
    spoiled_s = sum(end - start for start, end in spans)
    return spans if spoiled_s < 0.7 * duration_s else []


def _leaves_a_trace(campaign, spoiler, start_s, end_s):
    journey = campaign.journey
    first = journey.find_tick(start_s)
    last = journey.find_tick(end_s)
    margin_s = 2 * campaign.scanner.longest_round_s
    at_the_end = end_s > journey.duration_s - margin_s
    if spoiler == "rows removed" and (start_s < margin_s or at_the_end):
        return campaign.basis in ("line", "sample") and not campaign.there_and_back
    if spoiler == "rows removed":
        return journey.returning[first] == journey.returning[last]
    if spoiler == "unsent" and campaign.there_and_back:
        met = [each for each in campaign.networks if campaign.truths[each.plmn] == "met"]
        return not any(each.find_failing(journey)[~journey.returning].any() for each in met)
    if spoiler == "stale fix":
        return not at_the_end and math.dist(journey.xy[first], journey.xy[last]) >= _JUMP_M
    if spoiler == "frozen values":
        rounds = TICK_S * (last - first) / campaign.scanner.longest_round_s
        driven_m = TICK_S * journey.speed_mps[first:last].sum()
        return rounds >= _FROZEN_ROUNDS and driven_m >= _FROZEN_M
    return True


def spoil_rows(campaign, damage):
    """The campaign's rows, as a spoiler of `IN_THE_FILE` leaves them."""
    rng = random.Random(damage.seed)
    rows = campaign.rows
    if damage.spoiler == "frozen values":
        return _freeze(campaign, damage)
    if damage.spoiler == "rows removed":
        return [row for row in rows if not damage.covers(row.time_s)]

    # Garbling strikes all rows, or one operator's, or one carrier's.
    network = rng.choice(campaign.networks)
    everything = [carrier for each in campaign.networks for carrier in each.carriers]
    struck = rng.choice((everything, everything, network.carriers, network.carriers[:1]))
    garbled_level = rng.choice(_GARBLED_LEVELS)
    garbled_row = rng.choice(_GARBLED_ROWS)
    error_m = (rng.uniform(-800, 800), rng.uniform(-800, 800))
    last_fix = rows[0].xy

    def spoil(row):
        match damage.spoiler:
            case "no fix":
                return replace(row, xy=None)
            case "stale fix":
                return replace(row, xy=last_fix)
            case "poor fix":
                xy = (row.xy[0] + error_m[0], row.xy[1] + error_m[1])
                return replace(row, xy=xy, accuracy_m=1200)
            case "garbled levels" if row.carrier in struck:
                return replace(row, level=garbled_level)
            case "garbled rows" if row.carrier in struck:
                return replace(row, garbage=garbled_row)
        return row

    spoiled = []
    for row in rows:
        if damage.covers(row.time_s):
            spoiled.append(spoil(row))
        else:
            spoiled.append(row)
            last_fix = row.xy
    return spoiled


def _freeze(campaign, damage):
    """Each channel repeats the cells that it last heard, even through a hole."""
    last_heard = {}
    spoiled = []
    visits = groupby(campaign.rows, lambda row: (row.time_s, row.carrier.channel))
    for (time_s, channel), visit in visits:
        rows = list(visit)
        if damage.covers(time_s) and channel in last_heard:
            rows = [replace(row, time_s=time_s, xy=rows[0].xy) for row in last_heard[channel]]
        elif rows[0].pci is not None:
            last_heard[channel] = rows
        spoiled += rows
    return spoiled


def list_messages(readings, damage=None):
    """A station's readings as MQTT channels and payloads, after any `AT_THE_COLLECTOR` spoiler."""
    stream = readings[0]["stream"]
    status = {"station": readings[0]["station"], "stream": stream, "state": "online"}
    status |= {"first_seq": 1, "last_seq": readings[-1]["seq"]}
    if damage is None:
        return [("readings", readings), ("status", status)]

    def is_struck(reading):
        return damage.covers(datetime.fromisoformat(reading["time"]).timestamp() - START)

    struck = [reading for reading in readings if is_struck(reading)]
    rest = [reading for reading in readings if not is_struck(reading)]
    if not struck or damage.spoiler == "missing":
        return [("readings", rest), ("status", status)]
    if damage.spoiler == "lost":
        gone = {"stream": stream, "ranges": _join_seqs(struck)}
        return [("readings", rest), ("status", status), ("gone", gone)]
    if damage.spoiler == "unsent":
        sent = [reading for reading in readings if reading["seq"] < struck[0]["seq"]]
        return [("readings", sent), ("status", status | {"backlog": len(readings) - len(sent)})]
    rng = random.Random(damage.seed)
    versions = [("readings", struck), ("readings", _forge(rng, struck, rest))]
    rng.shuffle(versions)
    return [("readings", rest), *versions, ("status", status)]


def _join_seqs(readings):
    ranges = []
    for reading in readings:
        if ranges and ranges[-1][1] + 1 == reading["seq"]:
            ranges[-1][1] += 1
        else:
            ranges.append([reading["seq"], reading["seq"]])
    return ranges


def _forge(rng, struck, rest):
    """Readings with the same identities, and with data from other times of the drive."""

    def subject(reading):
        return reading["kind"], reading["data"].get("plmn"), reading["data"].get("arfcn")

    others = defaultdict(list)
    for reading in rest:
        others[subject(reading)].append(reading["data"])
    return [
        reading | {"data": rng.choice(others[subject(reading)] or [reading["data"]])}
        for reading in struck
    ]
