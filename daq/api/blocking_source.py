"""A base class for sources that call a vendor's blocking library."""

import asyncio
from abc import abstractmethod
from collections.abc import AsyncIterator, Iterable
from concurrent.futures import Future
from contextlib import asynccontextmanager, suppress
from itertools import islice
from typing import TypeVar

from daq.api.source import MAX_ITEMS_PER_READ, Item, Source, SourceSettings
from daq.util.errors import Unreachable
from daq.util.threads import Worker

S = TypeVar("S", bound=SourceSettings)

CLOSE_WAIT_S = 1


class BlockingSource(Source[S]):
    """A source whose device is read by blocking calls.

    Write `open`, `poll` and `close` as plain functions. They run in turn, on one thread.
    A call that overruns the deadline cannot be stopped. The device is down until it returns.
    """

    _closing: Future[None] | None = None

    def open(self) -> None:
        """Connect to the device."""

    @abstractmethod
    def poll(self) -> Iterable[Item]:
        """Read the device once and return the items, as `Source.read` does."""

    def close(self) -> None:
        """Release the device. Also called after `open` or `poll` has failed."""

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[None]:
        if self._closing and not self._closing.done():
            raise Unreachable("a call into the device's library has still not returned")
        worker = Worker(f"device {self.device.name}")
        self._worker = worker
        try:
            await worker.run(self.open)
            yield
        finally:
            self._closing = worker.submit(self.close)
            worker.finish()
            # Shielded, so that `close` stays queued behind a hung call when this wait gives up.
            with suppress(TimeoutError):
                async with asyncio.timeout(CLOSE_WAIT_S):
                    await asyncio.shield(asyncio.wrap_future(self._closing))

    async def read(self) -> list[Item]:
        # `poll` may be a generator, so the list is built on the worker's thread too.
        # One item over the limit is enough for the core to see that there are too many.
        return await self._worker.run(lambda: list(islice(self.poll(), MAX_ITEMS_PER_READ + 1)))
