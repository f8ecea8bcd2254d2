"""Links' events, paired into episodes, and what they suggest about each outage."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from daq.history.recovery import Boots, recover_time
from daq.util.times import parse_time

OUTAGE = "outage"
NEAR_S = 60
"""How close another event must come to an outage's start to be taken for its cause."""

_OF_A_RADIO = ("radio_reboot", "channel_change", "outside_licence")
_CAUSES = {
    "radio_reboot": "the radio rebooted",
    "channel_change": "the channel changed",
    "deep_fade": "a deep fade, as from rain or an obstacle",
    "fallback": "the switch to or from the 5 GHz fallback",
    "lasting_loss": "a lasting loss of signal, as from aim or foliage",
}
"""The likeliest first."""
_SYMPTOMS = {
    "radio": "not known; the radio lost its peer",
    "both": "not known; the radio lost its peer",
    "probes": "not known; probes went unanswered, and no radio reported the link down",
}


@dataclass
class Episode:
    station: str
    device: str
    link: str | None
    """None for an event of a radio that no link names."""
    type: str
    start: float
    duration_s: float | None
    """None if no end is recorded."""
    message: str
    details: dict[str, Any]
    until: float = math.inf
    """The latest that it can have ended."""

    @property
    def lower_bound(self) -> bool:
        """It borders unknown time, so it may have lasted longer than `duration_s`."""
        return bool(self.details.get("lower_bound"))


def concerns_links(event: dict[str, Any]) -> bool:
    return "link" in event["data"] or event["data"].get("type") in ("clock_synced", *_OF_A_RADIO)


def paired(events: Iterable[dict[str, Any]], boots: Boots) -> list[Episode]:
    """In the order of their starts. An end may come without its start, or before it."""
    found: dict[tuple[Any, ...], Episode] = {}
    for reading in sorted(events, key=lambda reading: reading["data"].get("phase") == "end"):
        event = reading["data"]
        names = reading["station"], reading["device"], event.get("link"), event["type"]
        started = event.get("started", reading["time"])
        start = parse_time(started)
        if earlier := found.get((*names, started)):
            start = earlier.start
        else:
            start += _clock_error_s(reading, boots)
        duration_s = event.get("duration_s", None if "phase" in event else 0)
        message = event["message"]
        if event.get("phase") == "end":
            message = message.partition(": ")[2] or message
        details = event.get("details", {})
        found[*names, started] = Episode(*names, start, duration_s, message, details)
    episodes = sorted(found.values(), key=lambda episode: episode.start)
    following: dict[tuple[Any, ...], float] = {}
    for each in reversed(episodes):
        key = each.station, each.device, each.link, each.type
        ended = each.duration_s is not None
        each.until = each.start + (each.duration_s or 0) if ended else following.get(key, math.inf)
        following[key] = each.start
    return episodes


def _clock_error_s(reading: dict[str, Any], boots: Boots) -> int:
    """What to add to the times in a reading to make them true: 0 unless its boot says otherwise."""
    boot = reading.get("boot", "")
    true_time = recover_time(boots, reading["station"], boot, reading.get("since_boot_s"))
    if true_time is None:
        return 0
    return round(true_time - parse_time(reading["time"]))


def likely_cause(outage: Episode, suspects: Sequence[Episode]) -> str:
    """By coincidence in time alone."""
    near = {
        each.type
        for each in suspects
        if each.start - NEAR_S <= outage.start <= each.until + NEAR_S
        # A radio that is rebooting cannot say so, and counts its uptime from part of the way in.
        or (each.type == "radio_reboot" and outage.start <= each.start <= outage.until < math.inf)
    }
    cause = next((words for type, words in _CAUSES.items() if type in near), None)
    return cause or _SYMPTOMS.get(outage.details.get("seen_by", ""), "not known")


def suspects_among(episodes: Iterable[Episode]) -> list[Episode]:
    return [each for each in episodes if each.type in _CAUSES]
