"""Checking that a processor took up all of its saved state."""

from collections.abc import Iterator
from typing import Any

from daq.util.errors import DaqError

MAX_NAMED_KEYS = 5


class PartlyRestoredError(DaqError):
    """Some saved keys were not understood. The processor keeps the rest, and can run."""


def check_restored(saved: Any, restored: Any) -> None:
    """Raise PartlyRestoredError if `restored` lacks a key of `saved`. Both are JSON values."""
    dropped = list(_find_dropped_keys(saved, restored))
    if not dropped:
        return
    names = ", ".join(dropped[:MAX_NAMED_KEYS])
    if len(dropped) > MAX_NAMED_KEYS:
        names += f" and {len(dropped) - MAX_NAMED_KEYS} more"
    raise PartlyRestoredError(f"these keys are not known: {names}")


def _find_dropped_keys(saved: Any, restored: Any, prefix: str = "") -> Iterator[str]:
    if isinstance(saved, dict) and isinstance(restored, dict):
        for key, value in saved.items():
            if key in restored:
                yield from _find_dropped_keys(value, restored[key], f"{prefix}{key}.")
            else:
                yield f"{prefix}{key}"
    elif isinstance(saved, list) and isinstance(restored, list):
        for index, (before, after) in enumerate(zip(saved, restored, strict=False)):
            yield from _find_dropped_keys(before, after, f"{prefix}{index}.")
