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

from daq.storage.store.rows import Stream
from daq.util.errors import DaqError

_MARK_BYTES = 256


@dataclass(frozen=True)
class HighWater:
    """The last commit that was known to be made."""

    stream: Stream
    high: int
    writer: str


class DirectoryLock:
    """Holds a data directory for one writer, until closed or killed."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._lock = os.open(folder / "lock", os.O_RDWR | os.O_CREAT, 0o600)
        self._mark = os.open(folder / "mark", os.O_RDWR | os.O_CREAT, 0o600)
        self._writer = f"process {os.getpid()}, daq {' '.join(sys.argv[1:])}"[:150]
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            holder = mark.writer if (mark := self.read()) else "another daq"
            self.close()
            raise DaqError(
                f"{folder} is in use by {holder}; stop that first, or use another data_dir"
            ) from None

    @property
    def birthmark(self) -> int:
        """When the lock file, which is never written, came to be here. No copy keeps this."""
        return os.fstat(self._lock).st_ctime_ns

    @property
    def mark_was_copied(self) -> bool:
        """True after a restore that skips unchanged files and keeps times, as rsync does."""
        status = os.fstat(self._mark)
        return status.st_mtime_ns != status.st_ctime_ns

    def read(self) -> HighWater | None:
        """None if there is none, or it is damaged."""
        checksum, _, text = os.pread(self._mark, _MARK_BYTES, 0).rstrip().partition(b" ")
        if not text or checksum != b"%08x" % zlib.crc32(text):
            return None
        stream, base, high, writer = text.decode().split(" ", 3)
        return HighWater(Stream(stream, int(base)), int(high), writer)

    def write(self, stream: Stream, high: int) -> None:
        """After a commit. It is not synced, which spares the card: it may lag, but never leads."""
        text = f"{stream.id} {stream.base} {high} {self._writer}".encode("ascii", "replace").strip()
        os.pwrite(self._mark, (b"%08x %b" % (zlib.crc32(text), text)).ljust(_MARK_BYTES), 0)

    def close(self) -> None:
        os.close(self._mark)
        os.close(self._lock)
