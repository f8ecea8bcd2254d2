"""The `scanner` source: it picks the input that the settings name."""

import io
from collections.abc import AsyncIterator, Iterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Any, BinaryIO, cast

from daq.api import Device, Item, NotUnderstood, Sample, Source
from daq.api.tables import LineReader, read_lines
from daq_scanner.inputs import READ_BYTES, Read, from_command, from_files, from_socket
from daq_scanner.parser import ExportParser, Job
from daq_scanner.qscan import decode_scans, from_modem
from daq_scanner.settings import ScannerSettings


class Scanner(Source[ScannerSettings]):
    """Scanners' and drive-test tools' exports, or a Quectel modem's network scan."""

    settings_model = ScannerSettings

    def __init__(self, settings: ScannerSettings, device: Device) -> None:
        super().__init__(settings, device)
        self._job = Job(settings, device)

    @property
    def deadline(self) -> float | None:
        return self.settings.timeout

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[None]:
        async with self._input() as self._read:
            yield

    async def read(self) -> list[Item]:
        items = await self._read()
        while self.deadline and not any(isinstance(item, Sample) for item in items):
            items = await self._read() or items  # a later bookmark replaces an earlier one
        return items

    def decode(self, recording: BinaryIO) -> Iterator[Item]:
        peekable = io.BufferedReader(cast(Any, recording), READ_BYTES)
        try:
            is_transcript = b"+QSCAN" in peekable.peek().replace(b"\0", b"").upper()
            yield from (decode_scans if is_transcript else _decode_export)(peekable, self._job)
        finally:
            if not recording.closed:
                peekable.detach()  # the file is the caller's to close

    def _input(self) -> AbstractAsyncContextManager[Read]:
        settings = self.settings
        if settings.path:
            return from_files(settings.path, self._job)
        if settings.command:
            return from_command(settings.command, self._job)
        assert settings.port
        return (from_modem if settings.is_modem else from_socket)(settings.port, self._job)


def _decode_export(recording: BinaryIO, job: Job) -> Iterator[Sample]:
    reader, parser = LineReader(job.device.reject), ExportParser(job, job.device.reject)
    yield from parser.parse(read_lines(recording, reader))
    parser.check_encoding(reader)
    if not reader.cursor.line:
        raise NotUnderstood("it is empty")
    if not parser.has_seen_header:
        raise parser.no_header()
    if reader.unfinished_line:
        job.device.log.warning(
            "last_line_has_no_ending", line=reader.cursor.line, hint="its last value may be cut"
        )
