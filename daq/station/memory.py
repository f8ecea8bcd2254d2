"""The daemon's own memory: how much it holds, and handing back what it no longer needs."""

import asyncio
import ctypes
import gc
import resource
from pathlib import Path

TIDY_EVERY_S = 60


def resident_bytes() -> int:
    try:
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()
    except OSError:  # out of descriptors: the peak will have to do
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


async def keep_tidy() -> None:
    """Without this, resident memory creeps up with each outage and reload.

    A steady process seldom earns a full collection, so the cycles that an old connection leaves
    stay for long; and glibc keeps what was freed, at each thread's high-water mark.
    """
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None)  # musl has none
    while True:
        await asyncio.sleep(TIDY_EVERY_S)
        gc.collect()
        if trim:
            trim(ctypes.c_size_t(0))
