"""Reads a receiver, or a recording of one."""

import asyncio
import re
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from itertools import chain
from time import monotonic
from typing import Any, BinaryIO

from daq.api import (
    Device,
    Item,
    NotUnderstood,
    Port,
    Sample,
    Search,
    Source,
    Unreachable,
    chunks,
    open_port,
)
from daq_gps import discovery
from daq_gps.dating import Calendar, dated
from daq_gps.epochs import Assembler, Epoch
from daq_gps.gpsd import WATCH, GpsdParser
from daq_gps.nmea import SENTENCE, NmeaParser
from daq_gps.outages import OutageWatch
from daq_gps.reports import Parser, Report
from daq_gps.settings import GpsSettings, stream_address

SIGN_OF_LIFE_S = 1
SECOND_LOOK_S = 0.01
JITTER_S = 0.02
"""Receivers' times wander by some milliseconds, which must not cost a fix when thinning."""

_GPSD_CLASS = re.compile(rb'"class"\s*:\s*"(\w+)"')


class Gps(Source[GpsSettings]):
    """Position and time from a GNSS receiver: NMEA on a serial port or TCP, or gpsd."""

    settings_model = GpsSettings

    def __init__(self, settings: GpsSettings, device: Device) -> None:
        super().__init__(settings, device)
        self._epochs = Assembler(device.reject)
        self._calendar = Calendar(settings.reference_date)
        self._outages = OutageWatch(settings.no_fix_after, device.now)
        self._last_kept = -float("inf")

    @property
    def deadline(self) -> None:
        """Only the source can tell a search for satellites from silence, so it keeps its own."""
        return None

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[None]:
        is_gpsd = self.settings.port.startswith("gpsd://")
        async with AsyncExitStack() as stack:
            self._port = await self._open(stack)
            if is_gpsd:
                await self._port.write(WATCH)
            self._parser = self._new_parser(is_gpsd=is_gpsd)
            self._last_byte = self._last_report = monotonic()
            self._outages.connected(self._last_report)
            yield

    async def read(self) -> list[Item]:
        """The next fixes and events; or nothing, once a second, while the receiver searches."""
        began = monotonic()
        while True:
            epochs = await self._next_epochs()
            now, items = monotonic(), list[Item]()
            for epoch in epochs:
                items += [self._live_sample(epoch, now)] if epoch.has_fix else []
                items += self._outages.epoch(now, has_fix=epoch.has_fix)
            if self._last_report > began:
                items += self._outages.talked(now)
            if items or self._last_report - began >= SIGN_OF_LIFE_S:
                return items

    def decode(self, recording: BinaryIO) -> Iterator[Item]:
        for time_ms, position in dated(self._recorded_fixes(recording), self._calendar):
            yield Sample(position, time=time_ms / 1000, keep=self._keeps(time_ms / 1000))

    @classmethod
    async def discover(cls, search: Search) -> list[dict[str, Any]]:
        found = await asyncio.gather(*map(discovery.listen_to_port, search.ports))
        return [settings for settings in found if settings]

    def _new_parser(self, *, is_gpsd: bool) -> Parser:
        if is_gpsd:
            return GpsdParser(self.device.reject)
        return NmeaParser(self.device.reject, require_checksum=self.settings.require_checksum)

    async def _open(self, stack: AsyncExitStack) -> Port:
        settings = self.settings
        try:
            async with asyncio.timeout(settings.timeout):
                opening = open_port(stream_address(settings.port), settings.baudrate)
                return await stack.enter_async_context(opening)
        except TimeoutError:
            raise Unreachable(
                f"no connection to {settings.port} in {settings.timeout:g} s; check the address"
            ) from None

    async def _next_epochs(self) -> list[Epoch]:
        """Wait for bytes or for the open epoch's end. Trouble first lets that epoch out."""
        give_up = self._last_report + self.settings.timeout
        due = self._epochs.due(self._last_byte)
        try:
            data = await self._receive(until=give_up if due is None else min(due, give_up))
        except Unreachable:
            if due is None:
                raise
            return self._epochs.close()
        now, epochs = monotonic(), []
        if data:
            self._last_byte = now
            self.device.record(data)
            for report in self._parser.feed(data):
                self._last_report = now
                epochs += self._epochs.add(report, now)
        due = self._epochs.due(self._last_byte)
        down = now - self._last_report >= self.settings.timeout
        if down or (due is not None and due <= now):
            epochs += self._epochs.close()
        if down and not epochs:
            raise self._trouble()
        return epochs

    async def _receive(self, until: float) -> bytes:
        # After the event loop was held up, a timer can fire with bytes waiting: that is no silence.
        for wait_s in (until - monotonic(), SECOND_LOOK_S):
            with suppress(TimeoutError):
                async with asyncio.timeout(wait_s):
                    return await self._port.read()
        return b""

    def _trouble(self) -> Unreachable | NotUnderstood:
        port, timeout = self.settings.port, self.settings.timeout
        if self._last_byte > self._last_report or port.startswith("gpsd://"):
            return NotUnderstood(
                f"nothing usable from {port} in {timeout:g} s: {self._parser.advice}"
            )
        return Unreachable(
            f"{port} has been silent for {timeout:g} s; check the receiver's power and cable, "
            "and that this is its NMEA port"
        )

    def _live_sample(self, epoch: Epoch, now: float) -> Sample:
        time_ms = self._calendar.time_ms(epoch)
        time = None if time_ms is None else time_ms / 1000
        moment = epoch.arrived if epoch.time_of_day_ms is None else epoch.time_of_day_ms / 1000
        keep = self._keeps(moment if time is None else time)
        return Sample(epoch.position(), time=time, age_s=now - epoch.arrived, keep=keep)

    def _keeps(self, moment: float) -> bool:
        if abs(moment - self._last_kept) < self.settings.min_interval - JITTER_S:
            return False
        self._last_kept = moment
        return True

    def _recorded_fixes(self, recording: BinaryIO) -> Iterator[Epoch]:
        fixes = 0
        for epoch in self._recorded_epochs(recording):
            if epoch.has_fix and epoch.time_of_day_ms is None:
                self.device.reject("fix without a time")
            elif epoch.has_fix:
                fixes += 1
                yield epoch
        if not fixes:
            self.device.log.warning("recording_has_no_fix")

    def _recorded_epochs(self, recording: BinaryIO) -> Iterator[Epoch]:
        for report in self._recorded_reports(recording):
            yield from self._epochs.add(report)
        yield from self._epochs.close()

    def _recorded_reports(self, recording: BinaryIO) -> Iterator[Report]:
        pieces = chunks(recording)
        if not (head := next(pieces, b"")):
            raise NotUnderstood("it is empty")
        parser, understood = self._new_parser(is_gpsd=_is_gpsd(head)), False
        for data in chain([head], pieces, [None]):
            reports = parser.finish() if data is None else parser.feed(data)
            understood |= bool(reports)
            yield from reports
        if not understood:
            raise NotUnderstood(f"not a usable log of NMEA or gpsd JSON: {parser.advice}")


def _is_gpsd(head: bytes) -> bool:
    """`gpspipe -r` writes a few lines of JSON, and then NMEA."""
    classes = _GPSD_CLASS.findall(head)
    return b"TPV" in classes or (bool(classes) and not SENTENCE.search(head))
