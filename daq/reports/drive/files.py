"""A drive in the exports of one scanner, such as one for each band or each day."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

from daq.config.registry import Registry
from daq.methods.geo import Place, within
from daq.pipeline.replay import Recording
from daq.reports.drive.base import TOGETHER_M, Drive, Order
from daq.reports.drive.lines import time_in
from daq.util.errors import UsageError
from daq.util.times import format_time

Places = dict[int, Place]
"""Where a file was, every tenth second."""


@dataclass
class FileDrive(Drive):
    paths: Sequence[Path]
    settings: Mapping[str, Any]
    """The scanner plugin's."""
    simulated: bool = False

    def _lines(self, kinds: Sequence[str], order: Order) -> Iterator[bytes]:
        registry = Registry.installed()
        places: dict[Path, Places] = {path: {} for path in self.paths}
        files = (self._read(path, kinds, registry, its) for path, its in places.items())
        yield from order(heapq.merge(*files, key=time_in))
        _check_together(places)

    def _read(
        self, path: Path, kinds: Sequence[str], registry: Registry, places: Places
    ) -> Iterator[bytes]:
        """One file's lines, noting its places and what it could not read."""
        start, end = self.query.bounds
        with path.open("rb") as file:
            recording = Recording.of(file, "scanner", self.settings, registry)
            recording.simulated = self.simulated
            for batch in recording.batches():
                for reading in batch.readings:
                    time = reading.at.time
                    if time % 10 < 1 and reading.lat is not None and reading.lon is not None:
                        places[int(time)] = reading.lat, reading.lon
                    if start <= time < end and reading.data.kind in kinds:
                        yield reading.to_json()
        if rejected := recording.source.device.rejected:
            counts = ", ".join(f"{reason} ({count:,})" for reason, count in rejected.most_common())
            self._warn(f"Left out of {path.name}: {counts}.")


def _check_together(places: Mapping[Path, Places]) -> None:
    """Files that are far apart at the same times would be mixed into one impossible drive."""
    for (one, here), (other, there) in combinations(places.items(), 2):
        shared = sorted(here.keys() & there.keys())
        apart = [s for s in shared if not within(here[s], there[s], TOGETHER_M)]
        if 2 * len(apart) > len(shared):
            raise UsageError(
                f"{one} and {other} are in different places at {format_time(apart[0])}, so they "
                "are not one scanner's; bring each into a store with `daq import`, with its own "
                "--set date=YYYY-MM-DD if it has no dates, or report on them one by one"
            )
