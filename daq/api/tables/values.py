"""Numbers as spreadsheets in any country write them."""

import math
import re
import unicodedata
from decimal import Decimal

_NO_VALUE = {"", "-", "--", "---", "?", "na", "n/a", "#n/a", "nan", "null", "none", "unknown"}
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?")
# Thousands in groups, with a decimal mark that differs from their separator: 1 234,5 or 1,234.5.
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<sep>[ .,'])\d{3}((?P=sep)\d{3})*((?!(?P=sep))[.,]\d+)?"
)
# 1,234 is over a thousand in one country, and just over one in the next.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MAX_FAST_DIGITS = 29


def parse_text(field: str) -> str | None:
    """Return a field without spaces around it, or None for a way of writing "no value"."""
    text = field.strip()
    return None if text.casefold() in _NO_VALUE else text


def parse_number(field: str) -> float | None:
    """Parse a finite number, or return None for "no value". Raises ValueError.

    A lone point or comma is the decimal mark, so read counts with `parse_whole`.
    """
    # The usual case goes first. `float` also takes "nan", "inf" and "1_000", which must not pass.
    try:
        number = float(field.replace(",", "."))
    except ValueError:
        number = math.nan
    if math.isfinite(number) and "_" not in field:
        return number

    text = _normalise(field)
    if text is None:
        return None
    number = float(_to_python_notation(text))
    if not math.isfinite(number):
        raise ValueError("not a number")
    return number


def parse_whole(field: str) -> int | None:
    """Parse a count or an identifier, or return None for "no value". Raises ValueError."""
    if field.isdecimal() and len(field) <= _MAX_FAST_DIGITS:
        return int(field)

    text = _normalise(field)
    if text is None:
        return None
    if _AMBIGUOUS.fullmatch(text):
        raise ValueError("a decimal mark or a thousands separator; save it without either")
    number = Decimal(_to_python_notation(text))
    if number != number.to_integral_value():
        raise ValueError("not a whole number")
    # As in 2.6E+11, which has more places than the digits that were written.
    if number.adjusted() >= len(number.as_tuple().digits):
        raise ValueError("rounded by a spreadsheet; format the column as text")
    return int(number)


def _normalise(field: str) -> str | None:
    """Return a field in lower case with plain spaces and minus signs, or None for "no value"."""
    text = unicodedata.normalize("NFKC", field)
    return parse_text(text.replace("−", "-").replace("–", "-").lower())


def _to_python_notation(text: str) -> str:
    """Remove thousands separators, and make the decimal mark a point. Raises ValueError."""
    if not _PLAIN.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            raise ValueError("not a number")
        text = text.replace(grouped["sep"], "")
    return text.replace(",", ".")
