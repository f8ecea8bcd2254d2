"""Each declared parameter against what was delivered.

Every parameter is a share that must pass: of seconds, of probes or of speed tests. All are
decided alike, in `Checker._decide`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from daq.methods.qos import DEFAULT_JITTER_PERCENT, DEFAULT_TESTS_PERCENT, Window, required_bps
from daq.reports.account import Account, Reason, decide
from daq.reports.document import Outcome
from daq.reports.link.days import DAY_S
from daq.reports.link.pilot import DeclarationPeriod
from daq.reports.link.scope import Scope
from daq.reports.wording import count_text, percent_text

AVAILABILITY = "Availability"


@dataclass(frozen=True)
class Criteria:
    """What a verdict takes."""

    min_days: float
    min_measured_percent: float
    availability_percent: float | None = None
    """Goes before the declared one."""

    def required_availability(self, declaration: DeclarationPeriod) -> float | None:
        return self.availability_percent or declaration.declared.get("availability_percent")


@dataclass(frozen=True)
class Check:
    """One declared parameter, by one kind of evidence."""

    parameter: str
    unit: str
    declared: float | None
    delivered: float | None = None
    basis: str = "not measured"
    outcome: Outcome = "undecided"
    required_percent: float | None = None
    reached_percent: float | None = None
    """The share of the seconds, probes or tests that must pass, and the share that did."""
    outside_s: int | None = None
    """For how long it was missed."""
    allowed_s: int | None = None
    """For how long it may be."""
    lower_bound: bool = False
    """More than `delivered` might have been."""
    doubts: Account = field(default_factory=Account)
    """The unknown seconds, or their like in probes or tests, that count against a pass."""
    can_only_fail: bool = False
    """Better evidence of this parameter has a check of its own, which alone can pass it."""


class _Load(NamedTuple):
    """How far traffic on the link keeps a sample from proving a failure."""

    seen_share: float = 1
    """The share that the sample has of all probes. The others may all have been good."""
    burst_s: float = 0
    """The failed time that bursts of the customer's traffic may explain."""

    @classmethod
    def on(cls, sampled: float, probes: Window, *burst_fields: str) -> "_Load":
        """The load on a sample of so many of a window's probes."""
        sent = probes.get("probes_sent", 0) + probes.get("loaded_probes_sent", 0)
        burst_s = sum(probes.get(name, 0) for name in burst_fields)
        return cls(sampled / sent if sampled < sent else 1, burst_s)


_NO_LOAD = _Load()


def count_tests(window: Window, direction: str) -> Account:
    """The account of the speed tests in one direction, against the declared rate."""
    passed = window.get(f"{direction}_tests_passed", 0)
    failed = window.get(f"{direction}_tests_failed", 0)
    measured = window.get(f"{direction}_speed_test_bps", {}).get("weight", 0)
    unknown = {
        Reason.TEST_HELD_BACK: measured - passed - failed,
        Reason.TEST_NOT_MEASURED: window.get(f"{direction}_tests_not_measured", 0),
    }
    return Account(passed, failed, {reason: n for reason, n in unknown.items() if n > 0})


class Checker:
    """Makes the checks of one declaration."""

    def __init__(self, declaration: DeclarationPeriod, scope: Scope, criteria: Criteria) -> None:
        self._declared = declaration.declared
        self._window = declaration.period.window
        self._scope = scope
        self._criteria = criteria
        self._availability = criteria.required_availability(declaration)

    def make_checks(self) -> Iterator[Check]:
        """Yield the check of availability, and then those of the other declared parameters."""
        yield self._check_availability()
        for direction in ("down", "up"):
            if f"{direction}_bps" in self._declared:
                yield from self._check_rate(direction)
        for name, check_target in (
            ("rtt_ms", self._check_delay),
            ("jitter_ms", self._check_jitter),
            ("loss_percent", self._check_loss),
        ):
            if name in self._declared:
                checks = [check_target(self._window)]
                for target, window in self._window.get("targets", {}).items():
                    check = check_target(window)
                    checks.append(replace(check, basis=f"{check.basis}; to {target}"))
                yield _choose_best(checks)

    def _decide(
        self,
        check: Check,
        sample: Account,
        covered_s: float,
        required: float | None,
        load: _Load = _NO_LOAD,
    ) -> Check:
        """Decide a check by a sample of units, which stands for `covered_s` of the time.

        It passes if it would with all doubtful units and seconds failing. It fails if it would
        with the whole rest of the period passing, and that period is at least `min_days` long.
        """
        if not sample.scope or not covered_s:
            return check
        check = replace(check, reached_percent=sample.percent, required_percent=required)
        if required is None:
            return check

        unit_s = covered_s / sample.scope
        unknown_s = {reason: n * unit_s for reason, n in sample.unknown_by_reason.items()}
        failed_s = sample.failed * unit_s
        if burst_s := min(load.burst_s, failed_s * load.seen_share):
            unknown_s[Reason.CUSTOMERS_LOAD] = burst_s
        doubts = Account.total([Account(unknown_by_reason=unknown_s), self._scope.doubts])
        at_worst = Account(sample.passed * unit_s, failed_s - burst_s, doubts.unknown_by_reason)
        period_s = self._scope.seconds.without(Reason.MAINTENANCE).scope
        longest_s = max(period_s, self._criteria.min_days * DAY_S, covered_s)
        proven_s = failed_s * load.seen_share - burst_s
        at_best = Account(longest_s - proven_s, proven_s)

        known_s = self._scope.known_s
        enough = 100 * covered_s >= self._criteria.min_measured_percent * known_s
        if not enough:
            covered = percent_text(100 * covered_s / known_s)
            check = replace(check, basis=f"{check.basis}; checked for {covered}% of the time")
        outcome = decide(
            passes_at_worst=enough and at_worst.outcome(required) == "met",
            passes_at_best=at_best.outcome(required) == "met",
        )
        return replace(check, outcome=outcome, doubts=doubts)

    def _decide_seconds(
        self,
        check: Check,
        outside_s: int,
        checked_s: float,
        unclear_s: int = 0,
        load: _Load = _NO_LOAD,
    ) -> Check:
        """Decide a parameter that may be missed for as long as the availability allows."""
        checked_s = max(checked_s, outside_s)
        unclear = {Reason.CONTRADICTED: unclear_s} if unclear_s else {}
        sample = Account(checked_s - outside_s, outside_s - unclear_s, unclear)
        check = replace(check, outside_s=outside_s)
        if self._availability:
            share = 1 - self._availability / 100
            check = replace(check, allowed_s=int(round(share * self._scope.known_s, 6)))
        return self._decide(check, sample, checked_s, self._availability, load)

    def _check_availability(self) -> Check:
        check = Check(AVAILABILITY, "%", self._availability)
        seconds = self._scope.seconds
        if not self._scope.known_s:
            return check
        basis = "in service, with no breach of a declared capacity or delay"
        check = replace(check, delivered=self._window["within_declared_percent"], basis=basis)
        disproved_s = sum(map(self._count_disproved_s, ("down", "up")))
        unclear_s = min(disproved_s, self._window.get("low_capacity_s", 0), int(seconds.failed))
        late_s = self._window.get("high_delay_s", 0)
        load = _Load(burst_s=min(late_s, self._window.get("burst_delay_s", 0)))
        known_s = self._scope.known_s
        return self._decide_seconds(check, int(seconds.failed), known_s, unclear_s, load)

    def _check_rate(self, direction: str) -> Iterator[Check]:
        """Yield the check by the radio's figures, and the one by speed tests."""
        rate_mbps = self._declared[f"{direction}_bps"] / 1e6
        blank = Check(f"{direction.capitalize()}load rate", "Mb/s", rate_mbps)
        by_radio = self._check_capacity(blank, direction)
        tests = count_tests(self._window, direction)
        # A link that is meant to be tested never passes on the radio's word.
        if not tests.scope and not self._was_never_tested():
            yield by_radio or blank
            return
        by_tests = self._check_tests(blank, direction, tests)
        if by_radio:
            if by_radio.outcome == "met" and by_tests.outcome != "met":
                basis = f"{by_radio.basis}, which cannot outvote the speed tests"
                by_radio = replace(by_radio, outcome="undecided", basis=basis)
            yield replace(by_radio, can_only_fail=True)
        yield by_tests

    def _was_never_tested(self) -> bool:
        """Whether the link has a device for speed tests, and not one test in either direction."""
        has_device = "speed_test_devices" in self._window.get("setup", {})
        tests = sum(count_tests(self._window, direction).scope for direction in ("down", "up"))
        return has_device and not tests

    def _check_capacity(self, blank: Check, direction: str) -> Check | None:
        capacity = self._window.get(f"{direction}_capacity_bps")
        rate = capacity or self._window.get(f"{direction}_phy_rate_bps")
        outside_s = self._count_low_capacity_s(direction)
        if not rate:
            return None
        what = "capacity, as the radio gives it" if capacity else "PHY rate, an upper bound"
        check = replace(blank, delivered=rate["mean"] / 1e6, basis=f"mean {what}")
        checked_s = self._window.get("rate_checked_s", 0) if capacity else 0
        return self._decide_seconds(check, outside_s, checked_s, self._count_disproved_s(direction))

    def _count_low_capacity_s(self, direction: str) -> int:
        window = self._window
        if window.keys() & {"down_low_capacity_s", "up_low_capacity_s"}:
            return int(window.get(f"{direction}_low_capacity_s", 0))
        # Without those two, the seconds are held against each direction that was ever too slow.
        rate = window.get(f"{direction}_capacity_bps") or window.get(f"{direction}_phy_rate_bps")
        if rate and rate["min"] < (required_bps(self._declared, direction) or 0):
            return int(window.get("low_capacity_s", 0))
        return 0

    def _count_disproved_s(self, direction: str) -> int:
        """Count the seconds of low capacity, if speed tests show that the radio understates it.

        They do if the radio called the rate missed for most of the time, and most tests passed.
        """
        low_s = self._count_low_capacity_s(direction)
        tests = count_tests(self._window, direction)
        disproved = 2 * low_s > self._scope.known_s and 2 * tests.passed > tests.scope
        return low_s if disproved else 0

    def _check_tests(self, blank: Check, direction: str, tests: Account) -> Check:
        window = self._window
        not_measured = window.get(f"{direction}_tests_not_measured", 0)
        rates = window.get(f"{direction}_speed_test_bps")
        if rates:
            required_mbps = (required_bps(self._declared, direction) or 0) / 1e6
            basis = (
                f"{tests.passed:,.0f} of {count_text(rates['weight'], 'speed test')} reached "
                f"{required_mbps:g} Mb/s; the figure is their mean"
            )
            capped = window.get(f"{direction}_tests_capped")
            busy = window.get(f"{direction}_tests_busy")
            if busy:
                basis += f"; {busy} shared the link with other traffic"
            if capped:
                basis += f"; {capped} ran at their cap"
            if not_measured:
                basis += f"; {not_measured} more were not measured"
            check = replace(blank, delivered=rates["mean"] / 1e6, lower_bound=bool(capped or busy))
        else:
            basis = f"not measured: {count_text(not_measured, 'speed test')} gave no figure"
            if not not_measured:
                basis = (
                    "not measured: no speed test has run; tests are put off while the link is busy"
                )
            check = blank

        due = Account.total([tests, self._scope.unseen_tests[direction]])
        if skipped := due.unknown_by_reason.get(Reason.TEST_SKIPPED):
            basis += f"; about {skipped:,.0f} more were due and did not run"
        required = self._declared.get("tests_percent", DEFAULT_TESTS_PERCENT)
        check = replace(check, basis=basis)
        return self._decide(check, due, self._scope.known_s, required)

    def _check_delay(self, probes: Window) -> Check:
        check = Check("Round-trip delay", "ms", self._declared["rtt_ms"])
        if "rtt_ms" not in probes:
            return check
        replies = probes["rtt_ms"]["weight"]
        late = probes.get("probes_late", 0)
        probed_s = probes.get("probed_s", 0)
        basis = "mean of answered probes, while the link was idle"
        check = replace(check, delivered=probes["rtt_ms"]["mean"], basis=basis)
        load = _Load.on(replies, probes, "burst_delay_s")
        if "rtt_percent" not in self._declared:
            late_s = max(round(probed_s * late / replies), self._window.get("high_delay_s", 0))
            return self._decide_seconds(check, late_s, probed_s, load=load)

        sample = Account(replies - late, late)
        if "loss_percent" not in self._declared:  # or nothing would judge the lost probes
            sample = Account(replies - late, late + probes["probes_lost"])
            load = _Load.on(sample.scope, probes, "burst_delay_s", "burst_loss_s")
            check = replace(check, basis=f"{basis}; a lost probe counts as late")
        return self._decide(check, sample, probed_s, self._declared["rtt_percent"], load)

    def _check_jitter(self, probes: Window) -> Check:
        check = Check("Delay variation", "ms", self._declared["jitter_ms"])
        ipdv = probes.get("rtt_ipdv_abs_ms")
        if not ipdv:
            return check
        basis = "mean difference between neighbouring probes, while the link was idle"
        check = replace(check, delivered=ipdv["mean"], basis=basis)
        jittery = probes.get("probes_jittery", 0)
        required = self._declared.get("jitter_percent", DEFAULT_JITTER_PERCENT)
        sample = Account(ipdv["weight"] - jittery, jittery)
        load = _Load.on(sample.scope, probes, "burst_delay_s")
        return self._decide(check, sample, probes.get("probed_s", 0), required, load)

    def _check_loss(self, probes: Window) -> Check:
        limit = self._declared["loss_percent"]
        check = Check("Packet loss", "%", limit)
        sent = probes.get("probes_sent")
        if not sent:
            return check
        lost = probes["probes_lost"]
        basis = f"of {sent:,} probes, outages included"
        check = replace(check, delivered=100 * lost / sent, basis=basis)
        doubtful = self._scope.doubtful_losses if probes is self._window else 0
        unknown = {Reason.FIRST_RULES: doubtful} if doubtful else {}
        sample = Account(sent - lost, lost - doubtful, unknown)
        load = _Load.on(sent, probes, "burst_loss_s")
        return self._decide(check, sample, probes.get("probed_s", 0), round(100 - limit, 9), load)


def _choose_best(checks: list[Check]) -> Check:
    """Choose the first check that is met, or else the first, which is of each window's best."""
    return next((check for check in checks if check.outcome == "met"), checks[0])
