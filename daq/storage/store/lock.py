"""Two small files beside the database: a lock, and a mark of how far the log has come.

They show what the database cannot: that it has lost commits, or was put back from a backup.
Either would make it give out a `seq` a second time.
"""

import fcntl
import os
import sys
import zlib
from dataclasses import dataclass
from pathlib import Path

from daq.storage.store.blocks import Stream
from daq.util.errors import DaqError

_MARK_BYTES = 256
_MAX_WRITER_CHARS = 150


@dataclass(frozen=True)
class HighWater:
    """The content of the mark file: the last commit that is known to have been made."""

    stream: Stream
    high: int
    writer: str
    """The process that made the commit, in words for an error message."""


class DirectoryLock:
    """Holds a data directory for one writer, until it is closed or the process ends."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._lock_fd = os.open(folder / "lock", os.O_RDWR | os.O_CREAT, 0o600)
        self._mark_fd = os.open(folder / "mark", os.O_RDWR | os.O_CREAT, 0o600)
        arguments = " ".join(sys.argv[1:])
        self._writer = f"process {os.getpid()}, daq {arguments}"[:_MAX_WRITER_CHARS]
        try:
            fcntl.flock(self._lock_fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            mark = self.read_mark()
            holder = mark.writer if mark else "another daq"
            self.close()
            raise DaqError(
                f"{folder} is in use by {holder}; stop that first, or use another data_dir"
            ) from None

    @property
    def lock_ctime_ns(self) -> int:
        """When the lock file, which is never written, came to be here. No copy keeps this time."""
        return os.fstat(self._lock_fd).st_ctime_ns

    @property
    def mark_was_copied(self) -> bool:
        """True after a restore that skips unchanged files and keeps times, as rsync does."""
        # A write sets both times alike. A copy can restore the mtime, but not the ctime.
        stat = os.fstat(self._mark_fd)
        return stat.st_mtime_ns != stat.st_ctime_ns

    def read_mark(self) -> HighWater | None:
        """Read the mark file. Returns None if it is empty or damaged."""
        content = os.pread(self._mark_fd, _MARK_BYTES, 0).rstrip()
        checksum, _, text = content.partition(b" ")
        if not text or checksum != _checksum(text):
            return None
        stream_id, base, high, writer = text.decode().split(" ", maxsplit=3)
        return HighWater(Stream(stream_id, int(base)), int(high), writer)

    def write_mark(self, stream: Stream, high: int) -> None:
        """Record a commit that has been made.

        The file is not synced, which spares the card. It may lag the database, but never leads.
        """
        text = f"{stream.id} {stream.base} {high} {self._writer}".encode("ascii", "replace").strip()
        content = b"%b %b" % (_checksum(text), text)
        os.pwrite(self._mark_fd, content.ljust(_MARK_BYTES), 0)

    def close(self) -> None:
        os.close(self._mark_fd)
        os.close(self._lock_fd)


def _checksum(text: bytes) -> bytes:
    return b"%08x" % zlib.crc32(text)
