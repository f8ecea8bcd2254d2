"""Lines out of a stream of bytes."""

import codecs
from collections.abc import Callable, Iterator
from typing import BinaryIO

from daq.util.text import detect_encoding

CHUNK_BYTES = 64 * 1024


class LineFramer:
    """Splits at CR, LF or both. Any split of the bytes gives the same lines.

    Empty lines are left out. So is a line over `max_bytes`, after a call to `reject`.
    """

    def __init__(self, reject: Callable[[str], None], max_bytes: int = 16 * 1024) -> None:
        self._reject = reject
        self._max_bytes = max_bytes
        self._unfinished = b""
        self._skipping = False

    def feed(self, data: bytes) -> list[bytes]:
        """The lines that these bytes complete, without their endings."""
        *ended, self._unfinished = (self._unfinished + data).replace(b"\r", b"\n").split(b"\n")
        lines = []
        for line in ended:
            if line and self._fits(line):
                lines.append(line)
            self._skipping = False
        if not self._fits(self._unfinished):
            self._unfinished = b""
        return lines

    def skip_line(self) -> None:
        """Leave out all up to the next line ending."""
        self._skipping = True

    def finish(self) -> list[bytes]:
        """The last line, if the input ended without a line ending."""
        return self.feed(b"\n")

    def lines_in(self, recording: BinaryIO) -> Iterator[bytes]:
        """Feed it a whole recording, and finish."""
        for data in chunks(recording):
            yield from self.feed(data)
        yield from self.finish()

    def _fits(self, line: bytes) -> bool:
        if len(line) > self._max_bytes and not self._skipping:
            self._skipping = True
            self._reject(f"line longer than {self._max_bytes} bytes")
        return not self._skipping


def chunks(recording: BinaryIO) -> Iterator[bytes]:
    """A recording's bytes, in pieces. An editor's UTF-16 or BOM is undone."""
    chunk = recording.read(CHUNK_BYTES)
    encoding = detect_encoding(chunk)
    if encoding == "utf-8-sig":  # binary messages may follow, so it is not decoded
        chunk, encoding = chunk.removeprefix(codecs.BOM_UTF8), None
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    while chunk:
        yield decoder.decode(chunk).encode() if decoder else chunk
        chunk = recording.read(CHUNK_BYTES)
