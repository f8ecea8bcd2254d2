"""The files and tables of a store: format version 1."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from daq.util.errors import DaqError

FORMAT_VERSION = 1
APPLICATION_ID = 0x44415153
PAGE_BYTES = 512
"""The smallest there is: a commit writes whole pages, and most of them for a few bytes."""

DATABASE = "store.db"
WAL = "store.db-wal"
SHARED_MEMORY = "store.db-shm"
SET_ASIDE = "store.damaged"

SAMPLES, LASTING = TIERS = ("samples", "lasting")
"""Two tables of the same shape. Raw samples are given up long before lasting history is."""

_TIER = """(
    high INTEGER PRIMARY KEY,  -- the position of the row's last reading
    count INTEGER NOT NULL,
    earliest REAL NOT NULL,    -- Unix seconds
    latest REAL NOT NULL,
    kinds TEXT NOT NULL,       -- separated by spaces
    body BLOB NOT NULL         -- JSON Lines, by zlib, whose checksum shows damage
)"""

_SCHEMA = f"""
CREATE TABLE samples {_TIER};
CREATE TABLE lasting {_TIER};
CREATE TABLE stream (base INTEGER PRIMARY KEY, id TEXT NOT NULL);
CREATE TABLE unsent (low INTEGER PRIMARY KEY, high INTEGER NOT NULL);
-- The times in each stretch of positions: an index that is written once in hundreds of commits.
CREATE TABLE segment (high INTEGER PRIMARY KEY, low INTEGER, earliest REAL, latest REAL);
CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
"""

_HIGHEST_CREDIBLE_VERSION = 10_000


class StoreDamagedError(DaqError):
    """The store's files are not as they were written."""


def create(path: Path) -> sqlite3.Connection:
    """A new, empty database, with no journal yet. It replaces any file at `path`."""
    path.unlink(missing_ok=True)
    path.touch(mode=0o600)
    db = sqlite3.connect(path, isolation_level=None)
    db.executescript(
        f"PRAGMA page_size = {PAGE_BYTES}; PRAGMA journal_mode = OFF; BEGIN; {_SCHEMA} COMMIT;"
    )
    return db


def connect(path: Path, *, read_only: bool) -> sqlite3.Connection:
    """Open a store's database, refusing one that a later release wrote."""
    uri = f"{path.absolute().as_uri()}?mode={'ro' if read_only else 'rw'}"
    db = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)
    try:
        with reporting_damage():
            (application,) = db.execute("PRAGMA application_id").fetchone()
            (version,) = db.execute("PRAGMA user_version").fetchone()
        if FORMAT_VERSION < version <= _HIGHEST_CREDIBLE_VERSION:
            raise DaqError(
                f"{path} has format version {version}, written by a newer radiodaq; "
                f"this one reads up to version {FORMAT_VERSION}. Upgrade radiodaq"
            )
        if (application, version) != (APPLICATION_ID, FORMAT_VERSION):
            raise StoreDamagedError("its header is not that of a store")
    except BaseException:
        db.close()
        raise
    return db


_CIRCUMSTANCES = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_NOMEM,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_PROTOCOL,
    sqlite3.SQLITE_READONLY,
}


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Raise StoreDamaged for a failure that comes from the file, and not from the disk's state."""
    try:
        yield
    except sqlite3.ProgrammingError:
        raise
    except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
        if getattr(error, "sqlite_errorcode", 0) & 0xFF in _CIRCUMSTANCES:
            raise
        raise StoreDamagedError(str(error)) from error


@contextmanager
def transaction(db: sqlite3.Connection) -> Iterator[None]:
    """All of the block's changes, or none."""
    db.execute("BEGIN IMMEDIATE")
    try:
        yield
        db.execute("COMMIT")
    finally:
        if db.in_transaction:
            db.execute("ROLLBACK")
