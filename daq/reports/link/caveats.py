"""The warnings that limit how far a link's verdict can be trusted."""

from collections.abc import Iterator

from daq.methods.qos import Window
from daq.reports.account import Reason, describe_undelivered
from daq.reports.link.checks import Criteria, count_tests
from daq.reports.link.days import DAY_S
from daq.reports.link.episodes import MAINTENANCE, NEAR_S, REBOOT
from daq.reports.link.judge import Judgement
from daq.reports.link.pilot import Pilot
from daq.util.units import format_duration

THREE_MONTHS_S = 89 * DAY_S
"""The length of February to April, which are the shortest."""
MIN_SAMPLES_IN_ALLOWANCE = 10
"""Samples resolve an availability if so many of them fit into the time that it allows."""

_COUNTED = {
    "simulated": "the readings come from simulated devices, not from a real link, for {}",
    "unsynced": "the clock was unsynchronised for {} of measuring, so dates may be wrong",
    "dateless": "the clock had no date for {} of measuring, which is left out",
    "overlapping": "windows with {} of measured time overlap others, and are left out",
    "overlapping_bad": "the overlapping windows hold {} outside the service that is not counted",
    "first_rules": (
        "the first release stored {} of this period. Its windows cannot show idle and loaded "
        "delay apart, each target's loss, the radio's port, a reconnection between polls, or "
        "whether a speed test met other traffic"
    ),
}
_BY_REASON = {
    Reason.CONTRADICTED: (
        "probes passed for {} while the radio had no peer or its port was down, so they went "
        "another way; that time is unknown"
    ),
    Reason.MAINTENANCE: "{} of maintenance is left out",
}


def find_warnings(pilot: Pilot, judgement: Judgement, criteria: Criteria) -> Iterator[str]:
    """Yield each warning on a link, without a capital or a full stop."""
    yield from _warn_of_delivery(pilot)
    for name, words in _COUNTED.items():
        if counted_s := pilot.history.counts[name]:
            yield words.format(format_duration(counted_s))
    for reason, words in _BY_REASON.items():
        if unknown_s := judgement.seconds.unknown_by_reason.get(reason):
            yield words.format(format_duration(unknown_s))
    if len(pilot.declarations) > 1:
        yield "the declared service changed, and each declaration is held against its own time"
    if judgement.unjudged_s:
        unjudged = format_duration(judgement.unjudged_s)
        yield f"{unjudged} had no declaration, and are in the figures but not judged"
    if judgement.seconds.without(Reason.MAINTENANCE).scope < THREE_MONTHS_S:
        yield "the period is under three months, which is too short to show a link in all weathers"
    for declaration in pilot.declarations:
        if availability := criteria.required_availability(declaration):
            yield from _warn_of_probes(declaration.period.window, availability)
    yield from _warn_of_tests(pilot)
    yield from _warn_of_events(pilot)


def _warn_of_delivery(pilot: Pilot) -> Iterator[str]:
    if pilot.silent_since is not None:
        heard = f" after {pilot.local_time(pilot.silent_since):%Y-%m-%d %H:%M}"
        yield (
            f"the station {pilot.station} went offline{heard if pilot.silent_since else ''} "
            "without a clean stop, and has not returned; the time since its last window is unknown"
        )
    if warning := describe_undelivered(pilot.station, pilot.undelivered):
        yield warning.removesuffix(".")


def _warn_of_probes(window: Window, availability: float) -> Iterator[str]:
    known_s = window.get("duration_s", 0) - window.get("unknown_s", 0)
    allowed_s = known_s * (1 - availability / 100)
    what = "probe" if "probe_interval_s" in window else "poll"
    interval_s = window.get(f"{what}_interval_s", 0)
    if known_s and MIN_SAMPLES_IN_ALLOWANCE * interval_s > allowed_s:
        yield (
            f"one {what} in {interval_s:g} s is too sparse to resolve an availability of "
            f"{availability:.8g}% over this period"
        )
    loss_percent = window.get("loss_percent", 0)
    in_outage_percent = 100 - window.get("within_declared_percent", 100)
    unjudged = "loss_percent" not in window.get("declared", {})
    if unjudged and loss_percent - in_outage_percent > 100 - availability:
        yield f"{loss_percent:.3g}% of the probes were lost, and no limit on loss is declared"


def _warn_of_tests(pilot: Pilot) -> Iterator[str]:
    window = pilot.whole.window
    measured_days = [day for day in pilot.days if day.known_s]
    for direction in ("down", "up"):
        tests = count_tests(window, direction)
        of_all = f"of {tests.scope:,.0f} speed tests {direction}"
        if not_measured := window.get(f"{direction}_tests_not_measured"):
            yield f"{not_measured:,} {of_all} gave no figure, and count as unknown"
        if busy := window.get(f"{direction}_tests_busy"):
            yield f"{busy:,} {of_all} shared the link with other traffic, and are lower bounds"
        declared = f"{direction}_bps" in window.get("declared", {})
        held_back = Reason.TEST_HELD_BACK in tests.unknown_by_reason
        if declared and held_back and f"{direction}_tests_capped" in window:
            yield f"capped speed tests do not show the declared {direction}load rate"
        tested_days = sum(f"{direction}_speed_test_bps" in day.window for day in measured_days)
        if declared and 0 < 2 * tested_days < len(measured_days):
            yield f"speed tests {direction} ran on only {tested_days} of {len(measured_days)} days"


def _warn_of_events(pilot: Pilot) -> Iterator[str]:
    if any(episode.type == "outside_licence" for episode in pilot.episodes):
        yield "the radio was seen outside the licence-free limits"
    if any(outage.duration_s is None for outage in pilot.outages):
        yield "an outage has no recorded end"
    marked = [episode for episode in pilot.episodes if episode.type == MAINTENANCE]
    for reboot in pilot.episodes:
        if reboot.type == REBOOT and pilot.maintenance.outside(reboot.span):
            start, end = reboot.span
            explanations = [*pilot.outages, *marked]
            if not any(episode.touches(start - NEAR_S, end + NEAR_S) for episode in explanations):
                yield "the radio rebooted with no outage on record, so one may be missing"
                return
