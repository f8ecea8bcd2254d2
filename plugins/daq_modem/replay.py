"""A transcript, cut into the polls that it was made of."""

from collections.abc import Callable, Iterable, Iterator

from daq.api.at import Reply
from daq_modem.interpreter import Interpreter
from daq_modem.poll import Poll

CONNECTED, POLL = "connected", "poll"
"""The headings in this plugin's own recordings."""
MAX_PASTED_POLL_S = 5
MAX_POLL_REPLIES = 100


def polls(
    replies: Iterable[Reply], interpreter: Interpreter, reject: Callable[[str], None]
) -> Iterator[Poll]:
    """A poll ends at a heading. In a file without any, it ends where a question is repeated."""
    poll, is_pasted = Poll(pasted=True), True
    asked: list[str] = []
    for reply in replies:
        if reply.heading in (CONNECTED, POLL):
            if asked:
                yield poll
            poll, is_pasted, asked = Poll(), False, []
        if reply.heading == CONNECTED:
            interpreter.connected()
        reports, question = interpreter.reports(reply), _question(reply)
        is_next = is_pasted and reports and (question in asked or _is_later(reply, poll))
        if is_next or len(asked) >= MAX_POLL_REPLIES:
            yield poll
            poll, asked = Poll(pasted=is_pasted), []
        if reports or reply.heading == POLL:
            asked.append(question)
        poll.add(reply, reports, reject)
    yield poll


def _question(reply: Reply) -> str:
    """The command or, if that was not pasted, the start of its answer."""
    if reply.command:
        return reply.command.upper()
    prefix, _, rest = reply.lines[0].partition(":")
    label = rest.partition(",")[0].strip()
    return prefix + (label if label.startswith('"') and label.islower() else "")


def _is_later(reply: Reply, poll: Poll) -> bool:
    if reply.time is None or poll.time is None:
        return False
    return abs(reply.time - poll.time) > MAX_PASTED_POLL_S
