"""A link's verdict, from the checks of each of its declarations."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from daq.reports.account import Account, Reason, decide
from daq.reports.document import Outcome
from daq.reports.link.checks import Check, Checker, Criteria
from daq.reports.link.days import DAY_S
from daq.reports.link.pilot import DeclarationPeriod, Pilot
from daq.reports.link.scope import LEFT_OUT, account_for_unjudged, find_scopes
from daq.reports.wording import join_words, percent_text
from daq.util.units import format_duration


class CheckedDeclaration(NamedTuple):
    declaration: DeclarationPeriod
    checks: list[Check]


@dataclass(frozen=True)
class Judgement:
    """A link's outcome, and what it rests on."""

    outcome: Outcome
    reasons: list[str]
    """Why it is not met, or undecided."""
    declarations: list[CheckedDeclaration]
    seconds: Account
    """The account of the whole period."""
    unjudged_s: int
    """The time without a declaration, beside time with one."""


def judge(pilot: Pilot, criteria: Criteria) -> Judgement:
    """Hold each declaration against its own time."""
    scopes = find_scopes(pilot)
    with_availability = [
        scope.seconds
        for declaration, scope in zip(pilot.declarations, scopes, strict=True)
        if criteria.required_availability(declaration)
    ]
    seconds = Account.total(scope.seconds for scope in scopes)
    if not scopes:
        seconds = account_for_unjudged(pilot)
    judged_seconds = Account.total(with_availability) if with_availability else seconds
    obstacles = [*_find_open_ends(pilot), *_find_too_little(judged_seconds, criteria)]

    declarations = []
    judged_checks = []
    unjudged_s = 0
    lacks_availability = not with_availability
    for declaration, scope in zip(pilot.declarations, scopes, strict=True):
        checks = list(Checker(declaration, scope, criteria).make_checks())
        if obstacles:
            checks = [_withhold_pass(check) for check in checks]
        declarations.append(CheckedDeclaration(declaration, checks))
        if criteria.required_availability(declaration):
            judged_checks += checks
        elif declaration.declared:
            lacks_availability = True
        elif with_availability:
            unjudged_s += declaration.period.length_s

    all_checks = [check for checked in declarations for check in checked.checks]
    missed = [check for check in all_checks if check.outcome == "not_met"]
    unsettled = [
        check for check in judged_checks if check.outcome == "undecided" and not check.can_only_fail
    ]
    if lacks_availability:
        obstacles.append("no availability is declared to hold it against; give --availability")
    outcome = decide(
        passes_at_worst=not (missed or obstacles or unsettled), passes_at_best=not missed
    )
    if missed:
        reasons = [f"it missed the declared {_name(missed)}"]
    else:
        reasons = obstacles or list(_explain_unsettled(unsettled))
    return Judgement(outcome, reasons, declarations, seconds, unjudged_s)


def measured_percent(seconds: Account) -> float:
    """The measured share of the time that had to be measured."""
    due = seconds.without(*LEFT_OUT)
    return due.percent_of(due.passed + due.failed) if due.scope else 0


def _find_open_ends(pilot: Pilot) -> Iterator[str]:
    if pilot.open_start:
        yield "the station's first readings did not reach the collector; give --from"
    if pilot.open_end:
        yield "the station went silent and has not returned, perhaps with its link; give --to"


def _find_too_little(seconds: Account, criteria: Criteria) -> Iterator[str]:
    if not seconds.scope:
        yield "nothing was measured"
        return
    length_s = seconds.without(Reason.MAINTENANCE).scope
    if length_s < criteria.min_days * DAY_S:
        yield (
            f"too little data: {format_duration(length_s)}, where a verdict takes "
            f"{criteria.min_days:g} days"
        )
    percent = measured_percent(seconds)
    if percent < criteria.min_measured_percent:
        yield (
            f"too little data: {percent_text(percent, 1)}% of the time was measured, where a "
            f"verdict takes {criteria.min_measured_percent:g}%"
        )


def _withhold_pass(check: Check) -> Check:
    return replace(check, outcome="undecided") if check.outcome == "met" else check


def _explain_unsettled(checks: list[Check]) -> Iterator[str]:
    if not checks:
        return
    yield f"the measurements do not settle the declared {_name(checks)}"
    doubts = Account.total(check.doubts for check in checks)
    if doubts.unknown:
        yield f"in doubt: {doubts.describe_reasons()}"
        yield f"to decide it, {doubts.reasons[0].remedy}"
    else:
        yield "to decide it, measure that for more of the time"


def _name(checks: Iterable[Check]) -> str:
    """Name the parameters of some checks: `availability of 99.9% and upload rate of 100 Mb/s`."""
    names = []
    for check in checks:
        unit = check.unit if check.unit == "%" else f" {check.unit}"
        names.append(f"{check.parameter.lower()} of {check.declared:.8g}{unit}")
    return join_words(list(dict.fromkeys(names)))
