"""Puts the link report together."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

from daq.reports.document import WORST_FIRST, Block, Report, Section, Value
from daq.reports.link import quality_tables, scope_tables, tables
from daq.reports.link.caveats import find_warnings
from daq.reports.link.checks import Criteria
from daq.reports.link.judge import judge
from daq.reports.link.overview import make_overview
from daq.reports.link.pilot import Pilot
from daq.reports.link.plots import Plots
from daq.reports.link.verdict import (
    JudgedLink,
    share_sentences,
    word_one_link,
    word_several_links,
)
from daq.reports.wording import percent_text
from daq.util.units import format_duration

MAX_DETAILED_LINKS = 10
"""The others have their row in the overview."""

_METHOD = (
    "Each declared parameter is a share of seconds, probes or speed tests that must pass. It is "
    "met only if it would be with all that is in doubt failing, and not met only if it would fail "
    "with all that is unknown passing. Percentages are cut off, never rounded up.",
    "A pass need not cover maintenance, seconds that the station's own speed tests hid, or time "
    "in which the station was stopped and no outage was near. All other unknown time is in doubt.",
    "Availability is the share of the measured time in which the link was in service, with no "
    "breach of a declared capacity or delay. Speed tests, loss, delay variation and a declared "
    "share of delays are judged over the whole period.",
    "Unavailable time runs from the first of ten seconds in a row without service to the first of "
    "ten with it, after ITU-T G.826. Shorter outages, and seconds with a capacity or delay outside "
    "the declared, are degraded. Lost probes too few for an outage are packet loss.",
    "Loss and delay are those of the best target, while the link was idle. Where there are speed "
    "tests, the radio's capacity can fail a rate but cannot meet it.",
    "A period shorter than a verdict takes is judged as if it were that long, with the rest "
    "unknown.",
    "A window counts in the day in which it starts. One that crosses an end of the period is left "
    "out, and of windows that overlap, the first stored counts.",
)


def build(pilots: Sequence[Pilot], criteria: Criteria, settings: dict[str, Value]) -> Report:
    """Judge the links, and make their report."""
    links = sorted((_judge_link(pilot, criteria) for pilot in pilots), key=_urgency)
    detailed = links[:MAX_DETAILED_LINKS]
    several = len(links) > 1

    sections = [_make_overview_section(links)] if several else []
    for link in detailed:
        sections += _make_sections(link, prefix=f"{link.pilot.name}: " if several else "")
    days = [tables.days(link.pilot, several) for link in detailed]
    sections.append(Section("Day by day", days, appendix=True))

    assumed = [(link.pilot.name, text) for link in detailed for text in _assumptions(link.pilot)]
    first = pilots[0]
    start = min(pilot.span[0] for pilot in pilots)
    end = max(pilot.span[1] for pilot in pilots)
    what = f"{len(pilots)} links" if several else f"Link {first.name}"
    return Report(
        kind="link",
        title="Link report",
        subject=f"{what}, {tables.span_text(first, start, end)} ({first.history.zone})",
        verdict=word_several_links(links) if several else word_one_link(links[0]),
        coverage=_describe_coverage(pilots),
        settings=settings | _describe_criteria(criteria),
        parameters=asdict(criteria) | {"timezone": str(first.history.zone)},
        assumptions=[*_METHOD, *share_sentences(assumed, len(links))],
        sections=sections,
    )


def _judge_link(pilot: Pilot, criteria: Criteria) -> JudgedLink:
    judgement = judge(pilot, criteria)
    warnings = dict.fromkeys(find_warnings(pilot, judgement, criteria))
    return JudgedLink(pilot, judgement, list(warnings))


def _urgency(link: JudgedLink) -> tuple[bool, int]:
    """A key that sorts links with a declaration first, and of those the worst."""
    undeclared = not any(declaration.declared for declaration in link.pilot.declarations)
    return undeclared, WORST_FIRST.index(link.judgement.outcome)


def _describe_coverage(pilots: Sequence[Pilot]) -> dict[str, Value]:
    length_s = sum(pilot.whole.length_s for pilot in pilots)
    known_s = sum(pilot.whole.known_s for pilot in pilots)
    probed_s = min(sum(pilot.whole.window.get("probed_s", 0) for pilot in pilots), known_s)

    def describe_share(seconds: int) -> str:
        return f"{format_duration(seconds)} ({percent_text(100 * seconds / length_s, 2)}%)"

    def describe_longest(name: str) -> str:
        longest_s = max(pilot.whole.window.get(name, 0) for pilot in pilots)
        return f"up to {longest_s:g} s" if longest_s else "there were none"

    period = "Period" if len(pilots) == 1 else "Period, summed over the links"
    return {
        period: format_duration(length_s),
        "Measured": describe_share(known_s),
        "Unknown": describe_share(length_s - known_s),
        "Judged by test packets": describe_share(probed_s),
        "Judged on the radio's word": describe_share(known_s - probed_s),
        "Time between test packets": describe_longest("probe_interval_s"),
        "Time between polls": describe_longest("poll_interval_s"),
        "Windows": sum(pilot.history.counts["windows"] for pilot in pilots),
    }


def _describe_criteria(criteria: Criteria) -> dict[str, Value]:
    percent = criteria.availability_percent
    return {
        "Availability required": f"{percent:g}%, by option" if percent else "as declared",
        "Shortest period for a verdict": f"{criteria.min_days:g} days",
        "Least measured share for a verdict": f"{criteria.min_measured_percent:g}%",
    }


def _assumptions(pilot: Pilot) -> Iterator[str]:
    window = pilot.whole.window
    if wait_s := window.get("probe_wait_s"):
        yield f"a probe with no reply within {wait_s:g} s is lost"
    if recovered_s := pilot.history.counts["recovered"]:
        yield f"{format_duration(recovered_s)} got its dates later, from a true clock"
    for assumption in window.get("assumptions", ()):
        yield f"for some or all of the time, {assumption}"


def _make_overview_section(links: Sequence[JudgedLink]) -> Section:
    blocks: list[Block] = [make_overview(links)]
    if len(links) > MAX_DETAILED_LINKS:
        blocks.append(
            f"The first {MAX_DETAILED_LINKS} follow in detail. Choose others with --link."
        )
    return Section("Links", blocks)


def _make_sections(link: JudgedLink, prefix: str) -> Iterator[Section]:
    pilot, judgement, _ = link
    plots = Plots(pilot)
    parts: dict[str, list[Block]] = {
        "Service": [
            *(tables.declared(pilot, *checked) for checked in judgement.declarations),
            scope_tables.account(pilot, judgement.seconds),
            *scope_tables.maintenance(pilot),
        ],
        "What was measured": [scope_tables.setup(pilot)],
        "Availability": [*plots.availability(), tables.months(pilot), tables.gaps(pilot)],
        "Outages and events": [tables.outages(pilot), tables.other_events(pilot)],
        "Throughput": [
            *plots.rates(),
            *quality_tables.rates(pilot),
            *quality_tables.speed_tests(pilot),
        ],
        "Delay and loss": [
            *plots.delay(),
            *quality_tables.delay_and_loss(pilot),
            *quality_tables.idle_and_loaded(pilot),
            *quality_tables.targets(pilot),
        ],
        "Hours of the day": [*quality_tables.hours(pilot)],
        "Signal": [*plots.signal(), *quality_tables.budget(pilot), *quality_tables.levels(pilot)],
    }
    for title, blocks in parts.items():
        yield Section(prefix + title, blocks or ["Not measured."])
