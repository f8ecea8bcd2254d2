"""The daemon's own memory: how much it holds, and handing back what it no longer needs."""

import asyncio
import ctypes
import gc
import linecache
import resource
from pathlib import Path

TRIM_EVERY_S = 60

_malloc_trim = getattr(ctypes.CDLL(None), "malloc_trim", None)  # musl has none


def resident_bytes() -> int:
    """Return the resident memory of this process."""
    try:
        _, resident_pages, *_ = Path("/proc/self/statm").read_text().split()
    except OSError:  # out of descriptors: the peak will have to do
        peak_kib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak_kib * 1024
    return int(resident_pages) * resource.getpagesize()


def trim() -> None:
    """Collect garbage, and return free memory to the system."""
    linecache.clearcache()  # pydantic has read each model's source, for its fields' docstrings
    gc.collect()
    if _malloc_trim:
        _malloc_trim(ctypes.c_size_t(0))


async def keep_trimming() -> None:
    """Trim once a minute, until cancelled.

    Without this, resident memory creeps up with each outage and reload. A steady process seldom
    earns a full collection, so the cycles that an old connection leaves stay for long; and glibc
    keeps what was freed, at each thread's high-water mark.
    """
    while True:
        await asyncio.sleep(TRIM_EVERY_S)
        trim()
