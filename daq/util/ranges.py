"""Sets of whole numbers, as sorted lists of inclusive ranges."""

from collections.abc import Iterable, Iterator

Range = tuple[int, int]
"""The lowest and the highest number, both included."""


def merge_ranges(ranges: Iterable[Range]) -> list[Range]:
    """Sort ranges, and join those that touch or overlap."""
    merged: list[Range] = []
    for low, high in sorted(ranges):
        if merged:
            last_low, last_high = merged[-1]
            if low <= last_high + 1:
                merged[-1] = (last_low, max(high, last_high))
                continue
        merged.append((low, high))
    return merged


def subtract_ranges(ranges: Iterable[Range], taken: Iterable[Range]) -> Iterator[Range]:
    """Yield what is in `ranges` and not in `taken`. Both are sorted, disjoint and read lazily."""
    cuts = iter(taken)
    cut = next(cuts, None)
    for low, high in ranges:
        while cut:
            cut_low, cut_high = cut
            if cut_low > high:
                break
            if cut_low > low:
                yield low, cut_low - 1
            low = max(low, cut_high + 1)
            if cut_high > high:  # it may reach into the next range too
                break
            cut = next(cuts, None)
        if low <= high:
            yield low, high


def clip_ranges(ranges: Iterable[Range], low: int, high: int) -> Iterator[Range]:
    """Yield the parts of these ranges that lie from `low` to `high`."""
    clipped = ((max(first, low), min(last, high)) for first, last in ranges)
    return ((first, last) for first, last in clipped if first <= last)


def count_numbers(ranges: Iterable[Range]) -> int:
    """Count the numbers in disjoint ranges."""
    return sum(high - low + 1 for low, high in ranges)
