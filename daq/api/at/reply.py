"""A modem's answer to one command, and the fields in it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from daq.methods.plmn import join_plmn

T = TypeVar("T")

_NO_VALUE = frozenset({"", "-", "--", "---", "-32768"})
_FIELD = re.compile(r',((?:"[^"]*"|[^,])*)')
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")
_DECIMAL = re.compile(r"[+-]?[0-9]{1,18}(\.[0-9]{1,18})?")
_HEX = re.compile(r"(0[xX])?0*[0-9A-Fa-f]{1,10}")


class Row:
    """Comma-separated fields, numbered from 1 as in the vendors' manuals.

    A field that is missing, empty, dashes or -32768 has no value. One that is not of the type
    asked for raises ValueError: the row is damaged, and its other fields cannot be trusted.
    """

    def __init__(self, text: str) -> None:
        self.fields = [field.strip().strip('"').strip() for field in _FIELD.findall(f",{text}")]

    def __len__(self) -> int:
        return len(self.fields)

    def __repr__(self) -> str:
        return f"Row({','.join(self.fields)!r})"

    def text(self, n: int) -> str:
        """Without quotes, and empty if there is no value."""
        field = self.fields[n - 1] if n <= len(self.fields) else ""
        return "" if field in _NO_VALUE else field

    def integer(self, n: int, low: float = 0, high: float = float("inf")) -> int | None:
        """None outside `low` to `high`, which is where vendors put their other placeholders."""
        text = self._checked(n, _INTEGER)
        return int(text) if text and low <= int(text) <= high else None

    def hex(self, n: int) -> int | None:
        """Of at most 40 bits, with or without `0x`."""
        text = self._checked(n, _HEX)
        return int(text, 16) if text else None

    def number(self, n: int, low: float, high: float, per_unit: float = 1) -> float | None:
        """The field over `per_unit` (10 for tenths), or None if that is out of range."""
        text = self._checked(n, _DECIMAL)
        return value if text and low <= (value := float(text) / per_unit) <= high else None

    def code(self, n: int, table: Mapping[int, T]) -> T | None:
        """What the field stands for, if the table knows."""
        code = self.integer(n)
        return None if code is None else table.get(code)

    def rsrp(self, n: int, per_unit: float = 1) -> float | None:
        """In dBm, within what LTE and NR can report."""
        return self.number(n, -156, -30, per_unit)

    def rsrq(self, n: int, per_unit: float = 1) -> float | None:
        """In dB, within what LTE and NR can report."""
        return self.number(n, -43, 20, per_unit)

    def plmn(self, n: int) -> str | None:
        """From the MCC in this field and the MNC in the next, with lost zeros put back."""
        if not self.integer(n, 1, 999) or self.integer(n + 1, 0, 999) is None:
            return None
        plmn = join_plmn(self.text(n), self.text(n + 1))
        return plmn if plmn.isdigit() and len(plmn) <= 6 else None

    def _checked(self, n: int, pattern: re.Pattern[str]) -> str:
        text = self.text(n)
        if text and not pattern.fullmatch(text):
            raise ValueError(f"field {n} is not a number")
        return text


@dataclass(frozen=True, slots=True)
class Reply:
    """All that came between a command and its result code, less the echo."""

    command: str
    """Empty where a pasted transcript does not show it."""
    lines: tuple[str, ...] = ()
    result: str | None = "OK"
    """`OK`, `ERROR`, `+CME ERROR: 10` and so on. None where a pasted transcript lost it."""
    time: float | None = None
    """When the command was sent, in Unix seconds."""
    duration_s: float = 0
    heading: str = ""
    """In a transcript, the text of a `## ` line between the previous reply and this one."""

    @property
    def ok(self) -> bool:
        """False if the modem answered with an error."""
        return self.result in ("OK", None)

    def rows(self, prefix: str) -> list[Row]:
        """The rows that start with a prefix such as `+QENG`, even if their line break was lost."""
        mark = f"{prefix}:"
        lines = (line for line in self.lines if line.startswith(mark))
        return [Row(text) for line in lines for text in line.split(mark)[1:]]
