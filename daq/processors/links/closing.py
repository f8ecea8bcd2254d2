"""Moves a link on in time, and makes readings of the windows that close."""

import math
from collections.abc import Iterable, Iterator

from daq.config.links import QosSettings
from daq.methods.qos import RULES
from daq.processors.links.accumulator import Closed
from daq.processors.links.link import Link
from daq.processors.links.probes import choose_target
from daq.processors.links.seconds import release_held, settle
from daq.processors.links.timebase import Timebase
from daq.processors.links.timeline import UNANSWERED, UNPOLLED, UNPROBED
from daq.readings.link_qos import LinkQos

MIN_SILENCE_S = 3
"""A shorter silence is a sample that came late, and has no room for an outage."""

_SILENCE_FIELDS = {UNANSWERED: "unanswered_s", UNPROBED: "unprobed_s", UNPOLLED: "unpolled_s"}

ClosedWindow = tuple[int, LinkQos]
"""A window, after its start."""


def advance(link: Link, time: Timebase, qos: QosSettings) -> Iterator[ClosedWindow]:
    """Account for the seconds of which no more will be heard."""
    link.count_waiting(link.customer.known_until(time.now), time)
    yield from make_readings(link, settle(link, link.final_until(time.now), time, qos), time)
    yield from make_readings(link, link.ledger.report_silence(time), time)


def cut(link: Link, until: int, time: Timebase, qos: QosSettings) -> Iterator[ClosedWindow]:
    """Account for all seconds before `until`, on what has been heard."""
    link.interrupt(time.now, time.now)
    link.count_waiting(math.inf, time)
    yield from make_readings(link, settle(link, until, time, qos), time)
    yield from make_readings(link, release_held(link, time, qos), time)
    yield from make_readings(link, link.ledger.cut(time), time)


def make_readings(link: Link, closed: Iterable[Closed], time: Timebase) -> Iterator[ClosedWindow]:
    """Make a reading of each closed window."""
    for start, end, window in closed:
        if window.targets:
            window.adopt(window.targets[choose_target(window.targets, link.target_records)])
        fields = window.close(end - start)
        for name, seconds in _count_silence(link, start, end):
            fields[name] = fields.get(name, 0) + seconds
        if fields["unknown_s"] < end - start or "speed_test" in fields:
            fields["setup"] = link.setup.tell(start + time.shift, link.settings)
        reading = LinkQos(
            link=link.name,
            peer=link.peer,
            radio_end=link.radio_end,
            declared=link.declared,
            rules=RULES,
            **fields,
        )
        link.promises.watch_loss((start, end), reading, time, link.episodes)
        yield start, reading


def _count_silence(link: Link, start: int, end: int) -> list[tuple[str, int]]:
    """List a window's silences by field and length, and forget those that are over."""
    runs = link.unanswered.runs
    silences = []
    for first, last, flags in runs:
        seconds = min(last, end) - max(first, start)
        if seconds > 0 and last - first >= MIN_SILENCE_S:
            silences.append((_SILENCE_FIELDS[flags], seconds))
    runs[:] = [(first, last, flags) for first, last, flags in runs if last > end]
    return silences
