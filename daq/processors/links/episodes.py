"""Conditions that last, told as one event at their start and one at their end."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from pydantic import JsonValue

from daq.processors.links.timebase import Timebase
from daq.readings.station import Event

Span = tuple[int, int]

OUTAGE = "outage"


class Hysteresis(NamedTuple):
    """The hysteresis of one cause of one type of event."""

    type: str
    start_after_s: float
    end_after_s: float
    cause: str = ""
    """An event with several causes lasts for as long as any of them."""
    sporadic: bool = False
    """It is looked at only now and then, so it ends when it is seen gone, not when last seen."""
    watched: Literal["by_second", "by_poll"] | None = None
    """It is looked at without a pause, so time between two looks is time in which it may hide."""

    def misses(self, before: int | None, span: Span) -> bool:
        """Whether time went unseen between a look that ended at `before`, and this one."""
        start, end = span
        lateness_s = (end - start + 1) // 2 if self.watched == "by_poll" else 0
        return bool(self.watched) and (before is None or start - before > lateness_s)


@dataclass(slots=True)
class Symptom:
    """What was seen. An event's end repeats its most severe finding."""

    message: str
    details: dict[str, JsonValue] = field(default_factory=dict)
    severity: float = 0


@dataclass(slots=True)
class _Latch:
    """One cause that has been seen. It is `on` once it has lasted long enough."""

    since: int
    until: int
    finding: Symptom
    seen_s: int = 0
    gone: Span | None = None
    on: bool = False
    start_unseen: bool = False
    end_unseen: bool = False


@dataclass(slots=True)
class _Episode:
    """One event, from its start to its end."""

    since: int
    until: int
    finding: Symptom
    seen_s: int = 0
    causes: list[str] = field(default_factory=list)
    started: str | None = None
    """Fixed when the start is told, so that the end matches it whatever the clock does."""
    start_unseen: bool = False
    end_unseen: bool = False
    """Unknown time lies just before it, or just after, so it may have lasted longer."""


@dataclass(slots=True)
class Episodes:
    """The conditions of one link or radio."""

    latches: dict[str, dict[str, _Latch]] = field(default_factory=dict)
    """By type and cause: those that are on, or on their way there."""
    open: dict[str, _Episode] = field(default_factory=dict)
    untold: list[tuple[str, Literal["start", "end"], _Episode]] = field(default_factory=list)
    looked_until: dict[str, int] = field(default_factory=dict)
    """For each rule that is `watched`."""

    def watching(self, type: str) -> bool:
        """Whether the condition has been seen and has not ended: time for the lower threshold."""
        return type in self.latches

    def observe(self, rule: Hysteresis, span: Span, finding: Symptom | None) -> None:
        """Say what was so during these seconds. Unknown time is simply never observed."""
        if finding:
            self._present(rule, span, finding)
        elif rule.type in self.latches and rule.cause in self.latches[rule.type]:
            self._absent(rule, span)
        if rule.watched:
            self.looked_until[rule.cause or rule.type] = span[1]

    def look_away(self, rule: Hysteresis) -> None:
        """Say that the time just before the next observation went unseen."""
        self.looked_until.pop(rule.cause or rule.type, None)

    def end(self, *types: str) -> None:
        """Give up watching these types, or else all. They end where they were last seen."""
        for type in types or list(self.latches):
            for cause in list(self.latches.get(type, ())):
                self._release(type, cause)

    def tell(self, time: Timebase) -> list[Event]:
        """The events since the last call."""
        untold = self.untold
        self.untold = []
        return [_make_event(type, phase, episode, time) for type, phase, episode in untold]

    def _present(self, rule: Hysteresis, span: Span, finding: Symptom) -> None:
        start, end = span
        latches = self.latches.setdefault(rule.type, {})
        latch = latches.get(rule.cause)
        if not latch or (not latch.on and start - latch.until > rule.start_after_s):
            latch = _Latch(start, start, finding)
            latches[rule.cause] = latch
            latch.start_unseen = rule.misses(self.looked_until.get(rule.cause or rule.type), span)
        latch.end_unseen = bool(rule.watched)
        latch.seen_s += max(end - max(start, latch.until), 0)
        latch.until = max(end, latch.until)
        latch.gone = None
        if finding.severity >= latch.finding.severity:
            latch.finding = finding
        if not latch.on and latch.seen_s >= rule.start_after_s:
            latch.on = True
            self._begin(rule, latch)

    def _begin(self, rule: Hysteresis, latch: _Latch) -> None:
        if rule.type not in self.open:
            episode = _Episode(latch.since, latch.since, latch.finding)
            self.open[rule.type] = episode
            episode.start_unseen = latch.start_unseen
            self.untold.append((rule.type, "start", episode))
        if rule.cause and rule.cause not in self.open[rule.type].causes:
            self.open[rule.type].causes.append(rule.cause)

    def _absent(self, rule: Hysteresis, span: Span) -> None:
        start, end = span
        latch = self.latches[rule.type][rule.cause]
        if not latch.gone:
            latch.end_unseen = rule.misses(latch.until, span)
        if rule.sporadic or start < latch.until:
            latch.seen_s -= max(latch.until - start, 0)
            latch.until = max(start, latch.since)
        gone_since, gone_until = latch.gone or (start, start)
        if start - gone_until > rule.end_after_s:  # too long unseen to count as in a row
            gone_since = start
        latch.gone = (gone_since, end)
        if not latch.on or end - gone_since >= rule.end_after_s:
            self._release(rule.type, rule.cause)

    def _release(self, type: str, cause: str) -> None:
        latches = self.latches[type]
        latch = latches.pop(cause)
        if not latches:
            del self.latches[type]
        if not latch.on:
            return
        episode = self.open[type]
        episode.seen_s = latch.seen_s
        if latch.until >= episode.until:
            episode.until = latch.until
            episode.end_unseen = latch.end_unseen
        if not any(other.on for other in latches.values()):
            del self.open[type]
            episode.finding = latch.finding
            self.untold.append((type, "end", episode))


def _make_event(
    type: str, phase: Literal["start", "end"], episode: _Episode, time: Timebase
) -> Event:
    episode.started = episode.started or time.label(episode.since)
    details = dict(episode.finding.details)
    if episode.causes:
        details["causes"] = [*episode.causes]
    event = Event(type=type, phase=phase, message=episode.finding.message, started=episode.started)
    if phase == "end":
        event.ended = time.label(episode.until)
        event.duration_s = episode.until - episode.since
        length = f"{episode.until - episode.since} s"
        if episode.start_unseen or episode.end_unseen:
            length = f"at least {length}"
            details["lower_bound"] = True
        event.message = f"ended after {length}: {event.message}"
        if not episode.causes:
            details["seen_s"] = episode.seen_s
        if type == OUTAGE and episode.seen_s < event.duration_s:
            event.message += f"; seen down for {episode.seen_s} s of that time"
    event.details = details or None
    return event
