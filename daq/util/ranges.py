"""Sets of whole numbers, as sorted lists of inclusive ranges."""

from collections.abc import Iterable, Iterator

Range = tuple[int, int]


def merge_ranges(ranges: Iterable[Range]) -> list[Range]:
    """Sorted, with those that touch or overlap joined."""
    result: list[Range] = []
    for low, high in sorted(ranges):
        if result and low <= result[-1][1] + 1:
            result[-1] = (result[-1][0], max(high, result[-1][1]))
        else:
            result.append((low, high))
    return result


def subtract_ranges(ranges: Iterable[Range], taken: Iterable[Range]) -> Iterator[Range]:
    """What is in `ranges` and not in `taken`. Both are sorted and disjoint, and read lazily."""
    cuts = iter(taken)
    cut = next(cuts, None)
    for low, high in ranges:
        while cut and cut[0] <= high:
            if cut[0] > low:
                yield low, cut[0] - 1
            low = max(low, cut[1] + 1)
            if cut[1] > high:
                break
            cut = next(cuts, None)
        if low <= high:
            yield low, high


def clip_ranges(ranges: Iterable[Range], low: int, high: int) -> Iterator[Range]:
    """The parts of these ranges from `low` to `high`."""
    return ((max(a, low), min(b, high)) for a, b in ranges if max(a, low) <= min(b, high))


def count_numbers(ranges: Iterable[Range]) -> int:
    """How many numbers disjoint ranges hold."""
    return sum(high - low + 1 for low, high in ranges)
