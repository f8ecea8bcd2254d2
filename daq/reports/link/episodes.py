"""Links' events, paired into episodes, and what they suggest about each outage."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from daq.history.recovery import Boots, recover_time
from daq.reports.link.days import Span
from daq.util.times import parse_time

OUTAGE = "outage"
REBOOT = "radio_reboot"
MAINTENANCE = "maintenance"
NEAR_S = 60
"""How close another event must come to an outage's start to be taken for its cause."""

_FAR_FUTURE = 2**40
_RADIO_EVENT_TYPES = ("radio_reboot", "channel_change", "outside_licence")
_CAUSES = {
    "radio_reboot": "the radio rebooted",
    "channel_change": "the channel changed",
    "deep_fade": "a deep fade, as from rain or an obstacle",
    "fallback": "the switch to or from the 5 GHz fallback",
    "lasting_loss": "a lasting loss of signal, as from aim or foliage",
}
"""The types of event that can explain an outage, the likeliest first."""
_MOMENTARY = (REBOOT, "channel_change")
"""Each of these happens at one moment, and so explains one outage at most."""
_SYMPTOMS = {
    "radio": "not known; the radio lost its peer",
    "both": "not known; the radio lost its peer",
    "port": "not known; the radio's data port was down",
    "reconnection": "not known; the radio reconnected between two polls",
    "probes": "not known; probes went unanswered, and no radio reported the link down",
}
"""What to say of an outage without a likely cause, by its `seen_by`."""


@dataclass
class Episode:
    """Something that lasted, made from the events of its start and its end, or a single event."""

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
    """The latest that the episode can have ended."""

    @property
    def lower_bound(self) -> bool:
        """Whether the episode borders unknown time, and so may have outlasted `duration_s`."""
        return bool(self.details.get("lower_bound"))

    @property
    def span(self) -> Span:
        """The whole seconds that the episode may have covered."""
        return math.floor(self.start), math.ceil(min(self.until, _FAR_FUTURE))

    def concerns(self, station: str, link: str, devices: Collection[str]) -> bool:
        """Whether the episode is of a link or, if it names no link, of one of its devices."""
        if self.station != station:
            return False
        if self.link:
            return self.link == link
        return self.device in devices

    def touches(self, start: float, end: float) -> bool:
        """Whether any of the episode, even one of no duration, lies in a span."""
        return self.start < end and (self.until > start or self.start >= start)


def concerns_links(reading: dict[str, Any]) -> bool:
    """Whether the link report needs an `event` reading: of a link, a radio or the clock."""
    event = reading["data"]
    return "link" in event or event.get("type") in ("clock_synced", *_RADIO_EVENT_TYPES)


def pair_events(readings: Iterable[dict[str, Any]], boots: Boots) -> list[Episode]:
    """Pair `event` readings into episodes, in the order of their starts.

    An end may come without its start, or before it.
    """
    by_key: dict[tuple[Any, ...], Episode] = {}
    ends_last = sorted(readings, key=lambda reading: reading["data"].get("phase") == "end")
    for reading in ends_last:
        event = reading["data"]
        started = event.get("started", reading["time"])
        key = (reading["station"], reading["device"], event.get("link"), event["type"], started)
        if key in by_key:
            start = by_key[key].start
        else:
            start = parse_time(started) + _clock_error_s(reading, boots)
        by_key[key] = _make_episode(reading, start)
    episodes = sorted(by_key.values(), key=lambda episode: episode.start)
    _set_latest_ends(episodes)
    return episodes


def _clock_error_s(reading: dict[str, Any], boots: Boots) -> int:
    """What to add to the times in a reading to make them true: 0 unless its boot says otherwise."""
    boot = reading.get("boot", "")
    true_time = recover_time(boots, reading["station"], boot, reading.get("since_boot_s"))
    if true_time is None:
        return 0
    return round(true_time - parse_time(reading["time"]))


def _make_episode(reading: dict[str, Any], start: float) -> Episode:
    event = reading["data"]
    message = event["message"]
    if event.get("phase") == "end":
        # An end's message opens with how long it lasted, which the tables give by themselves.
        _, _, description = message.partition(": ")
        message = description or message
    default_duration_s = None if "phase" in event else 0  # without phases, it is of one moment
    return Episode(
        station=reading["station"],
        device=reading["device"],
        link=event.get("link"),
        type=event["type"],
        start=start,
        duration_s=event.get("duration_s", default_duration_s),
        message=message,
        details=event.get("details", {}),
    )


def _set_latest_ends(episodes: list[Episode]) -> None:
    """Set `until` in sorted episodes. One with no end was over when the next like it began."""
    next_start: dict[tuple[Any, ...], float] = {}
    for episode in reversed(episodes):
        key = (episode.station, episode.device, episode.link, episode.type)
        if episode.duration_s is None:
            episode.until = next_start.get(key, math.inf)
        else:
            episode.until = episode.start + episode.duration_s
        next_start[key] = episode.start


def find_likely_causes(outages: Sequence[Episode], episodes: Iterable[Episode]) -> list[str]:
    """The likely cause of each outage in words, by coincidence in time alone."""
    types: list[set[str]] = [set() for _ in outages]
    for candidate in episodes:
        if candidate.type not in _CAUSES:
            continue
        distances = {i: _distance_s(candidate, outage) for i, outage in enumerate(outages)}
        near = [i for i, distance_s in distances.items() if distance_s <= NEAR_S]
        if near and candidate.type in _MOMENTARY:
            near = [min(near, key=distances.__getitem__)]
        for index in near:
            types[index].add(candidate.type)
    return [_describe_cause(outage, found) for outage, found in zip(outages, types, strict=True)]


def _describe_cause(outage: Episode, coinciding: set[str]) -> str:
    for event_type, words in _CAUSES.items():
        if event_type in coinciding:
            return words
    return _SYMPTOMS.get(outage.details.get("seen_by", ""), "not known")


def _distance_s(candidate: Episode, outage: Episode) -> float:
    """How far an episode lies from the start of an outage."""
    if candidate.type != REBOOT:
        return max(candidate.start - outage.start, outage.start - candidate.until, 0)
    # A radio that is rebooting cannot say so, and counts its uptime from part of the way in.
    if outage.start <= candidate.start <= outage.until < math.inf:
        return 0
    return abs(candidate.start - outage.start)
