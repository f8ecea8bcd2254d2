"""Work that is done for visitors, held to a share of the CPU."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Hashable
from typing import TypeVar

from daq.util.errors import DaqError
from daq.util.threads import Worker

MAX_WAITING = 8
REST_PER_SECOND_OF_WORK = 3
MIN_REST_S = 0.1

T = TypeVar("T")


class ThrottledWorker:
    """Makes one answer at a time, off the event loop, and rests after each.

    Visitors who ask for the same thing share one answer. No answer is cached, so none is old.
    """

    def __init__(self, name: str) -> None:
        self._worker = Worker(name)
        self._lock = asyncio.Lock()
        self._jobs: dict[Hashable, asyncio.Task[bytes]] = {}
        self._rest_until = 0.0

    async def answer(self, key: Hashable, make: Callable[[], Awaitable[bytes]]) -> bytes:
        """Return the result of `make` when its turn has come, or of a job with the same key.

        `make` must do its blocking work through `run`. Raise DaqError if too many jobs wait.
        """
        if key not in self._jobs:
            if len(self._jobs) >= MAX_WAITING:
                raise DaqError("the page is busy with other visitors; try again shortly")
            job = asyncio.create_task(self._run_in_turn(key, make), name="web")
            job.add_done_callback(_retrieve_exception)
            self._jobs[key] = job
        # Shielded, so that a visitor who leaves does not cancel the job for the others.
        return await asyncio.shield(self._jobs[key])

    async def run(self, call: Callable[[], T]) -> T:
        """Make a blocking call on the worker's thread, and add to the rest that must follow."""

        def timed() -> T:
            began = time.thread_time()
            try:
                return call()
            finally:
                cpu_s = time.thread_time() - began
                rest_s = max(cpu_s * REST_PER_SECOND_OF_WORK, MIN_REST_S)
                self._rest_until = max(self._rest_until, time.monotonic()) + rest_s

        return await self._worker.run(timed)

    def close(self) -> None:
        """Cancel the jobs, and let the thread end."""
        for job in self._jobs.values():
            job.cancel()
        self._worker.finish()

    async def _run_in_turn(self, key: Hashable, make: Callable[[], Awaitable[bytes]]) -> bytes:
        try:
            async with self._lock:
                await asyncio.sleep(self._rest_until - time.monotonic())
                return await make()
        finally:
            del self._jobs[key]


def _retrieve_exception(job: asyncio.Task[bytes]) -> None:
    """Keep asyncio from logging the error of a job whose visitors have all left."""
    if not job.cancelled():
        job.exception()
