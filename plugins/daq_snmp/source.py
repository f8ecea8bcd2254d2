"""Polls a radio, or reads a recording of one."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from daq.api import (
    DaqError,
    Device,
    Item,
    NotUnderstood,
    Sample,
    Search,
    Source,
    UsageError,
    host_and_port,
    validate,
)
from daq_snmp.parser import Parser
from daq_snmp.poll import RecordedPoll
from daq_snmp.poller import Poller
from daq_snmp.profile import Profile, built_in, load
from daq_snmp.recording import read_polls, write_poll
from daq_snmp.session import open_session
from daq_snmp.settings import SnmpSettings
from daq_snmp.values import unknown

_DISCOVER_S = 25
_DISCOVER_TOGETHER = 128


class SnmpSource(Source[SnmpSettings]):
    """Ubiquiti, Cambium and MikroTik radios, and any that a profile describes."""

    settings_model = SnmpSettings

    def __init__(self, settings: SnmpSettings, device: Device) -> None:
        super().__init__(settings, device)
        self._parser = Parser(_profiles(settings, device), settings, device)

    @property
    def deadline(self) -> float:
        """Long enough to try both versions at two addresses, or to read a full access point."""
        return max(60, 5 * self.settings.timeout * (self.settings.retries + 2))

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[None]:
        self._parser.start_over()
        async with open_session(self.settings) as session:
            self._poller = Poller(session, self._parser)
            yield

    async def read(self) -> list[Item]:
        survey = await self._poller.poll()
        readings = self._parser.readings(survey, time.monotonic(), self.settings.interval)
        if self.device.recording:
            values = self._poller.values
            self.device.record(write_poll(self.device.now(), self.settings.interval, values))
        return [*readings, *self._parser.peers(survey).bookmarks()]

    def decode(self, recording: BinaryIO) -> Iterator[Item]:
        for walk in read_polls(recording, self.device.reject):
            try:
                survey = self._parser.survey(RecordedPoll(walk.values))
            except NotUnderstood as error:
                if walk.time is None or self._parser.profile is None:
                    raise
                self.device.reject("poll not understood", why=str(error))
                self._parser.start_over()
                continue
            for data in self._parser.readings(survey, walk.time or 0, walk.interval_s):
                yield Sample(data, walk.time)

    @classmethod
    async def discover(cls, search: Search) -> list[dict[str, Any]]:
        secret = {} if search.community == "public" else {"community": search.community}
        tables = [_table_for(host) | secret for host in search.hosts]
        found: set[int] = set()
        turns = asyncio.Semaphore(_DISCOVER_TOGETHER)

        async def try_host(number: int, settings: SnmpSettings) -> None:
            source = cls(settings, Device("discover", time.time, lambda point: {}))
            with suppress(DaqError):
                async with turns, source.connect():
                    await source.read()
                    found.add(number)

        quick = {"timeout": 1, "retries": 0}
        settings = [validate(SnmpSettings, table | quick, origin="host") for table in tables]
        with suppress(TimeoutError):
            async with asyncio.timeout(_DISCOVER_S):
                await asyncio.gather(*(try_host(*each) for each in enumerate(settings)))
        return [tables[number] for number in sorted(found)]


def _table_for(host: str) -> dict[str, Any]:
    if host.count(":") > 1 and not host.startswith("["):
        return {"host": host}
    try:
        name, port = host_and_port(f"snmp://{host}", 161)
    except ValueError:
        raise UsageError(f"'{host}' is not HOST or HOST:PORT") from None
    return {"host": name} if port == 161 else {"host": name, "port": port}


def _profiles(settings: SnmpSettings, device: Device) -> list[Profile]:
    """The user's, then other packages', then ours."""
    profiles = list(settings.own_profiles)
    for name, path in device.extensions("snmp.profile").items():
        try:
            if not isinstance(path, Path):
                raise UsageError("register the pathlib.Path of a TOML file, or of a folder of them")
            profiles += load([path])
        except UsageError as error:  # someone else's mistake must not stop these radios
            device.log.warning("profile_not_loaded", profile=name, error=str(error))
    profiles += built_in()
    if settings.family is None:
        return profiles
    if chosen := [profile for profile in profiles if profile.family == settings.family]:
        return chosen
    raise UsageError(str(unknown("family", settings.family, [p.family for p in profiles])))
