"""A collector's requests to send readings again."""

import time
from dataclasses import dataclass

from pydantic import ValidationError

from daq.mqtt.messages import MAX_REQUEST_BYTES, SeqRanges
from daq.storage.store import streams
from daq.storage.store.log import Line, Log
from daq.storage.store.unsent import END
from daq.util.logs import get_logger
from daq.util.ranges import Range, clip_ranges, merge_ranges, subtract_ranges

MAX_STREAMS = 8
MAX_RANGES = 1000
ANSWER_COST = 20
"""What an answer costs at the least, in readings, so that empty ones are limited too."""


@dataclass
class Answer:
    """The next part of what was asked for."""

    stream: str
    lines: list[Line]
    gone: list[Range]
    reached: int
    """The last `seq` that this deals with."""
    base: int = 0

    def cut_to(self, count: int) -> None:
        """Leave all after the first `count` lines for the next answer."""
        del self.lines[count:]
        self.reached = self.lines[-1][0] - self.base
        self.gone = list(clip_ranges(self.gone, 1, self.reached))


class Backfill:
    """A bounded list of what is wanted. A request can only ever add to it; it is not stored."""

    def __init__(self, readings_per_s: float) -> None:
        self._rate = readings_per_s
        self._wanted: dict[str, list[Range]] = {}
        self._not_before = 0.0
        self._refused = 0

    def request(self, payload: bytes) -> None:
        try:
            if len(payload) > MAX_REQUEST_BYTES:
                raise ValueError(f"longer than {MAX_REQUEST_BYTES} bytes")
            request = SeqRanges.model_validate_json(payload)
        except ValueError as error:
            self._refused += 1
            if str(self._refused).rstrip("0") == "1":
                why = error.errors()[0]["msg"] if isinstance(error, ValidationError) else str(error)
                get_logger().warning("backfill_request_refused", reason=why, count=self._refused)
            return
        if self._rate and (request.stream in self._wanted or len(self._wanted) < MAX_STREAMS):
            known = self._wanted.get(request.stream, [])
            self._wanted[request.stream] = merge_ranges([*known, *request.ranges])[:MAX_RANGES]

    def wait_s(self) -> float | None:
        """Seconds until the next answer may go, or None if nothing is wanted."""
        return max(self._not_before - time.monotonic(), 0) if self._wanted else None

    def next(self) -> tuple[str, list[Range]]:
        """A stream, and the ranges of `seq` that are wanted of it."""
        return next(iter(self._wanted.items()))

    def answered(self, answer: Answer) -> None:
        rest = list(clip_ranges(self._wanted.pop(answer.stream), answer.reached + 1, END))
        if rest:
            self._wanted[answer.stream] = rest
        self._not_before = time.monotonic() + max(len(answer.lines), ANSWER_COST) / self._rate


def look_up(log: Log, stream_id: str, seqs: list[Range], max_bytes: int) -> Answer:
    """What the store holds of these, less what it has yet to send anyway, and what is gone."""
    known = {each.id: (each, span) for each, span in streams.spans(log.streams, log.high)}
    if stream_id not in known:
        return Answer(stream_id, [], seqs, END)
    stream, span = known[stream_id]
    base = stream.base
    wanted = log.already_sent(list(clip_ranges(((a + base, b + base) for a, b in seqs), *span)))
    lines = log.lines(wanted, max_bytes)
    reached = lines[-1][0] if lines else END
    missing = subtract_ranges(
        clip_ranges(wanted, 1, reached), merge_ranges((at, at) for at, _ in lines)
    )
    gone = [(a - base, b - base) for a, b in missing]
    if not lines and stream != log.streams[-1]:  # a closed stream will never reach them
        gone += clip_ranges(seqs, span[1] - base + 1, END)
    return Answer(stream_id, lines, gone, reached - base, base)
