"""A probe's recording: a line of JSON for each packet, or for each step of a speed test."""

from collections.abc import Iterator
from typing import Annotated, BinaryIO

from pydantic import Field, TypeAdapter

from daq.api import Device, LineFramer, NotUnderstood, Sample
from daq_probe.exchange import Exchange
from daq_probe.iperf import MAX_REPORT_BYTES, Transfer

MAX_LINE_BYTES = 4 * MAX_REPORT_BYTES

Entry = Exchange | Transfer


def line(entry: Entry) -> bytes:
    """It holds all that its reading needs, so a recording may be cut or joined anywhere."""
    return entry.model_dump_json(exclude_none=True).encode() + b"\n"


def save(entry: Entry, device: Device) -> None:
    """Add to the recording, if one is being made."""
    if device.recording:
        device.record(line(entry))


def samples(recording: BinaryIO, device: Device) -> Iterator[Sample]:
    """The readings, at the times of recording."""
    entries: TypeAdapter[Entry] = TypeAdapter(Annotated[Entry, Field(discriminator="method")])
    understood = False
    lines = LineFramer(device.reject, MAX_LINE_BYTES).lines_in(recording)
    for text in filter(bytes.strip, lines):
        try:
            entry = entries.validate_json(text)
            sample = Sample(entry.reading(), time=entry.time)
        except ValueError:
            device.reject("line not understood", text=repr(text[:80]))
        else:
            understood = True
            yield sample
    if device.rejected and not understood:
        raise NotUnderstood("this is not what `daq record` saves from a probe")
