"""Opening a collector's database, whether it is SQLite or PostgreSQL."""

from contextlib import closing
from pathlib import Path

from daq.config.collector import POSTGRES_SCHEMES, CollectorConfig
from daq.storage.database.base import Database
from daq.util.errors import DaqError


def open_database(config: CollectorConfig, *, writing: bool = False) -> Database:
    """Only `writing` makes one that is not there. Raises DaqError."""
    db = _connect(config, writing)
    try:
        if writing:
            with db.transaction(exclusive=True):
                if not db.has_schema():
                    db.create_schema()
        elif not db.has_schema():
            raise DaqError(f"{db.label} holds no collector's tables; `daq collect` makes them")
        db.check_version()
    except BaseException:
        with closing(db):
            raise
    return db


def _connect(config: CollectorConfig, writing: bool) -> Database:
    where = config.database.get_secret_value()
    if where.startswith(POSTGRES_SCHEMES):
        from daq.storage.database.postgres import Postgres

        return Postgres(where, config.database_password, writing=writing)
    from daq.storage.database.sqlite import Sqlite

    return Sqlite(Path(where), writing=writing)
