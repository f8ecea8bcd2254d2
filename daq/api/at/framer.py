"""Replies out of a modem's bytes, without I/O."""

import re
from collections.abc import Callable

from daq.api.at.reply import Reply
from daq.api.ports.lines import LineFramer

MAX_LINE_BYTES = 16 * 1024
MAX_REPLY_BYTES = 256 * 1024

COMMAND = re.compile(r"AT(?:[+!#$^*%@][A-Z].*|(?:[EIQVZ][0-9]{0,2}|&[CDFKVW][0-9]?)*)", re.I)
RESULT = re.compile(r"OK|ERROR|COMMAND NOT SUPPORT|\+CM[ES] ERROR:.*")

_PREFIX = re.compile(r"([+!#$^*%@][A-Z][A-Z0-9_]*):")
_NOTICE = re.compile(r"RING|NO CARRIER|(APP )?RDY|(NORMAL )?POWER(ED)? DOWN|(SMS|PB) DONE")
# A run that starts with four zeros is a padded cell id, and no subscriber's or device's number.
_IDENTIFIER = re.compile(r"(?<![0-9])(?:89[0-9A-Fa-f]{16,}|(?!0000)[0-9]{14,}[Ff]?)")
_PASSWORD = re.compile(r"(\+(?:CPIN|CLCK|CPWD|CGAUTH|QICSGP)=).*", re.I)


def scrub(text: str) -> str:
    """The text with an X for each digit of an IMSI, IMEI or ICCID."""
    return _IDENTIFIER.sub(lambda found: "X" * len(found[0]), text)


def without_passwords(text: str) -> str:
    """The text without the arguments of commands that take a PIN or password."""
    return _PASSWORD.sub(r"\1***", text)


class AtFramer:
    """Call `expect` for each command sent, and `feed` with what arrives, split in any way.

    `aside` gets each line that is no part of the awaited reply: a notice, or a late answer.
    A reply that passes a size limit is given up, after a call to `reject`.
    """

    def __init__(
        self, reject: Callable[[str], None], aside: Callable[[str], None] = lambda line: None
    ) -> None:
        self._reject = reject
        self._aside = aside
        self._splitter = LineFramer(reject, MAX_LINE_BYTES)
        self._command: str | None = None
        self._lines: list[str] = []
        self._size = 0
        self._foreign = False

    def expect(self, command: str | None) -> None:
        """What follows answers this command or, with None, nothing."""
        for line in self._lines:
            self._aside(line)
        self._command, self._lines, self._size, self._foreign = command, [], 0, False

    def feed(self, data: bytes) -> Reply | None:
        """The awaited reply, if these bytes complete it."""
        reply = None
        for raw in self._splitter.feed(data):
            if line := raw.decode(errors="replace").strip("\0 \t"):
                reply = self._take(line) or reply
        return reply

    def _take(self, line: str) -> Reply | None:
        command = self._command
        if command is None:
            self._aside(line)
        elif line.upper() == command.upper():  # the echo: whatever came before it is older
            self.expect(command)
        elif self._foreign or COMMAND.fullmatch(line):  # another command's echo, and its answer
            self._foreign = not RESULT.fullmatch(line)
            self._aside(line)
        elif RESULT.fullmatch(line):
            lines, self._lines, self._command = tuple(self._lines), [], None
            return Reply(command, lines, line)
        elif _is_unsolicited(line, command):
            self._aside(line)
        else:
            self._keep(line)
        return None

    def _keep(self, line: str) -> None:
        self._lines.append(line)
        self._size += len(line)
        if self._size > MAX_REPLY_BYTES:
            self._reject(f"reply longer than {MAX_REPLY_BYTES} bytes")
            self._command, self._lines = None, []


def _is_unsolicited(line: str, command: str) -> bool:
    if prefix := _PREFIX.match(line):
        return prefix[1] not in command.upper()
    return bool(_NOTICE.fullmatch(line))
