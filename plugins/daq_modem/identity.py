"""A modem's manufacturer, model and revision. Its serial numbers are never asked for."""

import re
from collections.abc import Iterator

from daq.api.at import Reply

_MAX_VALUE_LENGTH = 100

# Each command has two spellings, such as +CGMI and +GMI.
_FIELDS_BY_COMMAND = {"GMI": "manufacturer", "GMM": "model", "GMR": "revision"}
_COMMAND = re.compile(r"\+C?(GM[IMR])(?!=)", re.IGNORECASE)
_LABELLED_LINE = re.compile(
    r"(?:\+C?(?P<command>GM[IMR])|(?P<field>Manufacturer|Model|Revision)) ?: *(?P<value>.*)",
    re.IGNORECASE,
)


class ModemIdentity:
    """Gathers `manufacturer`, `model` and `revision` in `fields`, as replies give them."""

    def __init__(self) -> None:
        self.fields: dict[str, str] = {}

    def queries(self) -> Iterator[str]:
        """Yield the commands that identify a modem. `update` with each reply before the next."""
        yield "AT+CGMI"
        yield "AT+CGMM"
        yield "AT+CGMR"
        # ATI is the last resort, because some modems put their IMEI in the reply.
        if "model" not in self.fields:
            yield "ATI"

    def update(self, reply: Reply) -> bool:
        """Take in any reply, and return whether it said something about the modem's identity."""
        requested = _requested_fields(reply.command)
        if not (requested and reply.ok):
            return False

        # Some modems print bare values in the order asked for, and others label them.
        bare_lines = (line for line in reply.lines if ":" not in line)
        found = dict(zip(requested, bare_lines, strict=False))
        for line in reply.lines:
            if match := _LABELLED_LINE.fullmatch(line):
                found[_labelled_field(match)] = match["value"]

        for name, text in found.items():
            if value := _clean_value(text):
                self.fields[name] = value
        return bool(found)


def _requested_fields(command: str) -> list[str]:
    if command.upper() in ("ATI", "ATI0"):
        return ["manufacturer", "model"]
    return [_FIELDS_BY_COMMAND[name.upper()] for name in _COMMAND.findall(command)]


def _labelled_field(match: re.Match[str]) -> str:
    if match["command"]:
        return _FIELDS_BY_COMMAND[match["command"].upper()]
    return match["field"].lower()


def _clean_value(text: str) -> str:
    """Take off the quotes, and keep only the first of several quoted values."""
    first_value = text.split('","')[0]
    return first_value.strip('" ')[:_MAX_VALUE_LENGTH]
