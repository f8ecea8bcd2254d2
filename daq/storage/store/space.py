"""Keeping the real bytes on disk under the cap, and going on when the disk is full."""

import os
import sqlite3
from contextlib import suppress
from pathlib import Path

from daq.storage.store.layout import PAGE_BYTES, SET_ASIDE

_RESERVE = "reserve"
_SMALL_FILES_BYTES = 64 * 1024
_LEAST_BYTES = 256 * 1024


class Space:
    """How the cap is shared out among the files of a data directory."""

    def __init__(self, folder: Path, cap: int) -> None:
        self.folder = folder
        self.cap = cap

    @property
    def wal_bytes(self) -> int:
        """The write-ahead log is checkpointed at this size."""
        return min(self.cap // 16, 2 * 1024 * 1024)

    @property
    def commit_bytes(self) -> int:
        """The most JSON in one commit."""
        return min(self.cap // 10, 4 * 1024 * 1024)

    @property
    def set_aside_bytes(self) -> int:
        """The most that is kept of a damaged store."""
        return self.cap // 10

    def for_database(self) -> int:
        """What the cap leaves for the database file."""
        others = 3 * self.wal_bytes + self.commit_bytes + _SMALL_FILES_BYTES
        with suppress(FileNotFoundError):
            others += (self.folder / SET_ASIDE).stat().st_size
        return max(self.cap - others, _LEAST_BYTES)

    def limit(self, file_bytes: int) -> int:
        """What the database may fill now. On a full disk it reuses the pages that it has."""
        spare = max(self.disk_free() - 2 * self.wal_bytes, 0)
        return min(self.for_database(), max(file_bytes + spare, _LEAST_BYTES))

    def disk_free(self) -> int:
        disk = os.statvfs(self.folder)
        return disk.f_bavail * disk.f_frsize

    def used(self) -> int:
        """The bytes in all files."""
        total = 0
        for path in self.folder.iterdir():
            with suppress(FileNotFoundError):
                total += path.stat().st_size
        return total

    def hold_reserve(self) -> None:
        """Keep a little disk back: a checkpoint needs room before it can make any."""
        path = self.folder / _RESERVE
        held = path.stat().st_size if path.exists() else 0
        if held != self.wal_bytes and self.disk_free() > 4 * self.wal_bytes:
            with suppress(OSError), path.open("wb") as file:
                path.chmod(0o600)
                os.posix_fallocate(file.fileno(), 0, self.wal_bytes)

    def spend_reserve(self) -> None:
        (self.folder / _RESERVE).unlink(missing_ok=True)


def database_bytes(db: sqlite3.Connection) -> tuple[int, int]:
    """The size of the database, and how much of that is in use."""
    (pages,) = db.execute("PRAGMA page_count").fetchone()
    (free,) = db.execute("PRAGMA freelist_count").fetchone()
    return pages * PAGE_BYTES, (pages - free) * PAGE_BYTES
