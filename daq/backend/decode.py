"""What a message tells. No I/O, and no payload raises: what is wrong becomes a `Refusal`."""

import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from operator import itemgetter
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, Field, TypeAdapter, ValidationError
from typing_extensions import TypedDict

from daq.api.settings import Name
from daq.backend.json_array import Element, elements, plain_elements, without_nul
from daq.mqtt.messages import Seq, SeqRanges, Status, StreamId
from daq.readings.station import STATION_DEVICE
from daq.storage.database.schema import ReceivedReading
from daq.storage.store.notices import LOSS
from daq.util.ranges import Range
from daq.util.text import make_printable
from daq.util.times import format_time, parse_time

MAX_MESSAGE_BYTES = 4 * 1024 * 1024
"""Also after decompression. It is the most that a station can be set to send."""
MAX_STATUS_BYTES = 64 * 1024
MAX_FAULTS_PER_MESSAGE = 100
MAX_EXCERPT_BYTES = 16 * 1024
MAX_REASON_CHARS = 200
NO_STATION = "(invalid name)"
GONE, REFUSED = "gone", "refused"

_IDENTITY = re.compile(
    r'\{[^{]{0,40}"station": ?"([\w.-]+)", ?"stream": ?"([0-9A-Za-z]{1,32})", ?'
    r'"seq": ?([1-9][0-9]{0,14}),'
)
_NAME = TypeAdapter(Name)


class Loss(NamedTuple):
    """Readings that will not come."""

    station: str
    stream: str
    ranges: list[Range]
    reason: str


class Announcement(NamedTuple):
    station: str
    status: Status
    retained: bool


class Refusal(NamedTuple):
    """A message, or a part of one, that is set aside."""

    station: str
    reason: str
    excerpt: bytes

    @classmethod
    def of(cls, station: str, reason: str, content: bytes | str) -> "Refusal":
        if isinstance(content, str):
            content = content[:MAX_EXCERPT_BYTES].encode(errors="surrogateescape")
        return cls(
            station, make_printable(reason[:MAX_REASON_CHARS], "?"), content[:MAX_EXCERPT_BYTES]
        )


Item = ReceivedReading | Loss | Announcement | Refusal


@lru_cache(maxsize=256)
def _utc(text: str) -> str:
    try:
        return format_time(parse_time(text))
    except (ValueError, OverflowError):
        raise ValueError("not an ISO 8601 time in the years 1 to 9999") from None


_Label = Annotated[str, Field(pattern=r"^[^\x00-\x1f]{1,128}$")]


class _AnyObject(TypedDict):
    pass


class _Envelope(TypedDict):
    """No more than it takes to file a reading, so that a later release's are kept too."""

    v: Literal[1]
    station: str
    stream: StreamId
    seq: Seq
    time: Annotated[str, Field(max_length=64), AfterValidator(_utc)]
    clock: str
    device: _Label
    kind: _Label
    data: _AnyObject


_ENVELOPE = TypeAdapter(_Envelope).validator
_FILED_BY = itemgetter("station", "stream", "seq", "time", "device", "kind")


class _Notice(SeqRanges):
    reason: _Label = LOSS


def decode_message(
    station: str, channel: str, payload: bytes, *, retained: bool = False
) -> list[Item]:
    """`station` and `channel` are the topic's: `van-1` and `readings/zlib`, say."""
    if not _is_name(station):
        return [Refusal.of(NO_STATION, f"'{station}' cannot name a station", payload)]
    try:
        return list(_items(station, channel, payload, retained))
    except ValueError as error:
        return [Refusal.of(station, f"{channel}: {_describe(error)}", payload)]


def _items(station: str, channel: str, payload: bytes, retained: bool) -> Iterator[Item]:
    limit = MAX_MESSAGE_BYTES if channel.startswith("readings") else MAX_STATUS_BYTES
    if len(payload) > limit:
        raise ValueError(f"larger than {limit:,} bytes")
    if channel == "gone":
        gone = SeqRanges.model_validate_json(payload)
        yield Loss(station, gone.stream, gone.ranges, GONE)
    elif channel != "status":
        text = payload if channel == "readings" else _inflate(payload)
        yield from _usual_readings(station, text) or _readings(station, text)
    elif payload:  # an empty one clears what the broker retains
        status = Status.model_validate_json(payload)
        _check_sender(status.station, station)
        yield Announcement(station, status, retained)


def _inflate(payload: bytes) -> bytes:
    inflater = zlib.decompressobj()
    try:
        text = inflater.decompress(payload, MAX_MESSAGE_BYTES + 1)
    except zlib.error:
        raise ValueError("not zlib data, or damaged") from None
    if len(text) > MAX_MESSAGE_BYTES:
        raise ValueError(f"expands to more than {MAX_MESSAGE_BYTES:,} bytes")
    if not inflater.eof or inflater.unused_data:
        raise ValueError("the zlib data is cut short, or followed by more")
    return text


def _usual_readings(station: str, payload: bytes) -> list[ReceivedReading] | None:
    """As `_readings` but faster, for a message with no fault and no notice. Otherwise None."""
    with suppress(ValueError):
        found = [_arrival(_ENVELOPE.validate_json(text), text) for text in plain_elements(payload)]
        if all(each.station == station for each in found) and LOSS.encode() not in payload:
            return found
    return None


def _readings(station: str, payload: bytes) -> Iterator[Item]:
    faults = 0
    for element in elements(payload):
        try:
            yield from _reading(station, element)
        except ValueError as error:
            yield from set_aside(station, _describe(error), element.text)
            if (faults := faults + 1) == MAX_FAULTS_PER_MESSAGE:
                reason = f"the rest of a message is unread, after {faults} bad readings"
                yield Refusal.of(station, reason, payload)
                return


def _reading(station: str, element: Element) -> Iterator[Item]:
    if element.fault or not isinstance(element.value, dict):
        raise ValueError(element.fault or "not a JSON object")
    line = element.text.replace("\n", " ").replace("\r", " ")
    arrival = _arrival(_ENVELOPE.validate_python(element.value), line)
    _check_sender(arrival.station, station)
    yield arrival._replace(body=without_nul(line), original=line) if r"\u0000" in line else arrival
    data = element.value["data"]
    if (arrival.device, arrival.kind, data.get("type")) == (STATION_DEVICE, "event", LOSS):
        with suppress(ValidationError):  # then its holes are asked for, and answered as gone
            notice = _Notice.model_validate(data.get("details"))
            yield Loss(station, notice.stream, notice.ranges, notice.reason)


def _arrival(head: _Envelope, body: str) -> ReceivedReading:
    return ReceivedReading._make((*_FILED_BY(head), body, None, False))


def set_aside(station: str, reason: str, reading: str) -> Iterator[Item]:
    """Refuse a reading. It counts as lost if it can be named, or it would be asked for for ever."""
    yield Refusal.of(station, reason, reading)
    if (named := _IDENTITY.match(reading)) and named[1] == station:
        yield Loss(station, named[2], [(int(named[3]), int(named[3]))], REFUSED)


def _check_sender(claimed: str, station: str) -> None:
    if claimed != station:
        raise ValueError(f"it names the station '{claimed[:64]}', but came on {station}'s topic")


@lru_cache(maxsize=16384)
def _is_name(station: str) -> bool:
    try:
        return bool(_NAME.validate_python(station))
    except ValidationError:
        return False


def _describe(error: ValueError) -> str:
    if not isinstance(error, ValidationError):
        return str(error)
    first = error.errors(include_url=False, include_input=False)[0]
    where, what = ".".join(map(str, first["loc"])), first["msg"].removeprefix("Value error, ")
    return f"{where}: {what}" if where else what
