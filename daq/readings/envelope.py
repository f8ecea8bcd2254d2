"""What every reading has around its data, and its JSON form."""

import json
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict
from pydantic_core import PydanticSerializationError, to_json

from daq.util.times import format_time

SCHEMA_VERSION = 1

ClockSource = Literal["gnss", "ntp", "device", "unsynced"]


class Record(BaseModel):
    """A group of fields. Unknown is None, and is left out of the JSON; NaN is refused."""

    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, defer_build=True, use_attribute_docstrings=True
    )


class Data(Record):
    """The `data` of one kind of reading. Subclass it to add a kind."""

    kind: ClassVar[str]
    lasting: ClassVar[bool] = False
    """Part of the long history, which outlives raw samples when the store is full."""
    interpolated: ClassVar[bool] = False
    """Waits for the next fix, so that its position can be interpolated."""


D = TypeVar("D", bound=Data, covariant=True)


@dataclass(frozen=True, slots=True)
class Instant:
    """One point in time, on the wall clock and the monotonic clock."""

    time: float
    """Unix seconds. It may step: use it to label, never to measure."""
    monotonic: float
    """Seconds that only run forwards within one boot. In a replay, the recording's own time."""
    clock: ClockSource
    boot: str | None = None
    """Names the boot that `monotonic` counts from. None in a replay."""

    def shifted(self, seconds: float) -> "Instant":
        """Return the instant `seconds` later, or earlier if negative."""
        return Instant(self.time + seconds, self.monotonic + seconds, self.clock, self.boot)


@dataclass(slots=True)
class Reading(Generic[D]):
    """Data with its device, time and place."""

    device: str
    data: D
    at: Instant
    lat: float | None = None
    lon: float | None = None
    simulated: bool = False

    def derive(self, data: Data, *others: "Reading[Data]") -> "Reading[Data]":
        """Return a reading of other data, with this one's device, time and place.

        `others` are its other inputs. It is simulated if any input is.
        """
        simulated = self.simulated
        for other in others:
            simulated = simulated or other.simulated
        return Reading(self.device, data, self.at, self.lat, self.lon, simulated)

    def members(self) -> bytes:
        """Encode the JSON from `time` to the closing brace: all but the version and identity."""
        at = self.at
        data = self.data
        head = f'"time":"{format_time(at.time)}","clock":"{at.clock}"'
        if at.clock == "unsynced" and at.boot:
            head += f',"boot":"{at.boot}","since_boot_s":{at.monotonic:.3f}'
        head += _format_device_and_kind(self.device, data.kind)
        if self.lat is not None and self.lon is not None:
            head += _format_position(self.lat, self.lon)
        if self.simulated:
            head += ',"simulated":true'
        return b'%b,"data":%b}' % (head.encode(), encode_data(data))

    def to_json(self) -> bytes:
        """Encode the reading without an identity, as `daq read` prints it."""
        return b'{"v":%d,%b' % (SCHEMA_VERSION, self.members())


def encode_data(data: Data) -> bytes:
    """Encode a reading's data as JSON, without the fields that are None.

    A value that JSON cannot hold, such as half a surrogate pair, is replaced. The rest is kept.
    """
    try:
        return data.__pydantic_serializer__.to_json(data, exclude_none=True)
    except PydanticSerializationError:
        text = json.dumps(data.model_dump(exclude_none=True), ensure_ascii=False, default=str)
        return to_json(json.loads(text.encode(errors="replace")), inf_nan_mode="null")


# Cached, since one fix serves many readings. Typed, since 52 and 52.0 are written differently.
@lru_cache(maxsize=8, typed=True)
def _format_position(lat: float, lon: float) -> str:
    return f',"lat":{round(lat, 9)},"lon":{round(lon, 9)}'


@lru_cache(maxsize=4096)
def _format_device_and_kind(device: str, kind: str) -> str:
    return f',"device":{json.dumps(device)},"kind":{json.dumps(kind)}'
