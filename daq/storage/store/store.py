"""Opening a store whatever state it is in, and keeping it open through damage and a full disk."""

import sqlite3
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar

from daq.readings import Instant
from daq.readings.station import Event
from daq.storage.store import layout, repair, rows, state, streams, unsent
from daq.storage.store.layout import PAGE_BYTES, StoreDamagedError, reporting_damage
from daq.storage.store.lock import DirectoryLock
from daq.storage.store.log import Commit, Log, entries_for
from daq.storage.store.rows import Stream
from daq.storage.store.space import Space, database_bytes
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
        """Readings that the cap has pushed out since the store was opened."""
        self._station = station
        self._now = now
        self._path = folder / layout.DATABASE
        self._db: sqlite3.Connection | None = None
        self._events: list[Event] = []
        self._damage: str | None = None
        try:
            self._guard = DirectoryLock(folder)
        except OSError as error:
            raise DaqError(
                f"cannot use the data directory: {explain(error)}; "
                "set data_dir to a folder that this user may write to"
            ) from None
        try:
            self._with_room(self._open)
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
        """Do something with the log. If that meets damage, repair the store and do it again.

        Raises sqlite3.Error or OSError if the disk will not have it.
        """

        def attempt() -> T:
            if not self._damage:
                try:
                    with reporting_damage():
                        return work(self.log)
                except StoreDamagedError as damage:
                    self._damage = str(damage)
            self._rebuild(self._read_wal())
            return work(self.log)

        return self._with_room(attempt)

    def commit(self, commit: Commit) -> None:
        """See `Log.commit`."""
        self.use(lambda log: self._commit(commit))

    def set_cap(self, cap: int) -> None:
        """Also gives back to the disk what is over a lower cap."""
        self.space.cap = cap
        self.use(lambda log: self._fit())

    def close(self) -> None:
        self._disconnect()
        self._guard.close()

    def _commit(self, commit: Commit) -> None:
        self.evicted_unsent += self.log.commit(commit, self._now())

    def _with_room(self, work: Callable[[], T]) -> T:
        try:
            return work()
        except sqlite3.OperationalError:
            if self.space.disk_free() > self.space.wal_bytes:
                raise
        self.space.spend_reserve()
        if self._db:
            self._db.execute("PRAGMA wal_checkpoint(RESTART)")
        return work()

    def _open(self) -> None:
        wal = self._read_wal()  # SQLite discards a log that it cannot follow
        if not (self._path.exists() and self._path.stat().st_size):
            self._damage = "its database is missing or empty" if self._guard.read() else None
            self._rebuild(wal)
            return
        try:
            with reporting_damage():
                self._check(self._connect())
                self._resume()
        except StoreDamagedError as damage:
            self._damage = str(damage)
            self._rebuild(wal)

    def _connect(self) -> sqlite3.Connection:
        self._disconnect()
        self._db = db = layout.connect(self._path, read_only=False)
        db.executescript(
            """PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
            PRAGMA secure_delete = OFF; PRAGMA cache_size = -512; PRAGMA cell_size_check = ON"""
        )
        self.log = Log(db, self.space, self._station, self._mark)
        return db

    def _check(self, db: sqlite3.Connection) -> None:
        log, mark = self.log, self._guard.read()
        if not log.streams or (mark and (mark.high > log.high or mark.stream not in log.streams)):
            raise StoreDamagedError(
                "it lacks commits that were made: damaged, or an old copy put back"
            )
        if any(unsent.ranges(db, log.high + 1)):
            raise StoreDamagedError("its newest readings are missing")
        small = database_bytes(db)[0] < CHECK_ALL_BELOW_BYTES
        if small and (verdict := db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise StoreDamagedError(" ".join(str(verdict).split()))
        log.verify((1 if small else log.high, log.high))
        saved = state.read(db, "")
        if not saved.keys() >= {state.STATION, state.LASTING_BYTES}:
            raise StoreDamagedError("its saved state is incomplete")
        if (owner := saved[state.STATION]) != self._station:
            raise UsageError(
                f"{self.space.folder} holds the readings of station '{owner}', not "
                f"'{self._station}'; set station back, or use another data_dir"
            )

    def _resume(self) -> None:
        assert self._db
        guard, db = self._guard, self._db
        if state.get(db, state.BIRTHMARK) != guard.birthmark or guard.mark_was_copied:
            with layout.transaction(db):
                streams.begin(db, rows.highest(db))
                state.put(db, state.BIRTHMARK, guard.birthmark)
            self.log.streams = streams.read(db)
            message = "the store was copied or restored, so new readings go to a new stream"
            self._events.append(Event(type="store_restored", message=message))
        self._start()

    def _rebuild(self, wal: bytes) -> None:
        self._disconnect()
        self.repairing = True
        try:
            if self._damage:
                get_logger().error("store_damaged", cause=self._damage, path=str(self._path))
            self._events += repair.build(self.space, self._guard, self._station, wal)
        finally:
            self.repairing = False
        if self._damage:
            message = f"the store was rebuilt from what could be read; {self._damage}"
            self._events.append(Event(type="store_repaired", message=message))
        self._connect()
        self._damage = None
        self._start()

    def _start(self) -> None:
        self._commit(Commit(entries_for(self._events, self._now())))
        for event in self._events:
            get_logger().warning(event.type, message=event.message)
        self._events.clear()
        self._fit()

    def _fit(self) -> None:
        assert self._db
        db, space = self._db, self.space
        db.execute(f"PRAGMA wal_autocheckpoint = {space.wal_bytes // PAGE_BYTES}")
        db.execute(f"PRAGMA journal_size_limit = {2 * space.wal_bytes}")
        if database_bytes(db)[0] > space.for_database() + space.wal_bytes:
            self._commit(Commit())
            with suppress(sqlite3.OperationalError):  # with no room to do it, the file stays
                db.execute("VACUUM")
                db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        space.hold_reserve()

    def _mark(self, stream: Stream, high: int) -> None:
        with suppress(OSError):  # the commit stands, and must not be made a second time
            self._guard.write(stream, high)

    def _read_wal(self) -> bytes:
        wal = self.space.folder / layout.WAL
        return wal.read_bytes() if wal.exists() else b""

    def _disconnect(self) -> None:
        if self._db:
            self._db.close()
        self._db = None
