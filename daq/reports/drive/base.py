"""What a report may ask of a drive, wherever it is kept."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Literal

from daq.config.station import Config
from daq.history import Query
from daq.processors.cellular import combined, method_processor
from daq.reports.drive.lines import Readings, parsed, sorted_lines, straightened
from daq.reports.parallel import prefetch

Method = Literal["uke", "ctu"]
Order = Callable[[Iterable[bytes]], Iterator[bytes]]

TOGETHER_M = 500
"""Readings of one moment that lie further apart than this are not from one vehicle."""
_LINES_AT_ONCE = 500


@dataclass
class Drive(ABC):
    """What one station measured in a range of time. Each call reads it afresh."""

    station: str
    config: Config
    query: Query
    devices: dict[str, None] = field(default_factory=dict, init=False)
    """Those that gave results."""
    origin: str | None = field(default=None, init=False)
    """Where its results came from, if that is not plain."""
    warnings: list[str] = field(default_factory=list, init=False)
    """What of its input was left out. These three are set once that has been read."""

    def readings(self, *kinds: str) -> Readings:
        """Those of these built-in kinds, in the order of time."""
        return parsed(self._lines(kinds, sorted_lines))

    def results(self, method: Method, *, jumbled: bool) -> Readings:
        """The method's results in the order of time, with those of all devices combined.

        Unless `jumbled`, it works on them while they are being read, and may raise OutOfOrder.
        """
        results = self._results(method, sorted_lines if jumbled else straightened)
        settings = getattr(self.config, method)
        return combined(self._noting_devices(results), settings.hold_s, settings.hold_m)

    @abstractmethod
    def _lines(self, kinds: Sequence[str], order: Order) -> Iterator[bytes]:
        """The readings of these kinds in the range, put in order by `order`."""

    def _results(self, method: Method, order: Order) -> Readings:
        """Each device's own, worked out from its cells."""
        processor = method_processor(method, self.config)
        return processor.in_order(self._streamed(processor.kinds, order))

    def _streamed(self, kinds: Sequence[str], order: Order) -> Readings:
        """Another process reads the lines meanwhile."""

        def read() -> Generator[list[bytes], None, list[str]]:
            lines = self._lines(kinds, order)
            while some := list(islice(lines, _LINES_AT_ONCE)):
                yield some
            return self.warnings

        def receive() -> Iterator[list[bytes]]:
            self.warnings = yield from prefetch(read())

        return parsed(chain.from_iterable(receive()))

    def _noting_devices(self, results: Readings) -> Readings:
        for result in results:
            self.devices[result.device] = None
            yield result

    def _warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
