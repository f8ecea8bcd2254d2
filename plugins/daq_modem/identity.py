"""Which modem it is. Its serial numbers are never asked for."""

import re
from collections.abc import Iterator

from daq.api.at import Reply

_QUERIES = {"CGMI": "manufacturer", "CGMM": "model", "CGMR": "revision"}
_COMMAND = re.compile(r"\+C?(GM[IMR])(?!=)", re.IGNORECASE)
_LABEL = re.compile(r"(?:\+C?(GM[IMR])|(Manufacturer|Model|Revision)) ?: *(.*)", re.IGNORECASE)


class Identity:
    """Gathers `manufacturer`, `model` and `revision` in `known`."""

    def __init__(self) -> None:
        self.known: dict[str, str] = {}

    def queries(self) -> Iterator[str]:
        """ATI comes last, and only if it must, because some modems put their IMEI in it."""
        yield from (f"AT+{name}" for name in _QUERIES)
        if "model" not in self.known:
            yield "ATI"

    def hear(self, reply: Reply) -> bool:
        """Take any reply. Returns whether it said something about the modem's identity."""
        if reply.command.upper() in ("ATI", "ATI0"):
            asked = ["manufacturer", "model"]
        else:
            asked = [_QUERIES[f"C{name.upper()}"] for name in _COMMAND.findall(reply.command)]
        if not (asked and reply.ok):
            return False
        bare = (line for line in reply.lines if ":" not in line)
        found = dict(zip(asked, bare, strict=False))
        for label in filter(None, map(_LABEL.fullmatch, reply.lines)):
            found[_QUERIES[f"C{label[1].upper()}"] if label[1] else label[2].lower()] = label[3]
        found = {key: text.split('","')[0].strip('" ')[:100] for key, text in found.items()}
        self.known |= {key: text for key, text in found.items() if text}
        return bool(found)
