"""Numbers as spreadsheets in any country write them."""

import math
import re
import unicodedata
from decimal import Decimal

_NO_VALUE = {"", "-", "--", "---", "?", "na", "n/a", "#n/a", "nan", "null", "none", "unknown"}
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<gap>[ .,'])\d{3}((?P=gap)\d{3})*((?!(?P=gap))[.,]\d+)?"
)
_THOUSAND_OR_ONE = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def parse_text(field: str) -> str | None:
    """The field without spaces around it, or None for a way of writing "no value"."""
    text = field.strip()
    return None if text.casefold() in _NO_VALUE else text


def parse_number(field: str) -> float | None:
    """A finite number, or None for "no value". Raises ValueError.

    A lone point or comma is the decimal mark, so read counts with `parse_whole`.
    """
    try:
        number = float(field.replace(",", "."))
    except ValueError:
        number = math.nan
    if math.isfinite(number) and "_" not in field:
        return number
    if (text := _tidy(field)) is None:
        return None
    if not math.isfinite(number := float(_plain(text))):
        raise ValueError("not a number")
    return number


def parse_whole(field: str) -> int | None:
    """A count or an identifier, or None for "no value". Raises ValueError."""
    if field.isdecimal() and len(field) < 30:
        return int(field)
    if (text := _tidy(field)) is None:
        return None
    if _THOUSAND_OR_ONE.fullmatch(text):
        raise ValueError("a decimal mark or a thousands separator; save it without either")
    number = Decimal(_plain(text))
    if number != number.to_integral_value():
        raise ValueError("not a whole number")
    if number.adjusted() >= len(number.as_tuple().digits):
        raise ValueError("rounded by a spreadsheet; format the column as text")
    return int(number)


def _tidy(field: str) -> str | None:
    return parse_text(
        unicodedata.normalize("NFKC", field).replace("−", "-").replace("–", "-").lower()
    )


def _plain(text: str) -> str:
    if not _PLAIN.fullmatch(text):
        if not (grouped := _GROUPED.fullmatch(text)):
            raise ValueError("not a number")
        text = text.replace(grouped["gap"], "")
    return text.replace(",", ".")
