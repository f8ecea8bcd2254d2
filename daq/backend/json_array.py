"""A JSON array's elements, each with its own text, so that one bad element costs no other."""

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
_ESCAPE = re.compile(r"\\(?:ud[89ab]..\\ud[c-f]..|(?P<lone>ud[89a-f]..)|u0000|.)", re.IGNORECASE)
_UNDECODED = re.compile("[\udc80-\udcff]")
_LONG_EXPONENT = re.compile(r"[eE][-+]?\d{4}")
_SHAPES = bytes.maketrans(b"123456789E}] \t", b"000000000e,,,,")
_LARGE_EXPONENT = re.compile(b"e000+,")
_UNUSUAL = (b"\\u", b"\n", b"\r", b"NaN", b"Infinity")
_TOO_DEEP = f"nested deeper than {MAX_DEPTH} levels"


class Element(NamedTuple):
    text: str
    value: Any = None
    fault: str | None = None
    """Why it has no value."""


def elements(payload: bytes) -> Iterator[Element]:
    """Those without a fault are JSON that any database can read, once `without_nul`."""
    text = payload.decode(errors="surrogateescape")
    at = _skip_space(text, 0)
    if not text.startswith("[", at):
        yield Element(text, fault="not a JSON array")
        return
    at = _skip_space(text, at + 1)
    more = not text.startswith("]", at)
    at += not more
    while more:
        element = _element_at(text, at)
        yield element
        at += len(element.text)
        if not (separator := _AFTER_ELEMENT.match(text, at)):
            if not element.fault:
                yield Element(text[at:], fault="the array is cut short, or lacks a comma")
            return
        at, more = separator.end(), separator[1] == ","
    if _skip_space(text, at) < len(text):
        yield Element(text[at:], fault="there is more after the array")


def plain_elements(payload: bytes) -> list[str]:
    """A quick split of an array as stations write it. Raises ValueError for any other.

    If each of these is valid JSON, they are what `elements` would give, and none has a fault.
    """
    shapes = payload.translate(_SHAPES, b"+-")
    if (
        not (payload.startswith(b"[{") and payload.endswith(b"}]"))
        or any(mark in payload for mark in _UNUSUAL)
        or b"0" * 100 in shapes
        or _LARGE_EXPONENT.search(shapes)
    ):
        raise ValueError("it needs a closer look")
    texts = payload[1:-1].decode().replace('},{"v":', '}\n{"v":').split("\n")
    if any(map(_is_too_deep, texts)):
        raise ValueError(_TOO_DEEP)
    return texts


def without_nul(text: str) -> str:
    """JSON with U+FFFD for each NUL, which is valid but breaks databases' JSON functions."""
    return _ESCAPE.sub(lambda found: r"\ufffd" if found[0] == r"\u0000" else found[0], text)


def _element_at(text: str, start: int) -> Element:
    try:
        value, end = _DECODER.raw_decode(text, start)
    except (ValueError, RecursionError) as error:
        return Element(text[start : _extent(text, start)[0]], fault=_describe(error))
    own = text[start:end]
    if _is_too_deep(own):
        return Element(own, fault=_TOO_DEEP)
    if not own.isascii() and _UNDECODED.search(own):
        return Element(own, fault="not UTF-8")
    if "\\u" in own and any(found["lone"] for found in _ESCAPE.finditer(own)):
        return Element(own, fault="a string has half of a surrogate pair")
    return Element(own, value)


def _is_too_deep(text: str) -> bool:
    return text.count("{") + text.count("[") > MAX_DEPTH and _extent(text, 0)[1] > MAX_DEPTH


def _describe(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"not valid JSON: {error.msg.removesuffix(' at')}"
    return _TOO_DEEP if isinstance(error, RecursionError) else "a number is NaN or out of range"


def _extent(text: str, start: int) -> tuple[int, int]:
    """Where an element ends and how deep it goes, by its brackets alone."""
    depth = deepest = 0
    for token in _STRUCTURE.finditer(text, start):
        if token[0] in "[{":
            depth += 1
            deepest = max(deepest, depth)
        elif not depth and token[0] in ",]":
            return token.start(), deepest
        elif depth and token[0] in "]}":
            depth -= 1
    return len(text), deepest


def _skip_space(text: str, start: int) -> int:
    found = _SPACE.match(text, start)
    return found.end() if found else start


def _finite(text: str) -> float:
    value = float(text)
    vanishing = not value and _LONG_EXPONENT.search(text)
    if vanishing or not math.isfinite(value) or len(text) > MAX_NUMBER_CHARS:
        raise ValueError(text)
    return value


_DECODER = json.JSONDecoder(parse_float=_finite, parse_constant=_finite)
