"""Memory that a device's input cannot grow without limit."""

from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")


def remember(memory: dict[K, V], key: K, value: V, limit: int) -> None:
    """Set a key, and forget the oldest if that makes too many."""
    memory[key] = value
    if len(memory) > limit:
        del memory[next(iter(memory))]
