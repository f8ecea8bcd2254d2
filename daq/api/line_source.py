"""A ready source for devices that send lines of text."""

import asyncio
from abc import abstractmethod
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import asynccontextmanager, suppress
from typing import BinaryIO, ClassVar, TypeVar

from pydantic import PositiveInt, ValidationError

from daq.api.ports.lines import LineFramer, chunks
from daq.api.ports.port import Port, PortAddress, open_port
from daq.api.settings import Seconds
from daq.api.source import Item, Sample, Source, SourceSettings
from daq.readings import Data
from daq.util.errors import NotUnderstood
from daq.util.times import format_time, parse_time

_TIME_MARK = b"## recorded "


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
            # A recording that is played in place of the device still has its marks.
            lines = [line for line in lines if not line.startswith(_TIME_MARK)]
            self._record(lines)
            if items := list(self._parse_all(lines)):
                return items
            lines = self._framer.feed(await self.port.read())

    def decode(self, recording: BinaryIO) -> Iterator[Item]:
        framer, time = LineFramer(self.device.reject), None
        for data in chunks(recording):
            for line in framer.feed(data):
                if line.startswith(_TIME_MARK):
                    time = _marked_time(line)
                else:
                    yield from (_dated(item, time) for item in self._parse_all([line]))
        if framer.finish():  # it may end in the middle of a number
            self.device.reject("last line has no ending")

    def _record(self, lines: list[bytes]) -> None:
        if lines and self.device.recording:
            mark = _TIME_MARK + format_time(self.device.now()).encode()
            self.device.record(b"\n".join([mark, *lines, b""]))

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


def _marked_time(mark: bytes) -> float:
    try:
        return parse_time(mark.removeprefix(_TIME_MARK).decode())
    except ValueError:  # what follows would otherwise get an earlier line's time
        raise NotUnderstood(f"{mark[:80]!r} holds no time; mend that line") from None


def _dated(item: Item, time: float | None) -> Item:
    """The time of recording stands in where the device gave none."""
    if isinstance(item, Data):
        return Sample(item, time)
    if isinstance(item, Sample) and item.time is None and time is not None:
        item.time = time - item.age_s
    return item
