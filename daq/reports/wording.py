"""Numbers and names as every report words them."""

import math
from collections.abc import Sequence


def percent_text(percent: float, decimals: int = 1) -> str:
    """Rounded down, so that a share that falls short never reads as enough."""
    scale = 10**decimals
    return f"{math.floor(round(percent * scale, 6)) / scale:.{decimals}f}"


def count_text(count: int, noun: str) -> str:
    """`1 square`, `1,200 squares`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def sentence(words: str) -> str:
    """With a capital and a full stop. Unlike `capitalize`, it leaves `GPS` as it is."""
    return f"{words[0].upper()}{words[1:]}."


def operator_label(network: str, name: str | None) -> str:
    """`Plus (26001)`, or the PLMN or label alone where the name adds nothing."""
    return f"{name} ({network})" if name and name != network else network
