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
DAMAGED_COPY = "store.damaged"

SAMPLES = "samples"
LASTING = "lasting"
TIERS = (SAMPLES, LASTING)
"""Two tables of the same shape. Raw samples are evicted long before lasting history is."""

_TIER_COLUMNS = """(
    high INTEGER PRIMARY KEY,  -- the position of the row's last reading
    count INTEGER NOT NULL,
    earliest REAL NOT NULL,    -- Unix seconds
    latest REAL NOT NULL,
    kinds TEXT NOT NULL,       -- separated by spaces
    body BLOB NOT NULL         -- JSON Lines, by zlib, whose checksum shows damage
)"""

_SCHEMA = f"""
CREATE TABLE samples {_TIER_COLUMNS};
CREATE TABLE lasting {_TIER_COLUMNS};
CREATE TABLE stream (base INTEGER PRIMARY KEY, id TEXT NOT NULL);
CREATE TABLE unsent (low INTEGER PRIMARY KEY, high INTEGER NOT NULL);
-- The times in each stretch of positions: an index that is written once in hundreds of commits.
CREATE TABLE segment (high INTEGER PRIMARY KEY, low INTEGER, earliest REAL, latest REAL);
CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
"""

_HIGHEST_CREDIBLE_VERSION = 10_000
"""A higher format version is taken for damage, not for the work of a newer release."""

_ENVIRONMENT_ERROR_CODES = {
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
"""Failures that say nothing against the file's content."""


class StoreDamagedError(DaqError):
    """The store's files are not as they were written."""


def create(path: Path) -> sqlite3.Connection:
    """Create an empty database, with no journal yet, in place of any file at `path`."""
    path.unlink(missing_ok=True)
    path.touch(mode=0o600)
    db = sqlite3.connect(path, isolation_level=None)
    db.executescript(
        f"PRAGMA page_size = {PAGE_BYTES}; PRAGMA journal_mode = OFF; BEGIN; {_SCHEMA} COMMIT;"
    )
    return db


def connect(path: Path, *, read_only: bool) -> sqlite3.Connection:
    """Open a store's database, refusing one that a later release wrote."""
    mode = "ro" if read_only else "rw"
    uri = f"{path.absolute().as_uri()}?mode={mode}"
    db = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)
    try:
        with detect_damage():
            (application_id,) = db.execute("PRAGMA application_id").fetchone()
            (version,) = db.execute("PRAGMA user_version").fetchone()
        if FORMAT_VERSION < version <= _HIGHEST_CREDIBLE_VERSION:
            raise DaqError(
                f"{path} has format version {version}, written by a newer radiodaq; "
                f"this one reads up to version {FORMAT_VERSION}. Upgrade radiodaq"
            )
        if application_id != APPLICATION_ID or version != FORMAT_VERSION:
            raise StoreDamagedError("its header is not that of a store")
    except BaseException:
        db.close()
        raise
    return db


@contextmanager
def detect_damage() -> Iterator[None]:
    """Raise StoreDamagedError for a failure that comes from the file's content, not the disk."""
    try:
        yield
    except sqlite3.ProgrammingError:
        raise
    except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
        primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if primary_code in _ENVIRONMENT_ERROR_CODES:
            raise
        raise StoreDamagedError(str(error)) from error


@contextmanager
def transaction(db: sqlite3.Connection) -> Iterator[None]:
    """Commit all the changes that are made inside the `with`, or none."""
    db.execute("BEGIN IMMEDIATE")
    try:
        yield
        db.execute("COMMIT")
    finally:
        if db.in_transaction:
            db.execute("ROLLBACK")
