"""The verdict in words, on one link or on several."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from daq.reports.document import OUTCOME_WORDS, Outcome, Verdict, tally, worst
from daq.reports.link.episodes import Episode
from daq.reports.link.judge import Judgement
from daq.reports.link.pilot import Pilot
from daq.reports.wording import join_words, percent_text, sentence
from daq.util.units import format_duration

MAX_NAMED_LINKS = 5
"""The most links that one sentence names."""
MAX_SHARED_SENTENCES = 20

_HEADLINES: dict[Outcome, str] = {
    "met": "The link delivered its declared service",
    "not_met": "The link did not deliver its declared service",
    "undecided": "No verdict can be given on this link",
}
_PARAMETERS = {
    "download rate": "down_bps",
    "upload rate": "up_bps",
    "delay": "rtt_ms",
    "delay variation": "jitter_ms",
    "loss": "loss_percent",
}


class JudgedLink(NamedTuple):
    pilot: Pilot
    judgement: Judgement
    warnings: list[str]


def word_one_link(link: JudgedLink) -> Verdict:
    """The verdict of a report on one link."""
    pilot, judgement, warnings = link
    headline = _HEADLINES[judgement.outcome]
    seconds = judgement.seconds
    if judgement.outcome == "met" and seconds.unknown:
        measured = percent_text(seconds.percent_of(seconds.passed + seconds.failed))
        headline += f", with {measured}% of the period measured"
    details = [*map(sentence, judgement.reasons), *_describe_findings(pilot)]
    headline += _mark_simulated([pilot])
    return Verdict(judgement.outcome, headline, details, list(map(sentence, warnings)))


def word_several_links(links: Sequence[JudgedLink]) -> Verdict:
    """The verdict of a report on several links. What holds for some of them is said once."""
    outcomes = [link.judgement.outcome for link in links]
    simulated = _mark_simulated([link.pilot for link in links])
    headline = f"Of {len(links)} links: {tally(outcomes)}{simulated}"
    results = []
    warnings = []
    for pilot, judgement, link_warnings in links:
        result = "; ".join([OUTCOME_WORDS[judgement.outcome].lower(), *judgement.reasons])
        seconds = judgement.seconds
        if judgement.outcome == "met" and seconds.unknown:
            measured = percent_text(seconds.percent_of(seconds.passed + seconds.failed), 0)
            result += f", with {measured}% of the period measured"
        results.append((pilot.name, result))
        warnings += [(pilot.name, warning) for warning in link_warnings]
    details = share_sentences(results, len(links))
    return Verdict(worst(outcomes), headline, details, share_sentences(warnings, len(links)))


def share_sentences(said_of_links: Iterable[tuple[str, str]], link_count: int) -> list[str]:
    """Make one sentence of each text, which names the links that it is said of."""
    names_by_text: dict[str, list[str]] = {}
    for name, text in said_of_links:
        names_by_text.setdefault(text, []).append(name)
    sentences = []
    for text, names in names_by_text.items():
        if len(names) == link_count > 1:
            names = ["All links"]
        elif len(names) > MAX_NAMED_LINKS:
            names = [*names[:MAX_NAMED_LINKS], f"{len(names) - MAX_NAMED_LINKS} more"]
        sentences.append(f"{join_words(names)}: {text}.")
    if len(sentences) > MAX_SHARED_SENTENCES:
        rest = f"There are {len(sentences) - MAX_SHARED_SENTENCES} more; see each link with --link."
        return [*sentences[:MAX_SHARED_SENTENCES], rest]
    return sentences


def _mark_simulated(pilots: Sequence[Pilot]) -> str:
    for pilot in pilots:
        if pilot.history.counts["simulated"] or pilot.history.counts["simulated_tests"]:
            return " (simulated data)"
    return ""


def _describe_findings(pilot: Pilot) -> Iterator[str]:
    whole = pilot.whole
    if not whole.known_s:
        return
    availability = (
        f"It was in service, with no breach of a declared capacity or delay, for "
        f"{percent_text(whole.window['within_declared_percent'], 4)}% of the "
        f"{format_duration(whole.known_s)} measured."
    )
    if whole.unknown_s:
        availability += f" Unknown: {format_duration(whole.unknown_s)}."
    yield availability
    yield (
        f"It was unavailable for {format_duration(whole.window['unavailable_s'])}, "
        f"and degraded for {format_duration(whole.window['degraded_s'])}. "
        f"Outages: {len(pilot.outages) or 'none'}{_describe_longest(pilot.outages)}."
    )
    declared = {name for declaration in pilot.declarations for name in declaration.declared}
    undeclared = [words for words, name in _PARAMETERS.items() if name not in declared]
    if declared and undeclared:
        yield f"Not declared, and so not judged: {join_words(undeclared)}."


def _describe_longest(outages: Sequence[Episode]) -> str:
    """Describe the longest outage. It may span unknown time, which is not counted as down."""
    longest = max(outages, key=lambda outage: outage.duration_s or 0, default=None)
    if not (longest and longest.duration_s):
        return ""
    length = format_duration(longest.duration_s)
    if any(outage.lower_bound or outage.duration_s is None for outage in outages):
        length = f"at least {length}"
    seen_s = longest.details.get("seen_s", math.inf)
    if seen_s < longest.duration_s:
        seen = format_duration(seen_s)
        return f", the longest spanning {length}, and seen down for {seen} of that"
    return f", the longest {length}"
