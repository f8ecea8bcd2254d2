"""Conversations as text: what `daq record` saves, or what somebody pasted from a terminal.

## a heading
[2026-03-01T10:15:02.000Z] AT+CSQ
+CSQ: 17,99
[2026-03-01T10:15:02.012Z] OK
# a comment, such as an unsolicited line
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

from daq.api.at.framer import COMMAND, MAX_LINE_BYTES, MAX_REPLY_BYTES, RESULT, scrub
from daq.api.at.reply import Reply
from daq.api.ports.lines import LineFramer
from daq.util.times import format_time, parse_time

_STAMP = re.compile(r"\[([0-9]{4}-[0-9-]{5}[T ][0-9:.+Z-]{8,24})\] *")
_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_PROMPT = re.compile(r"^>+ *")
_TYPOGRAPHY = str.maketrans("“”„−–\xa0\u202f", '"""--  ', "\0\x1a\ufeff\u200b")


def transcribe(reply: Reply) -> bytes:
    """A reply as `read_transcript` reads it back, with its time if it has one."""
    sent = ended = ""
    if reply.time is not None:
        sent, ended = (f"[{format_time(reply.time + s)}] " for s in (0, reply.duration_s))
    lines = (sent + reply.command, *reply.lines, ended + (reply.result or "OK"), "")
    return "\n".join(lines).encode()


def read_transcript(recording: BinaryIO, reject: Callable[[str], None]) -> Iterator[Reply]:
    """Each reply in a file. A pasted one may lack its command, its result code, or both."""
    draft = _Draft()
    for time, line in _lines(recording, reject):
        if line.startswith("## "):
            yield from draft.finish(None, None, reject)
            draft = _Draft(heading=line[3:])
        elif COMMAND.fullmatch(line):
            is_echo = line.upper() == draft.command.upper() and not draft.lines
            if not is_echo:
                yield from draft.finish(None, None, reject)
                draft = _Draft(line, time, "" if draft.command else draft.heading)
        elif RESULT.fullmatch(line):
            yield from draft.finish(line, time, reject)
            draft = _Draft()
        else:
            draft.add(line)
    yield from draft.finish(None, None, reject)


@dataclass
class _Draft:
    command: str = ""
    time: float | None = None
    heading: str = ""
    lines: list[str] = field(default_factory=list)
    size: int = 0

    def add(self, line: str) -> None:
        self.size += len(line)
        if self.size <= MAX_REPLY_BYTES:
            self.lines.append(line)

    def finish(
        self, result: str | None, ended: float | None, reject: Callable[[str], None]
    ) -> Iterator[Reply]:
        if self.size > MAX_REPLY_BYTES:
            reject(f"reply longer than {MAX_REPLY_BYTES} bytes")
        elif self.time is not None and result is None:  # it may end in the middle of a number
            reject("reply cut short")
        elif self.lines or (self.command and result):
            took_s = 0 if self.time is None or ended is None else max(ended - self.time, 0)
            yield Reply(self.command, tuple(self.lines), result, self.time, took_s, self.heading)


def _lines(
    recording: BinaryIO, reject: Callable[[str], None]
) -> Iterator[tuple[float | None, str]]:
    for raw in LineFramer(reject, MAX_LINE_BYTES).lines_in(recording):
        text = _TERMINAL_CODE.sub("", raw.decode(errors="replace"))
        line, time = text.translate(_TYPOGRAPHY).strip(), None
        if stamp := _STAMP.match(line):
            line = line[stamp.end() :]
            try:
                time = parse_time(stamp[1])
            except ValueError:
                reject("impossible time")
                continue
        if line and not line.startswith("# "):
            yield time, scrub(_PROMPT.sub("", line))
