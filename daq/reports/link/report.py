"""Puts the link report together."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from daq.reports.document import (
    OUTCOME_WORDS,
    WORST_FIRST,
    Block,
    Outcome,
    Report,
    Section,
    Value,
    Verdict,
    tally,
    worst,
)
from daq.reports.link import quality_tables, tables
from daq.reports.link.episodes import Episode
from daq.reports.link.judge import Criteria, Judgement, judge
from daq.reports.link.pilot import Pilot
from daq.reports.link.plots import Plots
from daq.reports.wording import percent_text, sentence
from daq.util.units import format_duration

MAX_DETAILED_LINKS = 10
"""The others have their row in the overview."""

Judged = tuple[Pilot, Judgement]

_HEADLINES: dict[Outcome, str] = {
    "met": "The link delivered its declared service",
    "not_met": "The link did not deliver its declared service",
    "undecided": "No verdict can be given on this link",
}
_COUNTED_WARNINGS = {
    "simulated": "the readings come from simulated devices, not from a real link, for {}",
    "unsynced": "the clock was unsynchronised for {} of measuring, so dates may be wrong",
    "dateless": "the clock had no date for {} of measuring, which is left out",
    "overlapping": "windows with {} of measured time overlap others, and are left out",
    "overlapping_bad": "the overlapping windows hold {} outside the service that is not counted",
}
_METHOD = (
    "Availability is the share of the measured time in which the link was in service and within "
    "all that is declared. Percentages are cut off, never rounded up.",
    "Unknown time is counted neither as up nor as down. It includes time with no readings at all.",
    "Unavailable time runs from the first of ten seconds in a row without service to the first of "
    "ten with it, after ITU-T G.826. Shorter outages, and seconds with a capacity, delay or loss "
    "outside the declared, are degraded.",
    "A rate or the delay is met if it was missed for no longer than the declared availability "
    "allows; speed tests and loss, if their mean over the period is within the declared. Speed "
    "tests cannot fail a rate where their cap may be the cause.",
    "With too little data, a link fails only if no further measuring could make it good.",
    "A window counts in the day in which it starts. One that crosses an end of the period is left "
    "out, and of windows that overlap, the first stored counts.",
)


def build(pilots: Sequence[Pilot], criteria: Criteria, settings: dict[str, Value]) -> Report:
    judged = sorted(((pilot, judge(pilot, criteria)) for pilot in pilots), key=_urgency)
    detailed, several = judged[:MAX_DETAILED_LINKS], len(judged) > 1
    sections = [_overview(judged)] if several else []
    for pilot, judgement in detailed:
        sections += _sections(pilot, judgement, f"{pilot.name}: " if several else "")
    sections.append(
        Section("Day by day", [tables.days(p, several) for p, _ in detailed], appendix=True)
    )
    first = pilots[0]
    span = min(pilot.span[0] for pilot in pilots), max(pilot.span[1] for pilot in pilots)
    what = f"{len(pilots)} links" if several else f"Link {first.name}"
    return Report(
        kind="link",
        title="Link report",
        subject=f"{what}, {tables.span_text(first, *span)} ({first.history.zone})",
        verdict=_verdict_on_all(judged) if several else _verdict(*judged[0]),
        coverage=_coverage(pilots),
        settings=settings | _settings(criteria),
        parameters=asdict(criteria) | {"timezone": str(first.history.zone)},
        assumptions=[*_METHOD, *(line for pilot, _ in detailed for line in _assumptions(pilot))],
        sections=sections,
    )


def _urgency(judged: Judged) -> tuple[bool, int]:
    pilot, judgement = judged
    return not any(declaration.declared for declaration in pilot.declarations), WORST_FIRST.index(
        judgement.outcome
    )


def _verdict(pilot: Pilot, judgement: Judgement) -> Verdict:
    details = [sentence(reason) for reason in judgement.reasons] + list(_findings(pilot))
    headline = _HEADLINES[judgement.outcome] + _if_simulated([pilot])
    warnings = list(map(sentence, _warnings(pilot, judgement)))
    return Verdict(judgement.outcome, headline, details, warnings)


def _verdict_on_all(judged: Sequence[Judged]) -> Verdict:
    outcomes, pilots = [each.outcome for _, each in judged], [pilot for pilot, _ in judged]
    headline = f"Of {len(judged)} links: {tally(outcomes)}{_if_simulated(pilots)}"
    details = [
        f"{pilot.name}: {'; '.join([OUTCOME_WORDS[each.outcome].lower(), *each.reasons])}."
        for pilot, each in judged[:MAX_DETAILED_LINKS]
    ]
    detailed, others = judged[:MAX_DETAILED_LINKS], judged[MAX_DETAILED_LINKS:]
    warnings = [f"{each[0].name}: {line}." for each in detailed for line in _warnings(*each)]
    if warned := sum(any(_warnings(*each)) for each in others):
        warnings.append(f"{warned} further links have warnings; see each with --link.")
    return Verdict(worst(outcomes), headline, details, warnings)


def _if_simulated(pilots: Sequence[Pilot]) -> str:
    counts = (p.history.counts[name] for p in pilots for name in ("simulated", "simulated_tests"))
    return " (simulated data)" if any(counts) else ""


def _findings(pilot: Pilot) -> Iterator[str]:
    whole = pilot.whole
    if not whole.known_s:
        return
    unknown = f"Unknown: {format_duration(whole.unknown_s)}." if whole.unknown_s else ""
    yield (
        f"It was in service and within all that is declared for "
        f"{percent_text(whole.window['within_declared_percent'], 4)}% of the "
        f"{format_duration(whole.known_s)} measured. {unknown}"
    ).strip()
    outages = tables.outages_of(pilot)
    yield (
        f"It was unavailable for {format_duration(whole.window['unavailable_s'])}, "
        f"and degraded for {format_duration(whole.window['degraded_s'])}. "
        f"Outages: {len(outages) or 'none'}{_longest(outages)}."
    )


def _longest(outages: Sequence[Episode]) -> str:
    """An outage may span unknown time, which is not counted as down."""
    longest = max(outages, key=lambda each: each.duration_s or 0, default=None)
    if not (longest and longest.duration_s):
        return ""
    at_least = "at least " * any(each.lower_bound or each.duration_s is None for each in outages)
    length = at_least + format_duration(longest.duration_s)
    if (seen_s := longest.details.get("seen_s", math.inf)) < longest.duration_s:
        return (
            f", the longest spanning {length}, and seen down for {format_duration(seen_s)} of that"
        )
    return f", the longest {length}"


def _warnings(pilot: Pilot, judgement: Judgement) -> Iterator[str]:
    for name, words in _COUNTED_WARNINGS.items():
        if seconds := pilot.history.counts[name]:
            yield words.format(format_duration(seconds))
    if len(pilot.declarations) > 1:
        yield "the declared service changed, and each declaration is held against its own time"
    if seconds := judgement.unjudged_s:
        unjudged = format_duration(seconds)
        yield f"{unjudged} had no declaration, and are in the figures but not judged"
    window = pilot.whole.window
    for way in ("down", "up"):
        if failed := window.get(f"{way}_tests_not_measured"):
            tests = failed + window.get(f"{way}_speed_test_bps", {}).get("weight", 0)
            yield f"{failed:,} of {tests:,} speed tests {way} gave no figure, and are in no mean"
    for _, checks in judgement.checks:
        for check in checks:
            if check.lower_bound and (check.delivered or 0) < (check.declared or 0):
                yield f"capped speed tests do not show the declared {check.parameter.lower()}"
    if any(each.type == "outside_licence" for each in pilot.episodes):
        yield "the radio was seen outside the licence-free limits"
    if any(each.duration_s is None for each in tables.outages_of(pilot)):
        yield "an outage has no recorded end"


def _coverage(pilots: Sequence[Pilot]) -> dict[str, Value]:
    length_s = sum(pilot.whole.length_s for pilot in pilots)
    known_s = sum(pilot.whole.known_s for pilot in pilots)
    probed_s = sum(pilot.whole.window.get("probed_s", 0) for pilot in pilots)

    def share(seconds: int) -> str:
        return f"{format_duration(seconds)} ({percent_text(100 * seconds / length_s, 2)}%)"

    def longest(name: str) -> str:
        values = [value for pilot in pilots if (value := pilot.whole.window.get(name))]
        return f"up to {max(values):g} s" if values else "there were none"

    return {
        "Period" if len(pilots) == 1 else "Period, summed over the links": format_duration(
            length_s
        ),
        "Measured": share(known_s),
        "Unknown": share(length_s - known_s),
        "Judged by test packets": share(probed_s),
        "Judged on the radio's word": share(known_s - probed_s),
        "Time between test packets": longest("probe_interval_s"),
        "Time between polls": longest("poll_interval_s"),
        "Windows": sum(pilot.history.counts["windows"] for pilot in pilots),
    }


def _settings(criteria: Criteria) -> dict[str, Value]:
    percent = criteria.availability_percent
    return {
        "Availability required": f"{percent:g}%, by option" if percent else "as declared",
        "Shortest period for a verdict": f"{criteria.min_days:g} days",
        "Least measured share for a verdict": f"{criteria.min_measured_percent:g}%",
    }


def _assumptions(pilot: Pilot) -> Iterator[str]:
    window = pilot.whole.window
    if wait_s := window.get("probe_wait_s"):
        yield f"{pilot.name}: a probe with no reply within {wait_s:g} s is lost."
    if seconds := pilot.history.counts["recovered"]:
        yield f"{pilot.name}: {format_duration(seconds)} got its dates later, from a true clock."
    for line in window.get("assumptions", ()):
        yield f"{pilot.name}, for some or all of the time: {line}."


def _overview(judged: Sequence[Judged]) -> Section:
    blocks: list[Block] = [tables.overview(judged)]
    if len(judged) > MAX_DETAILED_LINKS:
        blocks.append(
            f"The first {MAX_DETAILED_LINKS} follow in detail. Choose others with --link."
        )
    return Section("Links", blocks)


def _sections(pilot: Pilot, judgement: Judgement, prefix: str) -> Iterator[Section]:
    plots = Plots(pilot)
    parts: dict[str, list[Block]] = {
        "Service": [tables.declared(pilot, *each) for each in judgement.checks],
        "Availability": [*plots.availability(), tables.months(pilot), tables.gaps(pilot)],
        "Outages and events": [tables.outages(pilot), tables.other_events(pilot)],
        "Throughput": [*plots.rates(), *quality_tables.rates(pilot)],
        "Delay and loss": [*plots.delay(), *quality_tables.delay_and_loss(pilot)],
        "Signal": [*plots.signal(), *quality_tables.budget(pilot), *quality_tables.levels(pilot)],
    }
    for title, blocks in parts.items():
        yield Section(prefix + title, blocks or ["Not measured."])
