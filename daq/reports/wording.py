"""Numbers and names as every report words them."""

import math
from collections.abc import Sequence


def percent_text(percent: float, decimals: int = 1) -> str:
    """Format a percentage, rounded down so that a share that falls short never reads as enough."""
    scale = 10**decimals
    scaled = round(percent * scale, 6)  # or a float's error could cost an exact value a digit
    return f"{math.floor(scaled) / scale:.{decimals}f}"


def count_text(count: int, noun: str) -> str:
    """Format a count with its noun: `1 square`, `1,200 squares`."""
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"


def join_words(words: Sequence[str]) -> str:
    """Join words as a sentence lists them: `a, b and c`."""
    if not words:
        return ""
    others = ", ".join(words[:-1])
    last = words[-1]
    if others and last:
        return f"{others} and {last}"
    return others or last


def sentence(words: str) -> str:
    """Give words a capital and a full stop. Unlike `capitalize`, this leaves `GPS` as it is."""
    return f"{words[0].upper()}{words[1:]}."


def operator_label(network: str, name: str | None) -> str:
    """Label an operator as `Plus (26001)`, or by `network` alone if the name adds nothing."""
    if name and name != network:
        return f"{name} ({network})"
    return network
