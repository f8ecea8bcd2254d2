"""A base class for sources whose devices send lines of text."""

import asyncio
from abc import abstractmethod
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import asynccontextmanager, suppress
from typing import BinaryIO, ClassVar, TypeVar

from pydantic import ValidationError

from daq.api.ports.lines import LineFramer, chunks
from daq.api.ports.port import Port, open_port
from daq.api.source import Item, Sample, SerialSettings, Source, SourceSettings
from daq.readings import Data
from daq.util.errors import NotUnderstood
from daq.util.times import format_time, parse_time

# In a recording, this line gives the time at which the lines below it arrived.
_TIME_MARK = b"## recorded "
_MAX_QUOTED_BYTES = 80

# A port that is silent for this long after opening is between two lines.
_IDLE_BITS = 20  # two characters, each with its start and stop bit
_IDLE_MARGIN_S = 0.05


S = TypeVar("S", bound=SerialSettings)


class LineSource(Source[S]):
    """A source that reads lines of text from a serial port or TCP connection.

    Write `parse`. This class opens the port, splits the lines, records them and decodes recordings.
    """

    settings_model: ClassVar[type[SourceSettings]] = SerialSettings
    port: Port
    """Open within `connect`. To poll, write a request to it and then await `super().read()`."""

    @abstractmethod
    def parse(self, line: str) -> Iterable[Item]:
        """Return the items in one line. Raise ValueError to have the line counted and skipped."""

    @property
    def deadline(self) -> float:
        return self.settings.timeout

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[None]:
        self._framer = LineFramer(self.device.reject)
        self._early_lines: list[bytes] = []  # completed while connecting, for the first `read`
        async with open_port(self.settings.port, self.settings.baudrate) as self.port:
            if not self.settings.port.startswith("tcp://"):
                await self._skip_line_under_way()
            yield

    async def read(self) -> list[Item]:
        lines = self._early_lines
        self._early_lines = []
        while True:
            # A recording that is played in place of the device still has its marks.
            lines = [line for line in lines if not line.startswith(_TIME_MARK)]
            self._record(lines)
            if items := list(self._parse_all(lines)):
                return items
            lines = self._framer.feed(await self.port.read())

    def decode(self, recording: BinaryIO) -> Iterator[Item]:
        framer = LineFramer(self.device.reject)
        recorded_at = None
        for data in chunks(recording):
            for line in framer.feed(data):
                if line.startswith(_TIME_MARK):
                    recorded_at = _parse_time_mark(line)
                    continue
                for item in self._parse_all([line]):
                    yield _fill_in_time(item, recorded_at)
        if framer.finish():  # the line may have been cut in the middle of a number
            self.device.reject("last line has no ending")

    def _record(self, lines: list[bytes]) -> None:
        if lines and self.device.recording:
            mark = _TIME_MARK + format_time(self.device.now()).encode()
            self.device.record(b"\n".join([mark, *lines, b""]))

    async def _skip_line_under_way(self) -> None:
        """Drop the line that the device was sending when the port opened, if there is one.

        The tail of a line can look like a whole one: `34` may have been `1234`.
        """
        idle_s = _IDLE_MARGIN_S + _IDLE_BITS / self.settings.baudrate
        with suppress(TimeoutError):
            async with asyncio.timeout(idle_s):
                data = await self.port.read()
            self._framer.skip_line()
            self._early_lines = self._framer.feed(data)

    def _parse_all(self, lines: list[bytes]) -> Iterator[Item]:
        for line in lines:
            try:
                # The list makes a line that fails half way give no items at all.
                yield from list(self.parse(line.decode()))
            except ValidationError:
                self.device.reject("value out of range", text=_quote(line))
            except ValueError:
                self.device.reject("line not understood", text=_quote(line))


def _quote(line: bytes) -> str:
    return repr(line[:_MAX_QUOTED_BYTES])


def _parse_time_mark(mark: bytes) -> float:
    try:
        return parse_time(mark.removeprefix(_TIME_MARK).decode())
    except ValueError:  # what follows would otherwise get an earlier line's time
        raise NotUnderstood(f"{_quote(mark)} holds no time; mend that line") from None


def _fill_in_time(item: Item, recorded_at: float | None) -> Item:
    """Give an item the time of recording, unless the device gave it one."""
    if isinstance(item, Data):
        return Sample(item, recorded_at)
    if isinstance(item, Sample) and item.time is None and recorded_at is not None:
        item.time = recorded_at - item.age_s
    return item
