"""Dicts that a device's input cannot grow without limit."""

from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")


def remember(memory: dict[K, V], key: K, value: V, limit: int) -> None:
    """Set a key, and drop the key that was added first if there are now more than `limit`."""
    memory[key] = value
    if len(memory) > limit:
        oldest = next(iter(memory))
        del memory[oldest]
