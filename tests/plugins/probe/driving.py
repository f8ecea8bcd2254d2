"""A probe, run as the core runs it."""

import asyncio
import time

from daq.api import Bookmark, Device, Sample
from daq_probe.settings import ProbeSettings
from daq_probe.source import ProbeSource


def probe(*, bookmark=None, now=time.time, recording=None, **settings):
    device = Device("probe", now, lambda point: {}, bookmark, recording)
    return ProbeSource(ProbeSettings(**{"host": "127.0.0.1"} | settings), device)


def stamp_probe(port, **settings):
    return probe(**{"method": "stamp", "port": port, "interval": 0.02, "wait": 1} | settings)


async def take(source, count):
    """At least so many readings' data from a connected source."""
    taken = []
    async with asyncio.timeout(60):
        while len(taken) < count:
            for item in await source.read():
                if isinstance(item, Bookmark):
                    source.device.bookmark = item.value
                else:
                    taken.append(item.data if isinstance(item, Sample) else item)
    return taken


async def measure(source, count):
    async with source.connect():
        return await take(source, count)
