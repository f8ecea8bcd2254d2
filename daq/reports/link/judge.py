"""Declared against delivered. Unknown time counts neither for a link nor against it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from daq.methods.qos import Window
from daq.reports.document import Outcome
from daq.reports.link.days import DAY_S
from daq.reports.link.pilot import DeclarationPeriod, Pilot
from daq.reports.wording import join_words, percent_text
from daq.util.units import format_duration

AVAILABILITY = "Availability"


@dataclass(frozen=True)
class Criteria:
    """What a verdict takes."""

    min_days: float
    min_measured_percent: float
    availability_percent: float | None = None
    """Goes before the declared one."""


@dataclass(frozen=True)
class Check:
    """One declared parameter, by one kind of evidence."""

    parameter: str
    unit: str
    declared: float | None
    delivered: float | None
    basis: str
    outcome: Outcome
    outside_s: int | None = None
    """For how long it was missed."""
    allowed_s: int | None = None
    """For how long it may be."""
    certain: bool = False
    """It is missed by so much that no further measuring could make it good."""
    lower_bound: bool = False
    """More than `delivered` might have been."""


@dataclass(frozen=True)
class Judgement:
    outcome: Outcome
    reasons: list[str]
    """Why it is not met, or undecided."""
    checks: list[tuple[DeclarationPeriod, list[Check]]]
    unjudged_s: int
    """The time without a declaration, beside time with one."""


def judge(pilot: Pilot, criteria: Criteria) -> Judgement:
    """Each declaration is held against its own time."""
    judged = [declaration for declaration in pilot.declarations if _target(declaration, criteria)]
    doubts = list(_too_little(judged or pilot.declarations, criteria))
    checks = []
    for declaration in pilot.declarations:
        short = declaration.period.length_s < criteria.min_days * DAY_S
        its_checks = _Trial(declaration, criteria).checks()
        checks.append((declaration, [_tempered(each, bool(doubts), short) for each in its_checks]))
    unjudged_s = sum(
        t.period.length_s
        for t in pilot.declarations
        if judged and not t.declared and t not in judged
    )
    if missed := _named("not_met", [some for _, some in checks]):
        return Judgement("not_met", [f"it missed the declared {missed}"], checks, unjudged_s)
    if any(
        declaration not in judged
        for declaration in pilot.declarations
        if declaration.declared or not judged
    ):
        doubts.append("no availability is declared to hold it against; give --availability")
    unsettled = _named("undecided", [some for declaration, some in checks if declaration in judged])
    availability = [some[0] for declaration, some in checks if declaration in judged]
    spare_s = sum((each.allowed_s or 0) - (each.outside_s or 0) for each in availability)
    if not doubts and pilot.history.counts["overlapping_bad"] > max(spare_s, 0):
        doubts.append("the overlapping windows that are left out could overturn it")
    if unsettled and not doubts:
        doubts.append(f"the measurements do not settle the declared {unsettled}")
    return Judgement("undecided" if doubts else "met", doubts, checks, unjudged_s)


def _target(declaration: DeclarationPeriod, criteria: Criteria) -> float | None:
    return criteria.availability_percent or declaration.declared.get("availability_percent")


def _too_little(declarations: list[DeclarationPeriod], criteria: Criteria) -> Iterator[str]:
    if not declarations:
        yield "nothing was measured"
        return
    length_s = sum(declaration.period.length_s for declaration in declarations)
    percent = 100 * sum(declaration.period.known_s for declaration in declarations) / length_s
    if length_s < criteria.min_days * DAY_S:
        yield (
            f"too little data: {format_duration(length_s)}, where a verdict takes "
            f"{criteria.min_days:g} days"
        )
    if percent < criteria.min_measured_percent:
        yield (
            f"too little data: {percent_text(percent, 1)}% of the time was measured, where a "
            f"verdict takes {criteria.min_measured_percent:g}%"
        )


def _tempered(check: Check, too_little: bool, short: bool) -> Check:
    doubtful = too_little or (short and check.outcome == "not_met")
    return replace(check, outcome="undecided") if doubtful and not check.certain else check


def _by_parameter(checks: list[Check]) -> Iterator[Check]:
    """Either kind of evidence can meet a rate, and either can fail it."""
    order: list[Outcome] = ["not_met", "met", "undecided"]
    for name in dict.fromkeys(check.parameter for check in checks):
        yield min((c for c in checks if c.parameter == name), key=lambda c: order.index(c.outcome))


def _named(wanted: Outcome, declarations: Iterable[list[Check]]) -> str:
    found = (
        each for checks in declarations for each in _by_parameter(checks) if each.outcome == wanted
    )
    words = (
        f"{c.parameter.lower()} of {c.declared:.8g} {c.unit}".replace(" %", "%") for c in found
    )
    return join_words(list(dict.fromkeys(words)))


class _Trial:
    """The checks of one declaration, as the measured time alone has them."""

    def __init__(self, declaration: DeclarationPeriod, criteria: Criteria) -> None:
        self._declaration, self._criteria = declaration, criteria
        self._window, self._known_s = declaration.period.window, declaration.period.known_s
        self._target = _target(declaration, criteria)

    def checks(self) -> list[Check]:
        window, declared = self._window, self._declaration.declared
        basis = "in service, and within all that is declared"
        percent = window.get("within_declared_percent")
        check = Check(AVAILABILITY, "%", self._target, percent, basis, "undecided")
        checks = [self._timed(check, self._known_s - window["available_s"], self._known_s)]
        for way in ("down", "up"):
            if bps := declared.get(f"{way}_bps"):
                checks += self._rate(way, bps)
        if limit := declared.get("rtt_ms"):
            mean = window.get("rtt_ms", {}).get("mean")
            basis = "mean of answered probes" if mean is not None else "not measured"
            check = Check("Round-trip delay", "ms", limit, mean, basis, "undecided")
            outside_s = None if mean is None else window.get("high_delay_s", 0)
            checks.append(self._timed(check, outside_s, window.get("probed_s", 0)))
        if limit := declared.get("loss_percent"):
            checks.append(self._loss(limit))
        return checks

    def _timed(self, check: Check, outside_s: int | None, checked_s: int) -> Check:
        """A parameter may be missed for as long as the declared availability allows."""
        if not self._known_s:
            return replace(check, basis="not measured")
        if outside_s is None or not self._target:
            return replace(check, outside_s=outside_s)
        share = 1 - self._target / 100
        longest_s = max(self._declaration.period.length_s, self._criteria.min_days * DAY_S)
        outcome: Outcome = "met" if self._enough(checked_s) else "undecided"
        allowed_s = int(round(share * self._known_s, 6))
        if outside_s > allowed_s:
            outcome = "not_met"
        elif outcome == "undecided":
            checked = percent_text(100 * checked_s / self._known_s, 1)
            check = replace(check, basis=f"{check.basis}; checked for {checked}% of the time")
        certain = outside_s > round(share * longest_s, 6)
        return replace(
            check, outcome=outcome, outside_s=outside_s, allowed_s=allowed_s, certain=certain
        )

    def _enough(self, checked_s: int) -> bool:
        return 0 < 100 * checked_s >= self._criteria.min_measured_percent * self._known_s

    def _rate(self, way: str, bps: float) -> list[Check]:
        window = self._window
        blank = Check(
            f"{way.capitalize()}load rate", "Mb/s", bps / 1e6, None, "not measured", "undecided"
        )
        checks = []
        capacity = window.get(f"{way}_capacity_bps")
        if rate := capacity or window.get(f"{way}_phy_rate_bps"):
            what = "capacity, as the radio gives it" if capacity else "PHY rate, an upper bound"
            check = replace(blank, delivered=rate["mean"] / 1e6, basis=f"mean {what}")
            either_s = window.get("low_capacity_s", 0) if rate["min"] < bps else 0
            told_apart = window.keys() & {"down_low_capacity_s", "up_low_capacity_s"}
            outside_s = window.get(f"{way}_low_capacity_s", 0) if told_apart else either_s
            checked_s = window.get("rate_checked_s", 0) if capacity else 0
            checks.append(self._timed(check, outside_s, checked_s))
        if f"{way}_speed_test_bps" in window:
            checks.append(self._speed_tests(blank, way, bps))
        elif failed := window.get(f"{way}_tests_not_measured"):
            checks.append(
                replace(blank, basis=f"not measured: {failed} speed tests gave no figure")
            )
        return checks or [blank]

    def _speed_tests(self, blank: Check, way: str, bps: float) -> Check:
        tests = self._window[f"{way}_speed_test_bps"]
        basis = f"mean of speed tests ({tests['weight']}); the slowest {tests['min'] / 1e6:.1f}"
        if capped := self._window.get(f"{way}_tests_capped"):
            basis += f"; {capped} ran at their cap"
        outcome: Outcome = "met" if tests["mean"] >= bps else "not_met"
        if outcome == "not_met" and _caps_may_explain(tests, capped or 0, bps):
            outcome, basis = "undecided", f"{basis}, which may be all that keeps the mean down"
        if failed := self._window.get(f"{way}_tests_not_measured"):
            basis += f"; {failed} more were not measured"
        mbps = tests["mean"] / 1e6
        return replace(
            blank, delivered=mbps, basis=basis, outcome=outcome, lower_bound=bool(capped)
        )

    def _loss(self, limit: float) -> Check:
        check = Check("Packet loss", "%", limit, None, "not measured", "undecided")
        if (percent := self._window.get("loss_percent")) is None:
            return check
        basis = f"of {self._window['probes_sent']:,} probes, outages included"
        check = replace(check, delivered=percent, basis=basis)
        if not self._enough(self._window.get("probed_s", 0)):
            return replace(check, basis=f"{basis}; they cover too little of the time")
        return replace(check, outcome="met" if percent <= limit else "not_met")


def _caps_may_explain(tests: Window, capped: int, bps: float) -> bool:
    """Whether most ran at their cap, or the mean of the others may reach the rate."""
    if 2 * capped > tests["weight"]:
        return True
    others_at_most = tests["mean"] * tests["weight"] - capped * tests["min"]
    return bool(others_at_most >= bps * (tests["weight"] - capped))
