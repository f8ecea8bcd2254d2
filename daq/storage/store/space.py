"""Keeping the real bytes on disk under the cap, and going on when the disk is full."""

import os
import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from daq.storage.store.layout import DAMAGED_COPY, PAGE_BYTES

_RESERVE = "reserve"
_SMALL_FILES_BYTES = 64 * 1024
_MIN_DATABASE_BYTES = 256 * 1024


class Space:
    """How the cap is shared out among the files of a data directory."""

    def __init__(self, folder: Path, cap: int) -> None:
        self.folder = folder
        self.cap = cap

    @property
    def wal_bytes(self) -> int:
        """The size at which the write-ahead log is checkpointed."""
        return min(self.cap // 16, 2 * 1024 * 1024)

    @property
    def commit_bytes(self) -> int:
        """The most JSON in one commit."""
        return min(self.cap // 10, 4 * 1024 * 1024)

    @property
    def damaged_copy_bytes(self) -> int:
        """The most that is kept of a damaged store."""
        return self.cap // 10

    def database_cap(self) -> int:
        """Return the bytes that the cap leaves for the database file."""
        # The write-ahead log may keep twice `wal_bytes`, and the reserve takes `wal_bytes` more.
        other_bytes = 3 * self.wal_bytes + self.commit_bytes + _SMALL_FILES_BYTES
        with suppress(FileNotFoundError):
            other_bytes += (self.folder / DAMAGED_COPY).stat().st_size
        return max(self.cap - other_bytes, _MIN_DATABASE_BYTES)

    def database_limit(self, file_bytes: int) -> int:
        """Return the bytes that the database may fill now. On a full disk, it cannot grow."""
        spare_bytes = max(self.disk_free() - 2 * self.wal_bytes, 0)
        return min(self.database_cap(), max(file_bytes + spare_bytes, _MIN_DATABASE_BYTES))

    def disk_free(self) -> int:
        disk = os.statvfs(self.folder)
        return disk.f_bavail * disk.f_frsize

    def used(self) -> int:
        """Add up the bytes of all files in the data directory."""
        total = 0
        for path in self.folder.iterdir():
            with suppress(FileNotFoundError):
                total += path.stat().st_size
        return total

    def hold_reserve(self) -> None:
        """Keep a little disk back: a checkpoint needs room before it can make any."""
        path = self.folder / _RESERVE
        held_bytes = path.stat().st_size if path.exists() else 0
        if held_bytes != self.wal_bytes and self.disk_free() > 4 * self.wal_bytes:
            with suppress(OSError), path.open("wb") as file:
                path.chmod(0o600)
                os.posix_fallocate(file.fileno(), 0, self.wal_bytes)

    def release_reserve(self) -> None:
        """Give the disk back what `hold_reserve` kept."""
        (self.folder / _RESERVE).unlink(missing_ok=True)


class DatabaseSize(NamedTuple):
    """The size of a database, and how much of that is in use."""

    file_bytes: int
    used_bytes: int


def measure_database(db: sqlite3.Connection) -> DatabaseSize:
    """Measure a database as the connection sees it, with any uncommitted changes."""
    (pages,) = db.execute("PRAGMA page_count").fetchone()
    (free_pages,) = db.execute("PRAGMA freelist_count").fetchone()
    return DatabaseSize(file_bytes=pages * PAGE_BYTES, used_bytes=(pages - free_pages) * PAGE_BYTES)
