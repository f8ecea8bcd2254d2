"""The account of a pilot's seconds: which passed, which failed, and why the others are unknown."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from daq.reports.account import Account, Reason
from daq.reports.link.days import Span, SpanSet, overlap_s
from daq.reports.link.episodes import REBOOT
from daq.reports.link.history import UnknownTime, declaration_key
from daq.reports.link.pilot import DeclarationPeriod, Pilot
from daq.reports.link.skipped_tests import count_skipped_tests

LEFT_OUT = (Reason.MAINTENANCE, Reason.OWN_LOAD)
"""Time that says nothing of the link, and that need not be measured."""
NARROWED = (*LEFT_OUT, Reason.NOT_MEASURED)
"""Time that a pass does not have to cover. All other unknown time may well be a failure."""

_BESIDE_S = 2
"""Unknown time that comes this close to an outage may be part of it."""


@dataclass(frozen=True)
class Scope:
    """The seconds under one declaration."""

    seconds: Account
    unseen_tests: dict[str, Account]
    """The speed tests that may have been due, and that no window holds, by direction."""
    doubtful_losses: int
    """The lost probes that may be no fault of the link."""

    @property
    def known_s(self) -> float:
        return self.seconds.passed + self.seconds.failed

    @property
    def doubts(self) -> Account:
        """The unknown seconds that count against a pass."""
        return Account(unknown_by_reason=self.seconds.without(*NARROWED).unknown_by_reason)


def find_scopes(pilot: Pilot) -> list[Scope]:
    """The scope of each of a pilot's declarations, in their order."""
    unknowns = list(_explain_unknown_time(pilot))
    return [_make_scope(pilot, declaration, unknowns) for declaration in pilot.declarations]


def account_for_unjudged(pilot: Pilot) -> Account:
    """The account of a pilot that has no declaration at all, since nothing was measured."""
    amounts: Counter[Reason] = Counter()
    for unknown in _explain_unknown_time(pilot):
        amounts[unknown.reason] += unknown.seconds
    return Account(unknown_by_reason=dict(amounts))


def _make_scope(pilot: Pilot, declaration: DeclarationPeriod, unknowns: list[UnknownTime]) -> Scope:
    spans = SpanSet(declaration.spans)
    amounts: Counter[Reason] = Counter()
    stretches = 0
    for unknown in unknowns:
        # Declarations change only where a measured window starts, so none is cut by a change.
        if spans.within((unknown.start, unknown.start + 1)):
            amounts[unknown.reason] += unknown.seconds
            stretches += unknown.reason == Reason.NOT_DELIVERED

    period = declaration.period
    passed_s = period.window.get("available_s", 0)
    failed_s = period.known_s - passed_s
    unconfirmed_s = min(_count_unconfirmed_s(pilot, declaration), passed_s)
    passed_s -= unconfirmed_s
    amounts[Reason.UNANSWERED] += unconfirmed_s

    set_aside_s = sum(
        bad.seconds for bad in pilot.history.set_aside if spans.within((bad.start, bad.start + 1))
    )
    # Bad seconds that were left out take the place of unmeasured ones, or else of good ones.
    from_unmeasured_s = min(set_aside_s, amounts[Reason.NOT_MEASURED])
    from_passed_s = min(set_aside_s - from_unmeasured_s, passed_s)
    amounts[Reason.NOT_MEASURED] -= from_unmeasured_s
    amounts[Reason.SET_ASIDE] += from_unmeasured_s + from_passed_s
    seconds = Account(passed_s - from_passed_s, failed_s, dict(+amounts))

    unseen_tests = {}
    for direction in ("down", "up"):
        skipped = count_skipped_tests(pilot.history, direction, declaration.spans)
        # However short a stretch of undelivered windows is, it may hold a test.
        counts = Counter({Reason.NOT_DELIVERED: stretches, Reason.TEST_SKIPPED: skipped})
        unseen_tests[direction] = Account(unknown_by_reason=dict(+counts))
    doubtful_losses = pilot.history.doubtful_losses[declaration_key(declaration.declared)]
    return Scope(seconds, unseen_tests, doubtful_losses)


def _count_unconfirmed_s(pilot: Pilot, declaration: DeclarationPeriod) -> int:
    """Count the seconds that one device passed, and that another, which was silent, might fail."""
    window = declaration.period.window
    # A radio may be connected while nothing gets through, which is why the link has probes.
    unconfirmed_s: int = window.get("unprobed_s", 0)
    # Probes show neither the radio's capacity, nor that they took another way while it was off.
    has_rate = declaration.declared.keys() & {"down_bps", "up_bps"}
    missed_by_probes = "contradicted_s" in window or any(
        outage.details.get("seen_by") == "reconnection" for outage in pilot.outages
    )
    if has_rate or missed_by_probes:
        unconfirmed_s += window.get("unpolled_s", 0)
    return unconfirmed_s


def _explain_unknown_time(pilot: Pilot) -> Iterator[UnknownTime]:
    """Give each unknown second of a pilot one reason."""
    beside = _find_time_beside_outages(pilot)
    for unknown in [*pilot.history.unknowns, *_explain_gaps(pilot, beside)]:
        may_be_outage = unknown.reason in (Reason.NOT_MEASURED, Reason.OWN_LOAD)
        if may_be_outage and beside.within((unknown.start, unknown.end)):
            yield unknown._replace(reason=Reason.BESIDE_OUTAGE)
        else:
            yield unknown


def _find_time_beside_outages(pilot: Pilot) -> SpanSet:
    """The outages and reboots, each with the whole of any unknown stretch that it touches.

    One stop can lie in the windows before and after a gap too, and in neither's known place.
    """
    failures = pilot.outages + [episode for episode in pilot.episodes if episode.type == REBOOT]
    failure_spans = (episode.span for episode in failures)
    near = SpanSet((start - _BESIDE_S, end + _BESIDE_S) for start, end in failure_spans)
    unknown_spans = [span for gap in pilot.gaps() for span in pilot.maintenance.outside(gap)]
    for unknown in pilot.history.unknowns:
        if unknown.reason not in LEFT_OUT:
            unknown_spans.append((unknown.start, unknown.end))
    touching = [stretch for stretch in SpanSet(unknown_spans).spans if near.within(stretch)]
    return SpanSet([*near.spans, *touching])


def _explain_gaps(pilot: Pilot, beside_outages: SpanSet) -> Iterator[UnknownTime]:
    """Give reasons to the time without a measured window."""
    unmeasured = pilot.history.unmeasured
    reported = SpanSet((unknown.start, unknown.end) for unknown in unmeasured)
    # A window does not say which of its seconds were unanswered, so they are put at its start.
    unanswered = SpanSet(
        (unknown.start, unknown.start + unknown.seconds)
        for unknown in unmeasured
        if unknown.reason == Reason.UNANSWERED
    )
    for gap in pilot.gaps():
        for span in pilot.maintenance.within(gap):
            yield _whole(span, Reason.MAINTENANCE)
        for rest in pilot.maintenance.outside(gap):
            stopped = Reason.BESIDE_OUTAGE if beside_outages.within(rest) else Reason.NOT_MEASURED
            for span in reported.outside(rest):
                yield _whole(span, _explain_missing_windows(pilot, span) or stopped)
            for span in reported.within(rest):
                yield from (_whole(part, Reason.UNANSWERED) for part in unanswered.within(span))
                yield from (_whole(part, stopped) for part in unanswered.outside(span))


def _explain_missing_windows(pilot: Pilot, span: Span) -> Reason | None:
    """Why a collector has no window at all for a span, if it knows."""
    _, last = pilot.history.span
    _, end = pilot.span
    if pilot.silent_since is not None and overlap_s(span, (last, end)):
        return Reason.STATION_SILENT
    if pilot.undelivered_time.within(span):
        return Reason.NOT_DELIVERED
    return None


def _whole(span: Span, reason: Reason) -> UnknownTime:
    start, end = span
    return UnknownTime(start, end, end - start, reason)
