"""Joins what a link's sources say about each second into that second's flags."""

from collections.abc import Iterator

from daq.config.links import QosSettings
from daq.methods.availability import Run
from daq.processors.links import timeline as second
from daq.processors.links.accumulator import Closed
from daq.processors.links.episodes import Hysteresis, Symptom
from daq.processors.links.link import Link
from daq.processors.links.losses import count_probes_for_outage
from daq.processors.links.timebase import Timebase

MAINTENANCE = Hysteresis("maintenance", 0, 0)

_OUTAGE_BITS = second.PROBED | second.NO_SERVICE | second.BREAK | second.PACKET_LOSS


def settle(link: Link, until: int, time: Timebase, qos: QosSettings) -> Iterator[Closed]:
    """Give their verdicts to a link's seconds before `until`, and yield the windows so closed."""
    start = link.settled_until
    if start >= until:
        return
    proof_s = 0.0
    if link.probes:
        interval_s = min(stream.interval_s for stream in link.probes.values())
        loss_percent = link.declared.loss_percent if link.declared else None
        proof_s = interval_s * count_probes_for_outage(loss_percent)
    while start < until:
        flags, end = _read(link, start, time)
        end = min(end, until)
        for run in link.losses.feed((end - start, flags), qos.min_outage, proof_s):
            yield from _take(link, run, time, qos)
        start = end


def release_held(link: Link, time: Timebase, qos: QosSettings) -> Iterator[Closed]:
    """Give their verdicts to the seconds that still wait to prove an outage."""
    for run in link.losses.release(qos.min_outage):
        yield from _take(link, run, time, qos)


def _take(link: Link, run: Run, time: Timebase, qos: QosSettings) -> Iterator[Closed]:
    seconds, flags = run
    start = link.ledger.taken
    span = (start, start + seconds)
    link.promises.watch_seconds(span, flags, qos, link.episodes)
    if flags == second.MAINTENANCE:
        window, _ = link.find_maintenance(start, time)
        note = window.note if window else None
        link.episodes.observe(MAINTENANCE, span, Symptom(note or "planned work"))
    else:
        link.episodes.observe(MAINTENANCE, span, None)

    if flags & _OUTAGE_BITS == second.PROBED | second.NO_SERVICE:
        link.breaks.probes_out_until = start + seconds

    # Silence is kept apart, so that a silent link still gives one reading an hour.
    if flags == second.UNANSWERED:
        link.unanswered.put(*span, second.UNANSWERED)
        flags = second.UNKNOWN
    elif silent := flags & (second.UNPROBED | second.UNPOLLED):
        link.unanswered.put(*span, silent)
    if link.declared and link.declared.rtt_percent:  # then delay is judged by that share alone
        flags &= ~second.HIGH_DELAY
    yield from link.ledger.take((seconds, flags & ~second.FRESH), time)


def _read(link: Link, start: int, time: Timebase) -> tuple[int, int]:
    """The flags of a second, and until when they stay the same."""
    maintenance, end = link.find_maintenance(start, time)
    polled, polled_until = link.polls.read(start)
    probed, probed_until = _read_probes(link, start)
    broken, broken_until = link.breaks.timeline.read(start)
    stopped, stopped_until = link.awaited.read(start)
    loaded, loaded_until = _read_loads(link, start)
    busy, busy_until = link.customer.read(start)
    end = min(
        end, polled_until, probed_until, broken_until, stopped_until, loaded_until, busy_until
    )
    if maintenance:
        return second.MAINTENANCE, end

    if probed:
        flags = _join_with_probes(link, polled, probed, broken)
    elif stopped == second.AWAITED and broken != second.BREAK:
        # The radio cannot speak for awaited probes: it may be connected while nothing gets through.
        flags = second.UNKNOWN
    else:
        flags = _join_without_probes(polled, broken)

    # Only a live station knows that it was running. A recording has gaps of its own.
    running = time.boot and not stopped
    if running and not probed:
        if not flags and link.is_watched:
            flags = second.UNANSWERED
        elif flags and link.settings.probes and not flags & second.NO_SERVICE:
            flags |= second.UNPROBED
    elif running and link.settings.radio and not (polled or loaded or flags & second.NO_SERVICE):
        flags |= second.UNPOLLED
    if loaded or busy:  # a queue that traffic fills is no fault of the link
        flags &= ~second.HIGH_DELAY
    return flags | loaded, end


def _read_probes(link: Link, start: int) -> tuple[int, int]:
    """The flags of the best target: one that stops answering is no fault of the link."""
    best = second.UNKNOWN
    end = second.FOREVER
    near_one_lost = False
    for stream in link.probes.values():
        flags, until = stream.timeline.read(start)
        end = min(end, until)
        near_one_lost |= bool(flags & second.WAS_TIMELY)
        flags &= ~second.WAS_TIMELY
        if flags and (not best or flags < best):
            best = flags
    if near_one_lost:  # a far target's delay must not stand in for a near one's lost probe
        best &= ~second.HIGH_DELAY
    return best, end


def _read_loads(link: Link, start: int) -> tuple[int, int]:
    flags = second.UNKNOWN
    end = second.FOREVER
    for load in link.loads.values():
        loaded, until = load.read(start)
        flags |= loaded
        end = min(end, until)
    return flags, end


def _join_with_probes(link: Link, polled: int, probed: int, broken: int) -> int:
    """Probes cross the whole link, so they go before the radio's word, but not against proof."""
    failing = probed & second.NO_SERVICE
    seen_by_probes = link.breaks.probes_out_until > link.breaks.since
    if broken == second.BREAK and not seen_by_probes:
        return polled | second.PROBED | second.NO_SERVICE | second.BREAK

    # A poll stands until the next, so probes that pass after it may simply show the recovery.
    # They contradict the radio only if they passed while it was being polled.
    if not polled & second.DISCONNECTED or (failing and link.losses.in_outage):
        link.bypassed = False
    elif polled & second.FRESH and not failing:
        link.bypassed = True
    if not link.bypassed:
        return polled | probed
    if failing:  # on another way, a lost probe confirms nothing that the radio says
        return (polled & ~second.DISCONNECTED) | probed
    return second.CONTRADICTED | (polled & second.DISCONNECTED)


def _join_without_probes(polled: int, broken: int) -> int:
    if broken == second.BREAK:
        return polled | second.POLLED | second.NO_SERVICE | second.BREAK
    if polled & second.DISCONNECTED:
        return polled | second.NO_SERVICE
    if polled and broken == second.NEAR_BREAK:
        return second.NEAR_BREAK
    return polled
