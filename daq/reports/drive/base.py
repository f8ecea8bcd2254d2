"""What a report may ask of a drive, wherever the drive is kept."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Literal

from daq.config.station import Config
from daq.history import Query
from daq.processors.cellular import combined, method_processor
from daq.readings import Reading
from daq.readings.doubt import Doubt
from daq.reports.account import Reason
from daq.reports.drive.doubts import DoubtSpan, describe_counts, list_spans
from daq.reports.drive.lines import ReadingIterator, parse_lines, sort_in_buffer, sort_lines
from daq.reports.parallel import prefetch

Method = Literal["uke", "ctu"]
LineSorter = Callable[[Iterable[bytes]], Iterator[bytes]]
"""A function that puts lines of JSON in the order of time."""

SAME_VEHICLE_M = 500
"""Readings of one moment that lie further apart than this are not from one vehicle."""
_LINES_PER_BATCH = 500


@dataclass
class Drive(ABC):
    """What one station measured in a range of time. Each call reads the input afresh.

    `devices`, `origin`, `warnings` and `doubts` are complete only once the results have been read.
    """

    station: str
    config: Config
    query: Query
    devices: dict[str, None] = field(default_factory=dict, init=False)
    """The devices that gave results, as an ordered set."""
    origin: str | None = field(default=None, init=False)
    """A sentence on where the results came from, if that is not plain."""
    warnings: list[str] = field(default_factory=list, init=False)
    """A sentence for each part of the input that was left out."""
    doubts: list[DoubtSpan] = field(default_factory=list, init=False)

    def readings(self, *kinds: str) -> ReadingIterator:
        """Read the readings of these built-in kinds, in the order of time."""
        return parse_lines(self._read_lines(kinds, sort_lines))

    def results(self, method: Method, *, jumbled: bool) -> ReadingIterator:
        """Read a method's results in the order of time, with those of all devices combined.

        With `jumbled`, the whole input is first sorted on disk. Without it, results come while
        the input is being read, and OutOfOrderError is raised if it is too far from that order.
        """
        sort = sort_lines if jumbled else sort_in_buffer
        results = self._note_devices(self._device_results(method, sort))
        settings = getattr(self.config, method)
        return combined(results, settings.hold_s, settings.hold_m)

    def collect_doubts(self, readings: Iterable[Reading[Doubt]]) -> None:
        """Set `doubts` from the range's `doubt` readings, and warn of them."""
        self.doubts = list_spans(readings)
        if counts := describe_counts(self.doubts, Reason.POOR_FIX):
            self._warn(f"Rows with a poor position, which count for no place: {counts}.")

    @abstractmethod
    def _read_lines(self, kinds: Sequence[str], sort: LineSorter) -> Iterator[bytes]:
        """Read the JSON of the range's readings of these kinds, put in order by `sort`."""

    def _device_results(self, method: Method, sort: LineSorter) -> ReadingIterator:
        """Work out each device's own results from its cells."""
        processor = method_processor(method, self.config)
        return processor.in_order(self._prefetch_readings(processor.kinds, sort))

    def _prefetch_readings(self, kinds: Sequence[str], sort: LineSorter) -> ReadingIterator:
        """Parse readings in this process while another process reads and sorts their lines.

        Doubts are collected too, whether or not they are among the kinds.
        """

        def read() -> Generator[list[bytes], None, list[str]]:
            lines = self._read_lines(list({*kinds, Doubt.kind}), sort)
            while batch := list(islice(lines, _LINES_PER_BATCH)):
                yield batch
            return self.warnings  # the other process added them to its own copy of the drive

        def receive() -> Iterator[list[bytes]]:
            self.warnings = yield from prefetch(read())

        doubts = []
        for reading in parse_lines(chain.from_iterable(receive())):
            if reading.data.kind == Doubt.kind:
                doubts.append(reading)
                if Doubt.kind not in kinds:
                    continue
            yield reading
        self.collect_doubts(doubts)

    def _note_devices(self, results: ReadingIterator) -> ReadingIterator:
        for result in results:
            self.devices[result.device] = None
            yield result

    def _warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
