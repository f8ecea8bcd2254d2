"""Splitting a stream of bytes into lines."""

import codecs
from collections.abc import Callable, Iterator
from typing import BinaryIO

from daq.util.text import detect_encoding

CHUNK_BYTES = 64 * 1024


class LineFramer:
    """Splits bytes into lines at CR, LF or both, whatever pieces the bytes arrive in.

    Empty lines are left out. So is a line over `max_bytes`, after a call to `reject`.
    """

    def __init__(self, reject: Callable[[str], None], max_bytes: int = 16 * 1024) -> None:
        self._reject = reject
        self._max_bytes = max_bytes
        self._unfinished = b""
        self._skipping = False

    def feed(self, data: bytes) -> list[bytes]:
        """Return the lines that these bytes complete, without their endings."""
        buffered = (self._unfinished + data).replace(b"\r", b"\n")
        *complete, self._unfinished = buffered.split(b"\n")
        lines = []
        for line in complete:
            if line and self._admit(line):
                lines.append(line)
            self._skipping = False
        if not self._admit(self._unfinished):
            self._unfinished = b""
        return lines

    def skip_line(self) -> None:
        """Leave out everything up to the next line ending."""
        self._skipping = True

    def finish(self) -> list[bytes]:
        """Return the last line, if the input ended without a line ending."""
        return self.feed(b"\n")

    def lines_in(self, recording: BinaryIO) -> Iterator[bytes]:
        """Yield every line of a recording, including a last one without an ending."""
        for data in chunks(recording):
            yield from self.feed(data)
        yield from self.finish()

    def _admit(self, line: bytes) -> bool:
        """Return whether to keep the current line. One that grows too long is rejected once."""
        if len(line) > self._max_bytes and not self._skipping:
            self._skipping = True
            self._reject(f"line longer than {self._max_bytes} bytes")
        return not self._skipping


def chunks(recording: BinaryIO) -> Iterator[bytes]:
    """Yield a recording's bytes in pieces, undoing an editor's UTF-16 or BOM."""
    chunk = recording.read(CHUNK_BYTES)
    encoding = detect_encoding(chunk)
    decoder = None
    if encoding == "utf-8-sig":  # binary messages may follow, so it is not decoded
        chunk = chunk.removeprefix(codecs.BOM_UTF8)
    elif encoding:
        decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    while chunk:
        yield decoder.decode(chunk).encode() if decoder else chunk
        chunk = recording.read(CHUNK_BYTES)
