"""A plugin whose devices count, or misbehave on request."""

import asyncio
import os
import sys
import time
from contextlib import asynccontextmanager
from typing import Literal

from daq.api import (
    Bookmark,
    Data,
    Processor,
    Seconds,
    Secret,
    Source,
    SourceSettings,
    Unreachable,
    hookimpl,
)


class Count(Data):
    kind = "count"

    n: int
    noise: str | None = None


class CounterSettings(SourceSettings):
    interval: Seconds = 0.05
    per_read: int = 1
    noise_bytes: int = 0
    last: int | None = None
    close_s: float = 0


class Counter(Source):
    """Counts from 1, and goes on from its bookmark after a restart."""

    settings_model = CounterSettings

    @asynccontextmanager
    async def connect(self):
        try:
            yield
        finally:
            self.device.log.info("closing")
            await asyncio.sleep(self.settings.close_s)

    async def read(self):
        settings = self.settings
        done = self.device.bookmark or 0
        last = min(done + settings.per_read, settings.last or sys.maxsize)
        if last == done:
            return []
        numbers = range(done + 1, last + 1)
        counts = [Count(n=n, noise=os.urandom(settings.noise_bytes).hex() or None) for n in numbers]
        return [*counts, Bookmark(last)]


class FaultySettings(SourceSettings):
    fault: Literal["raise", "exit", "cancel", "hang", "flood", "endless", "junk", "block", "leak"]
    password: Secret | None = None


class Faulty(Source):
    """Does what no plugin should."""

    settings_model = FaultySettings
    deadline = 0.3

    async def read(self):
        match self.settings.fault:
            case "raise":
                raise RuntimeError("a bug")
            case "exit":
                sys.exit(3)
            case "cancel":
                raise asyncio.CancelledError
            case "hang":
                await asyncio.Future()
            case "endless":
                return iter(lambda count=Count(n=0): count, None)  # noqa: B008
            case "junk":
                return [{"n": 1}]
            case "block":
                if not self.device.bookmark:
                    time.sleep(5)
                    return [Bookmark(True)]
                await asyncio.sleep(0.1)
                return [Count(n=0)]
            case "leak":
                raise Unreachable(f"login with {self.settings.password.get_secret_value()} failed")
        return [Count(n=0)]


class Doubler(Processor):
    """Repeats each even count as its negative, and fails on 3."""

    kinds = ("count",)

    def process(self, reading):
        if reading.data.n == 3:
            raise RuntimeError("three")
        return [reading.derive(Count(n=-reading.data.n))] if reading.data.n % 2 == 0 else []


@hookimpl
def register_sources(register):
    register("counter", Counter)
    register("faulty", Faulty)
    register("unimportable", "tests.no_such_module:Source")


@hookimpl
def register_processors(register):
    register("doubler", Doubler)


@hookimpl
def register_kinds(register):
    register(Count)
