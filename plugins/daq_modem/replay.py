"""Splits a transcript into the polls that it was made of."""

from collections.abc import Callable, Iterable, Iterator

from daq.api.at import Reply
from daq_modem.interpreter import Interpreter
from daq_modem.poll import Poll

# This plugin's own recordings have a heading before each connection and each poll.
CONNECTED_HEADING = "connected"
POLL_HEADING = "poll"

MAX_PASTED_POLL_S = 5
MAX_POLL_REPLIES = 100


def format_heading(heading: str) -> bytes:
    """Return a heading as a line of a transcript."""
    return f"## {heading}\n".encode()


def split_into_polls(
    replies: Iterable[Reply], interpreter: Interpreter, reject: Callable[[str], None]
) -> Iterator[Poll]:
    """Parse a transcript's replies, and yield each poll as it ends.

    A poll ends at a heading. A transcript pasted from a terminal has none, so there a poll ends
    where a query is repeated or some seconds have passed.
    """
    is_pasted = True
    poll = Poll(pasted=True)
    queries: list[str] = []
    for reply in replies:
        if reply.heading in (CONNECTED_HEADING, POLL_HEADING):
            if queries:
                yield poll
            is_pasted = False
            poll = Poll()
            queries = []
        if reply.heading == CONNECTED_HEADING:
            interpreter.on_connect()

        reports = interpreter.parse(reply)
        query = _identify_query(reply)
        begins_poll = False
        if is_pasted and reports:
            begins_poll = query in queries or _is_too_far_apart(reply, poll)
        if begins_poll or len(queries) >= MAX_POLL_REPLIES:
            yield poll
            poll = Poll(pasted=is_pasted)
            queries = []

        if reports or reply.heading == POLL_HEADING:
            queries.append(query)
        poll.add(reply, reports, reject)
    yield poll


def _identify_query(reply: Reply) -> str:
    """Return a reply's command or, if that was not pasted, the start of its first line."""
    if reply.command:
        return reply.command.upper()
    prefix, _, fields = reply.lines[0].partition(":")
    first_field = fields.partition(",")[0].strip()
    # Several queries can share a prefix, as in +QENG: "servingcell" and +QENG: "neighbourcell".
    is_subcommand = first_field.startswith('"') and first_field.islower()
    return prefix + first_field if is_subcommand else prefix


def _is_too_far_apart(reply: Reply, poll: Poll) -> bool:
    if reply.time is None or poll.time is None:
        return False
    return abs(reply.time - poll.time) > MAX_PASTED_POLL_S
