"""A `BlockingSource` outlives a library that hangs."""

import asyncio
import threading

import pytest

from daq.api import BlockingSource, Unreachable
from daq.testing.runners import make_source
from tests.devices import Count
from tests.support import until


async def test_a_hung_library_keeps_one_thread_and_its_device_comes_back():
    release = threading.Event()
    threads = []

    class Vendor(BlockingSource):
        def poll(self):
            threads.append(threading.current_thread())
            release.wait(60)
            yield Count(n=len(threads))

    source = make_source(Vendor, {})
    with pytest.raises(TimeoutError):
        async with source.connect():
            reading = asyncio.ensure_future(source.read())
            await until(lambda: threads)
            await asyncio.wait_for(reading, 0)
    with pytest.raises(Unreachable, match="still not returned"):
        await source.connect().__aenter__()
    release.set()
    await until(lambda: not threads[0].is_alive())
    async with source.connect():
        assert await source.read() == [Count(n=2)]
    assert threading.current_thread() not in threads
