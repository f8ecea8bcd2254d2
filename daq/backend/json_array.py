"""Splitting a JSON array into the text of each element, so that one bad element costs no other."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

MAX_DEPTH = 64
MAX_NUMBER_CHARS = 400

_SPACE = re.compile(r"[ \t\r\n]*")
_AFTER_ELEMENT = re.compile(r"[ \t\r\n]*([,\]])[ \t\r\n]*")
_STRUCTURE = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{},]', re.DOTALL)
"""A whole string, a bracket or a comma."""
_ESCAPE = re.compile(r"\\(?:ud[89ab]..\\ud[c-f]..|(?P<lone>ud[89a-f]..)|u0000|.)", re.IGNORECASE)
"""A surrogate pair, a lone surrogate, NUL, or the start of any other escape."""
_UNDECODED = re.compile("[\udc80-\udcff]")
"""What `surrogateescape` makes of a byte that is not UTF-8."""
_LONG_EXPONENT = re.compile(r"[eE][-+]?\d{4}")
_TOO_DEEP = f"nested deeper than {MAX_DEPTH} levels"

# The quick split looks for unusual numbers by their shape: each digit becomes 0, and whatever can
# end a number becomes a comma.
_NUMBER_SHAPES = bytes.maketrans(b"123456789E}] \t", b"000000000e,,,,")
_LONG_NUMBER_SHAPE = b"0" * 100
_LARGE_EXPONENT_SHAPE = re.compile(b"e000+,")
_UNUSUAL_TEXTS = (b"\\u", b"\n", b"\r", b"NaN", b"Infinity")


class Element(NamedTuple):
    """One element of an array: its text, and either its value or why it has none."""

    text: str
    value: Any = None
    fault: str | None = None


def parse_elements(payload: bytes) -> Iterator[Element]:
    """Yield each element of a JSON array. Damage to the array itself comes as a faulty element.

    An element with no fault is JSON that any database can read, after `replace_nul`.
    """
    text = payload.decode(errors="surrogateescape")
    offset = _skip_space(text, 0)
    if not text.startswith("[", offset):
        yield Element(text, fault="not a JSON array")
        return
    offset = _skip_space(text, offset + 1)
    closed = text.startswith("]", offset)
    if closed:
        offset += 1
    while not closed:
        element = _parse_element(text, offset)
        yield element
        offset += len(element.text)
        separator = _AFTER_ELEMENT.match(text, offset)
        if not separator:
            if not element.fault:
                yield Element(text[offset:], fault="the array is cut short, or lacks a comma")
            return
        offset = separator.end()
        closed = separator[1] == "]"
    if _skip_space(text, offset) < len(text):
        yield Element(text[offset:], fault="there is more after the array")


def split_plain_array(payload: bytes) -> list[str]:
    """Split an array quickly, if it is as stations write it. Raises ValueError for any other.

    If each text is valid JSON, they are what `parse_elements` would give, and none has a fault.
    """
    shapes = payload.translate(_NUMBER_SHAPES, delete=b"+-")
    if (
        not (payload.startswith(b"[{") and payload.endswith(b"}]"))
        or any(unusual in payload for unusual in _UNUSUAL_TEXTS)
        or _LONG_NUMBER_SHAPE in shapes
        or _LARGE_EXPONENT_SHAPE.search(shapes)
    ):
        raise ValueError("it needs a closer look")
    texts = payload[1:-1].decode().replace('},{"v":', '}\n{"v":').split("\n")
    if any(map(_is_too_deep, texts)):
        raise ValueError(_TOO_DEEP)
    return texts


def replace_nul(text: str) -> str:
    """Put U+FFFD for each NUL in JSON. NUL is valid, but breaks databases' JSON functions."""
    return _ESCAPE.sub(lambda escape: r"\ufffd" if escape[0] == r"\u0000" else escape[0], text)


def _parse_element(text: str, start: int) -> Element:
    try:
        value, end = _DECODER.raw_decode(text, start)
    except (ValueError, RecursionError) as error:
        end, _ = _measure_element(text, start)
        return Element(text[start:end], fault=_describe_error(error))
    element_text = text[start:end]
    if _is_too_deep(element_text):
        return Element(element_text, fault=_TOO_DEEP)
    if not element_text.isascii() and _UNDECODED.search(element_text):
        return Element(element_text, fault="not UTF-8")
    if "\\u" in element_text and any(escape["lone"] for escape in _ESCAPE.finditer(element_text)):
        return Element(element_text, fault="a string has half of a surrogate pair")
    return Element(element_text, value)


def _is_too_deep(text: str) -> bool:
    if text.count("{") + text.count("[") <= MAX_DEPTH:  # far quicker than measuring
        return False
    _, depth = _measure_element(text, 0)
    return depth > MAX_DEPTH


def _describe_error(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"not valid JSON: {error.msg.removesuffix(' at')}"
    if isinstance(error, RecursionError):
        return _TOO_DEEP
    return "a number is NaN or out of range"


def _measure_element(text: str, start: int) -> tuple[int, int]:
    """Return where an element ends and how deeply it nests, by its brackets alone."""
    depth = 0
    max_depth = 0
    for match in _STRUCTURE.finditer(text, start):
        token = match[0]
        if token in "[{":
            depth += 1
            max_depth = max(max_depth, depth)
        elif depth == 0 and token in ",]":
            return match.start(), max_depth
        elif depth > 0 and token in "]}":
            depth -= 1
    return len(text), max_depth


def _skip_space(text: str, start: int) -> int:
    space = _SPACE.match(text, start)
    return space.end() if space else start


def _parse_finite_float(text: str) -> float:
    value = float(text)
    underflows = not value and _LONG_EXPONENT.search(text)
    if underflows or not math.isfinite(value) or len(text) > MAX_NUMBER_CHARS:
        raise ValueError(text)
    return value


_DECODER = json.JSONDecoder(parse_float=_parse_finite_float, parse_constant=_parse_finite_float)
