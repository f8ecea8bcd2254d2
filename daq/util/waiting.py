"""Waiting for an event with a time limit, or for a signal to stop."""

import asyncio
import signal
from contextlib import suppress


async def wait_at_most(event: asyncio.Event, seconds: float | None) -> bool:
    """Wait until the event is set or the seconds have passed, and return whether it is set."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
    return event.is_set()


def make_stop_event() -> asyncio.Event:
    """Return an event that SIGINT and SIGTERM set."""
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop
