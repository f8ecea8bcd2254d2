"""Work that is done for visitors, held to a share of the computer."""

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

    Those who ask for the same thing share one answer. None is ever kept, so none is old.
    """

    def __init__(self, name: str) -> None:
        self._worker = Worker(name)
        self._turn = asyncio.Lock()
        self._jobs: dict[Hashable, asyncio.Task[bytes]] = {}
        self._rested = 0.0

    async def answer(self, key: Hashable, make: Callable[[], Awaitable[bytes]]) -> bytes:
        """What `make` gives when its turn has come. It does its work through `run`."""
        if key not in self._jobs:
            if len(self._jobs) >= MAX_WAITING:
                raise DaqError("the page is busy with other visitors; try again shortly")
            job = self._jobs[key] = asyncio.create_task(self._in_turn(key, make), name="web")
            job.add_done_callback(lambda job: job.cancelled() or job.exception())  # all may be gone
        return await asyncio.shield(self._jobs[key])

    async def run(self, call: Callable[[], T]) -> T:
        """A blocking call, on the lane's thread."""

        def timed() -> T:
            began = time.thread_time()
            try:
                return call()
            finally:
                rest_s = max((time.thread_time() - began) * REST_PER_SECOND_OF_WORK, MIN_REST_S)
                self._rested = max(self._rested, time.monotonic()) + rest_s

        return await self._worker.run(timed)

    def close(self) -> None:
        for job in self._jobs.values():
            job.cancel()
        self._worker.finish()

    async def _in_turn(self, key: Hashable, make: Callable[[], Awaitable[bytes]]) -> bytes:
        try:
            async with self._turn:
                await asyncio.sleep(self._rested - time.monotonic())
                return await make()
        finally:
            del self._jobs[key]
