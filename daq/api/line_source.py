"""A ready source for devices that send lines of text."""

import asyncio
from abc import abstractmethod
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import asynccontextmanager, suppress
from typing import BinaryIO, ClassVar, TypeVar

from pydantic import PositiveInt, ValidationError

from daq.api.source import Item, Source, SourceSettings
from daq.ports.lines import LineFramer, chunks
from daq.ports.port import Port, PortAddress, open_port
from daq.settings import Seconds


class SerialSettings(SourceSettings):
    """A device on a serial port."""

    port: PortAddress
    """A path, best one under /dev/serial/by-id/, or tcp://HOST:PORT."""
    baudrate: PositiveInt = 9600
    """Bits per second on a serial port."""
    timeout: Seconds = 30
    """Seconds without a reading after which the device counts as down."""


S = TypeVar("S", bound=SerialSettings)


class LineSource(Source[S]):
    """Write `parse`. Opening, framing, recording and decoding are done here."""

    settings_model: ClassVar[type[SourceSettings]] = SerialSettings
    port: Port
    """Open within `connect`. To poll, write a request to it and then await `super().read()`."""

    @abstractmethod
    def parse(self, line: str) -> Iterable[Item]:
        """The data in one line. Raise ValueError to have the line counted and skipped."""

    @property
    def deadline(self) -> float:
        return self.settings.timeout

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[None]:
        self._framer = LineFramer(self.device.reject)
        self._early: list[bytes] = []
        async with open_port(self.settings.port, self.settings.baudrate) as self.port:
            if not self.settings.port.startswith("tcp://"):
                await self._skip_line_under_way()
            yield

    async def read(self) -> list[Item]:
        lines, self._early = self._early, []
        while True:
            self.device.record(b"".join(line + b"\n" for line in lines))
            if items := list(self._parse_all(lines)):
                return items
            lines = self._framer.feed(await self.port.read())

    def decode(self, recording: BinaryIO) -> Iterator[Item]:
        framer = LineFramer(self.device.reject)
        for data in chunks(recording):
            yield from self._parse_all(framer.feed(data))
        if framer.finish():  # it may end in the middle of a number
            self.device.reject("last line has no ending")

    async def _skip_line_under_way(self) -> None:
        """The tail of a line can look like a whole one: `34` may have been `1234`."""
        with suppress(TimeoutError):
            async with asyncio.timeout(0.05 + 20 / self.settings.baudrate):
                data = await self.port.read()
            self._framer.skip_line()
            self._early = self._framer.feed(data)

    def _parse_all(self, lines: list[bytes]) -> Iterator[Item]:
        for line in lines:
            try:
                yield from list(self.parse(line.decode()))
            except ValidationError:
                self.device.reject("value out of range", text=repr(line[:80]))
            except ValueError:
                self.device.reject("line not understood", text=repr(line[:80]))
