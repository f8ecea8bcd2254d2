"""Notices of loss: the events that name readings which will never arrive."""

import json
from collections.abc import Iterable, Iterator, Mapping

from daq.readings.station import STATION_DEVICE, Event
from daq.util.ranges import Range, count_numbers, merge_ranges

LOSS = "readings_lost"
RANGES_PER_NOTICE = 25
"""Keeps a notice small enough for a broker with a small packet limit."""

_CAUSES = {
    "store_full": "were given up unsent, because the store was full",
    "store_damaged": "are not in the store after its repair",
    "too_large": "are too large for the broker, and stay in the store only",
}


def make_loss_notices(reason: str, lost: Mapping[str, list[Range]]) -> Iterator[Event]:
    """Events that together name these ranges of `seq`, by stream."""
    for stream, seqs in lost.items():
        seqs = merge_ranges(seqs)
        for start in range(0, len(seqs), RANGES_PER_NOTICE):
            part = seqs[start : start + RANGES_PER_NOTICE]
            yield Event(
                type=LOSS,
                message=f"{count_numbers(part)} readings {_CAUSES[reason]}",
                details={
                    "reason": reason,
                    "stream": stream,
                    "count": count_numbers(part),
                    "ranges": [[first, last] for first, last in part],
                },
            )


def find_named_losses(lines: Iterable[bytes]) -> Iterator[tuple[str, Range]]:
    """Each stream and range that the notices among these stored readings name."""
    for line in lines:
        if LOSS.encode() not in line:
            continue
        reading = json.loads(line)
        if (reading["device"], reading["data"].get("type")) == (STATION_DEVICE, LOSS):
            details = reading["data"]["details"]
            yield from ((details["stream"], (first, last)) for first, last in details["ranges"])
