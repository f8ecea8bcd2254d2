"""What the commands' options may hold. Each is a `type` for argparse."""

import math
from argparse import ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress

from daq.util.times import parse_time


def positive(text: str) -> float:
    """A finite number above 0."""
    with suppress(ValueError):
        if 0 < (number := float(text)) < math.inf:
            return number
    raise ArgumentTypeError(f"'{text}' is not a number above 0")


def moment(text: str) -> float:
    """A date or time, as Unix seconds."""
    try:
        return parse_time(text)
    except ValueError:
        raise ArgumentTypeError(
            f"'{text}' is not a time such as 2026-03-01 or 2026-03-01T10:15+01:00"
        ) from None


def percent(text: str) -> float:
    """95, or 95%. A fraction is refused, since 0.95% is never what is meant."""
    if not 1 < (number := positive(text.removesuffix("%"))) <= 100:
        raise ArgumentTypeError(f"'{text}' is not a percentage such as 99.9")
    return number


def fraction(text: str) -> float:
    """0.95, or 95%."""
    number = positive(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not 1e-6 <= number <= 1 - 1e-6:
        raise ArgumentTypeError(f"'{text}' is not a share such as 0.95 or 95%")
    return number


def epsg(text: str) -> int:
    """2180, or EPSG:2180."""
    return int(text.upper().removeprefix("EPSG:"))


def between(low: float, high: float) -> Callable[[str], float]:
    """Makes the type for a number in this range, ends included."""

    def number(text: str) -> float:
        with suppress(ValueError):
            if low <= (value := float(text)) <= high:
                return value
        raise ArgumentTypeError(f"'{text}' is not a number from {low:g} to {high:g}")

    return number
