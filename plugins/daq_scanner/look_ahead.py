"""Finds the times that a followed file goes through more than once, before their rows are read.

An export that is sorted by channel lists each second again for each channel. A total from the
first pass would lack the others, and by the second pass it has been sent.
"""

import math
from copy import deepcopy
from typing import BinaryIO

from daq.api import Doubt, NotUnderstood, Sample
from daq.api.tables import LineReader
from daq_scanner.bookmarks import Checkpoint
from daq_scanner.doubts import is_doubt
from daq_scanner.export_file import ExportIdentity, digest_tail, read_around, tail_matches
from daq_scanner.parser import ExportParser, ScannerJob

LOOK_BYTES = 512 * 1024
"""How much is searched at once."""
JITTER_S = 2
"""A row that is no further behind still reaches its interval, so it is no step back."""
MAX_HOURS = 1000
"""How many hours of one file's times are remembered."""

_SLOT_S = 5
_SLOTS_PER_HOUR = 3600 // _SLOT_S
_PAUSE_S = 300
"""A pass covers the time between two of its rows, unless they are further apart than this."""
_DETAIL = "the file has further rows of this time elsewhere"


class LookAhead:
    """Reads the times of one export's rows, as far as its file goes. It blocks."""

    def __init__(self, identity: ExportIdentity, job: ScannerJob) -> None:
        self._job = job
        self._checkpoint = Checkpoint(identity.export, state=deepcopy(identity.initial_state))
        self._passes: dict[int, bytearray] = {}
        """By hour, how many passes went through each of its slots: 0, 1, or 2 for more."""
        self._latest = -math.inf
        """The latest time of the current pass."""
        self._has_overlap = False
        self._last_second = -math.inf
        """That of the last sample given to `add_doubts`."""

    def matches(self, file: BinaryIO) -> bool:
        """Whether a file still holds what has been searched."""
        return tail_matches(file, self._checkpoint.cursor.offset, self._checkpoint.tail)

    def advance(self, file: BinaryIO) -> bool:
        """Search the next part of the file, and return whether its end has been reached."""
        checkpoint = self._checkpoint
        start = checkpoint.cursor.offset
        tail, data = read_around(file, start, LOOK_BYTES)
        lines = LineReader(_ignore, checkpoint.cursor).feed(data)
        checkpoint.tail = digest_tail(tail + data[: checkpoint.cursor.offset - start])
        try:
            for time in ExportParser(self._job, _ignore, checkpoint.state).read_times(lines):
                self._add_time(time)
        except NotUnderstood:
            return True  # reading will stop at the same line, and say why
        return len(data) < LOOK_BYTES

    def add_doubts(self, samples: list[Sample]) -> list[Sample]:
        """Add a doubt for each second that more than one pass goes through, ahead of its samples.

        The first sample of a new pass goes before its doubt, since it ends the pass before.
        """
        if not self._has_overlap:
            return samples
        result = []
        doubts: dict[float, Doubt] = {}
        for sample in samples:
            result.append(sample)
            if sample.time is None or is_doubt(sample):
                continue
            second = sample.time // 1
            steps_back = second < self._last_second - JITTER_S
            self._last_second = second
            if steps_back:
                doubts.clear()
            if second in doubts:
                doubts[second].count += 1
            elif self._is_repeated(second):
                doubts[second] = Doubt(reason="out_of_order", detail=_DETAIL)
                doubt = Sample(doubts[second], sample.time, sample.lat, sample.lon)
                result.insert(len(result) if steps_back else -1, doubt)
        return result

    def _add_time(self, time: float) -> None:
        step_s = time - self._latest
        if -JITTER_S <= step_s <= 0:
            return
        slot = int(time // _SLOT_S)
        first_slot = int(self._latest // _SLOT_S) + 1 if 0 < step_s <= _PAUSE_S else slot
        self._latest = time
        for passed in range(first_slot, slot + 1):
            self._count_pass(passed)

    def _count_pass(self, slot: int) -> None:
        hour, index = divmod(slot, _SLOTS_PER_HOUR)
        if hour not in self._passes:
            if len(self._passes) >= MAX_HOURS:
                del self._passes[next(iter(self._passes))]
            self._passes[hour] = bytearray(_SLOTS_PER_HOUR)
        passes = self._passes[hour]
        if passes[index]:
            self._has_overlap = True
        passes[index] = min(passes[index] + 1, 2)

    def _is_repeated(self, time: float) -> bool:
        """The slots on either side count too, since the passes start and end at different times."""
        slot = int(time // _SLOT_S)
        for near in (slot - 1, slot, slot + 1):
            hour, index = divmod(near, _SLOTS_PER_HOUR)
            if hour in self._passes and self._passes[hour][index] > 1:
                return True
        return False


def _ignore(reason: str, **where: object) -> None:
    """The same lines are read again for their samples, and rejected then."""
