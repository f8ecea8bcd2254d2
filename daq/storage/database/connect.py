"""Opening a collector's database, whether it is SQLite or PostgreSQL."""

from pathlib import Path

from daq.config.collector import POSTGRES_SCHEMES, CollectorConfig
from daq.storage.database.base import Database
from daq.util.errors import DaqError


def open_database(config: CollectorConfig, *, writing: bool = False) -> Database:
    """Open a collector's database. Only `writing` creates a missing one. Raises DaqError."""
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
        db.close()
        raise
    return db


def _connect(config: CollectorConfig, writing: bool) -> Database:
    location = config.database.get_secret_value()
    # Imported here, so that SQLite needs no psycopg.
    if location.startswith(POSTGRES_SCHEMES):
        from daq.storage.database.postgres import Postgres

        return Postgres(location, config.database_password, writing=writing)
    from daq.storage.database.sqlite import Sqlite

    return Sqlite(Path(location), writing=writing)
