"""Opening a store whatever state it is in, and keeping it open through damage and a full disk."""

import sqlite3
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar

from daq.readings import Instant
from daq.readings.station import Event
from daq.storage.store import blocks, layout, repair, state, streams, unsent
from daq.storage.store.blocks import Stream
from daq.storage.store.layout import PAGE_BYTES, StoreDamagedError, detect_damage
from daq.storage.store.lock import DirectoryLock
from daq.storage.store.log import Commit, Log, encode_events
from daq.storage.store.space import Space, measure_database
from daq.util.errors import DaqError, UsageError, explain
from daq.util.logs import get_logger

CHECK_ALL_BELOW_BYTES = 2 * 1024 * 1024
"""A larger store is checked as it is used, so that its size does not delay the start."""

T = TypeVar("T")


class Store:
    """A data directory, locked for this process. It blocks, and is for one thread at a time."""

    def __init__(self, folder: Path, station: str, cap: int, now: Callable[[], Instant]) -> None:
        self.space = Space(folder, cap)
        self.repairing = False
        self.evicted_unsent = 0
        """How many unsent readings the cap has pushed out since the store was opened."""
        self._station = station
        self._now = now
        self._path = folder / layout.DATABASE
        self._db: sqlite3.Connection | None = None
        self._pending_events: list[Event] = []
        self._damage: str | None = None
        """What is wrong with the database, until a repair has succeeded."""
        try:
            self._lock = DirectoryLock(folder)
        except OSError as error:
            raise DaqError(
                f"cannot use the data directory: {explain(error)}; "
                "set data_dir to a folder that this user may write to"
            ) from None
        try:
            self._retry_on_full_disk(self._open)
        except BaseException as error:
            self.close()
            if isinstance(error, sqlite3.Error | OSError):
                raise DaqError(f"cannot open {self._path}: {explain(error)}") from None
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def use(self, work: Callable[[Log], T]) -> T:
        """Call a function with the log. If it meets damage, repair the store and call it again.

        Raises sqlite3.Error or OSError if the disk fails.
        """

        def attempt() -> T:
            if not self._damage:
                try:
                    with detect_damage():
                        return work(self.log)
                except StoreDamagedError as error:
                    self._damage = str(error)
            self._rebuild(self._read_wal())
            return work(self.log)

        return self._retry_on_full_disk(attempt)

    def commit(self, commit: Commit) -> None:
        """Write a commit durably or not at all, repairing the store first if need be."""
        self.use(lambda log: self._commit(commit))

    def set_cap(self, cap: int) -> None:
        """Change the most bytes that the files may take, and shrink them if they are over it."""
        self.space.cap = cap
        self.use(lambda log: self._apply_cap())

    def close(self) -> None:
        self._disconnect()
        self._lock.close()

    def _commit(self, commit: Commit) -> None:
        self.evicted_unsent += self.log.commit(commit, self._now())

    def _retry_on_full_disk(self, work: Callable[[], T]) -> T:
        """Call a function. If it fails on a full disk, make room and call it once more."""
        try:
            return work()
        except sqlite3.OperationalError:
            if self.space.disk_free() > self.space.wal_bytes:
                raise
        self.space.release_reserve()
        if self._db:
            self._db.execute("PRAGMA wal_checkpoint(RESTART)")
        return work()

    def _open(self) -> None:
        wal = self._read_wal()  # first, because SQLite discards a log that it cannot follow
        if not (self._path.exists() and self._path.stat().st_size):
            was_used = self._lock.read_mark() is not None
            self._damage = "its database is missing or empty" if was_used else None
            self._rebuild(wal)
            return
        try:
            with detect_damage():
                db = self._connect()
                self._check_complete(db)
                self._check_integrity(db)
                self._check_state(db)
                self._begin_stream_if_restored(db)
                self._finish_opening()
        except StoreDamagedError as error:
            self._damage = str(error)
            self._rebuild(wal)

    def _connect(self) -> sqlite3.Connection:
        self._disconnect()
        self._db = layout.connect(self._path, read_only=False)
        self._db.executescript(
            """PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
            PRAGMA secure_delete = OFF; PRAGMA cache_size = -512; PRAGMA cell_size_check = ON"""
        )
        self.log = Log(self._db, self.space, self._station, on_commit=self._write_mark)
        return self._db

    def _check_complete(self, db: sqlite3.Connection) -> None:
        """Raise StoreDamagedError if the database lacks commits that are known to be made."""
        log = self.log
        mark = self._lock.read_mark()
        behind_mark = mark is not None and (mark.high > log.high or mark.stream not in log.streams)
        if not log.streams or behind_mark:
            raise StoreDamagedError(
                "it lacks commits that were made: damaged, or an old copy put back"
            )
        if any(unsent.ranges(db, low=log.high + 1)):
            raise StoreDamagedError("its newest readings are missing")

    def _check_integrity(self, db: sqlite3.Connection) -> None:
        """Verify all of a small store, and only the newest block of a large one."""
        high = self.log.high
        if measure_database(db).file_bytes >= CHECK_ALL_BELOW_BYTES:
            self.log.verify((high, high))
            return
        (result,) = db.execute("PRAGMA quick_check(1)").fetchone()
        if result != "ok":
            raise StoreDamagedError(" ".join(str(result).split()))
        self.log.verify((1, high))

    def _check_state(self, db: sqlite3.Connection) -> None:
        saved = state.read(db, "")
        if state.STATION not in saved or state.LASTING_BYTES not in saved:
            raise StoreDamagedError("its saved state is incomplete")
        owner = saved[state.STATION]
        if owner != self._station:
            raise UsageError(
                f"{self.space.folder} holds the readings of station '{owner}', not "
                f"'{self._station}'; set station back, or use another data_dir"
            )

    def _begin_stream_if_restored(self, db: sqlite3.Connection) -> None:
        """Give a copied store a new stream, since the original may have used its next `seq`."""
        lock = self._lock
        if state.get(db, state.LOCK_CTIME_NS) != lock.lock_ctime_ns or lock.mark_was_copied:
            with layout.transaction(db):
                streams.begin(db, after=blocks.last_position(db))
                state.put(db, state.LOCK_CTIME_NS, lock.lock_ctime_ns)
            self.log.streams = streams.read(db)
            message = "the store was copied or restored, so new readings go to a new stream"
            self._pending_events.append(Event(type="store_restored", message=message))

    def _rebuild(self, wal: bytes) -> None:
        """Make a new database from whatever the old one holds, and open it."""
        self._disconnect()
        self.repairing = True
        try:
            if self._damage:
                get_logger().error("store_damaged", cause=self._damage, path=str(self._path))
            self._pending_events += repair.build(self.space, self._lock, self._station, wal)
        finally:
            self.repairing = False
        if self._damage:
            message = f"the store was rebuilt from what could be read; {self._damage}"
            self._pending_events.append(Event(type="store_repaired", message=message))
        self._connect()
        self._damage = None
        self._finish_opening()

    def _finish_opening(self) -> None:
        """Commit and log the events of a restore or a repair, and apply the cap."""
        self._commit(Commit(encode_events(self._pending_events, self._now())))
        for event in self._pending_events:
            get_logger().warning(event.type, message=event.message)
        self._pending_events.clear()
        self._apply_cap()

    def _apply_cap(self) -> None:
        assert self._db
        db = self._db
        space = self.space
        db.execute(f"PRAGMA wal_autocheckpoint = {space.wal_bytes // PAGE_BYTES}")
        db.execute(f"PRAGMA journal_size_limit = {2 * space.wal_bytes}")
        if measure_database(db).file_bytes > space.database_cap() + space.wal_bytes:
            self._commit(Commit())  # even an empty commit evicts what is over the cap
            with suppress(sqlite3.OperationalError):  # with no room to do it, the file stays
                db.execute("VACUUM")
                db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        space.hold_reserve()

    def _write_mark(self, stream: Stream, high: int) -> None:
        with suppress(OSError):  # the commit stands, and must not be made a second time
            self._lock.write_mark(stream, high)

    def _read_wal(self) -> bytes:
        path = self.space.folder / layout.WAL
        return path.read_bytes() if path.exists() else b""

    def _disconnect(self) -> None:
        if self._db:
            self._db.close()
        self._db = None
