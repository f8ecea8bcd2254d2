"""A collector's database in PostgreSQL, which several collectors may share."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from itertools import count
from typing import Any, ClassVar

import psycopg
from psycopg.conninfo import conninfo_to_dict
from pydantic import SecretStr

from daq.storage.database.base import (
    Database,
    DatabaseError,
    Row,
    ValueRejectedError,
    ValueType,
    upsert_clause,
)
from daq.storage.database.schema import ReceivedReading
from daq.util.errors import DaqError, UsageError
from daq.util.logs import scrub

_SCHEMA_LOCK = 0x646171
_WEEK = timedelta(weeks=1)
_CONNECTION_DEFAULTS = {
    "connect_timeout": 10,
    "keepalives_idle": 30,
    "tcp_user_timeout": 60_000,
    "fallback_application_name": "radiodaq",
}
_WRITER_SETTINGS = (
    "SET default_transaction_isolation = 'read committed'",
    # A collector that freezes must not keep its stations from the others.
    "SET idle_in_transaction_session_timeout = '60s'",
    "SELECT set_config('synchronous_commit', 'on', false) "
    "WHERE current_setting('synchronous_commit') = 'off'",
)
# A CASE within a CASE, because AND may try the cast before the test of the type.
_NUMBER = "CASE WHEN jsonb_typeof({0}) = 'number' THEN CASE WHEN "
_TYPED = {
    "integer": _NUMBER + "{0}::numeric = trunc({0}::numeric) "
    "AND abs({0}::numeric) <= 9223372036854775807 THEN {0}::bigint END END",
    "float": _NUMBER + "abs({0}::numeric) < 1e-307 THEN 0 "
    "WHEN abs({0}::numeric) <= 1e308 THEN {0}::double precision END END",
    "boolean": "CASE WHEN jsonb_typeof({0}) = 'boolean' THEN {0}::boolean END",
    "text": "CASE WHEN jsonb_typeof({0}) = 'string' THEN {0} #>> '{{}}' END",
    "json": "CASE WHEN jsonb_typeof({0}) IN ('array', 'object') THEN {0} END",
}


class Postgres(Database):
    """Readings are partitioned by week. Those of a week with no partition share a default one."""

    DIALECT: ClassVar = {
        "time": "timestamptz",
        "json": "json",
        "bytes": "bytea",
        "partitioning": "PARTITION BY RANGE (time); "
        "CREATE TABLE daq_reading_other PARTITION OF daq_reading DEFAULT",
    }
    AMONG = "= ANY(?)"
    FOR_UPDATE = "FOR UPDATE"

    def __init__(self, url: str, password: SecretStr | None, *, writing: bool) -> None:
        try:
            given: dict[str, Any] = conninfo_to_dict(url)
        except (psycopg.Error, UnicodeError):  # whose message quotes the URL
            raise UsageError(
                "database: write the URL as postgresql://USER@HOST:PORT/NAME, with '%' as %25"
            ) from None
        if password:
            given["password"] = password.get_secret_value()
        place = ":".join(given[key] for key in ("host", "port") if key in given)
        self.label = f"postgresql://{place}/{given.get('dbname', '')}"
        self._writing = writing
        self._cursors = count()
        options: dict[str, Any] = _CONNECTION_DEFAULTS | given | {"client_encoding": "UTF8"}
        with self._errors_explained():
            # A plan that was made while the tables were small would go on scanning them.
            self._db = psycopg.connect(autocommit=True, prepare_threshold=None, **options)
        for statement in _WRITER_SETTINGS if writing else ():
            self.execute(statement)

    def execute(self, sql: str, *parameters: object) -> list[Row]:
        with self._errors_explained():
            cursor = self._db.execute(sql.replace("?", "%s"), parameters or None)
            return cursor.fetchall() if cursor.description else []

    def execute_many(self, sql: str, rows: Sequence[Row]) -> None:
        if rows:
            with self._errors_explained():
                self._db.cursor().executemany(sql.replace("?", "%s"), rows)

    def stream(self, sql: str, *parameters: object) -> Iterator[Row]:
        # Held outside a transaction, so that a slow reader keeps no lock.
        name = f"daq_{next(self._cursors)}"
        with self._errors_explained(), self._db.cursor(name, withhold=True) as cursor:
            cursor.itersize = 2000
            yield from cursor.execute(sql.replace("?", "%s"), parameters)

    @contextmanager
    def transaction(self, *, exclusive: bool = False) -> Iterator[None]:
        with self._errors_explained(), self._db.transaction():
            if not self._writing:
                self.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            if exclusive:
                self.execute("SELECT pg_advisory_xact_lock(?)", _SCHEMA_LOCK)
                self.execute("SET LOCAL lock_timeout = '1s'")  # never queue behind a long query
            yield

    def add_readings(self, readings: Sequence[ReceivedReading]) -> None:
        # In one piece: each of many small writes would wait for the thread that unpacks.
        block = "".join(map(_copy_row, readings)).encode()
        with self._errors_explained(), self._db.cursor().copy("COPY daq_reading FROM STDIN") as to:
            to.write(block)

    def put(self, table: str, key: str, rows: Sequence[Mapping[str, Any]]) -> None:
        if rows:
            sql = f"INSERT INTO {table} SELECT * FROM json_populate_recordset(NULL::{table}, ?)"
            self.execute(f"{sql} {upsert_clause(key, rows[0])}", json.dumps(rows))

    def add_stations(self, names: Sequence[str]) -> None:
        sql = "INSERT INTO daq_station (station) SELECT unnest(?::text[]) ON CONFLICT DO NOTHING"
        self.execute(sql, list(names))

    def has_schema(self) -> bool:
        return self._exists("daq_meta")

    def create_schema(self) -> None:
        if self.execute("SHOW server_encoding") != [("UTF8",)]:
            raise DaqError(f"{self.label} is not in UTF-8; make it with ENCODING 'UTF8'")
        super().create_schema()

    def typed(self, path: Sequence[str], value_type: ValueType) -> str:
        return _TYPED[value_type].format(f"(parsed #> '{{{','.join(path)}}}')")

    def define_view(self, name: str, columns: str, condition: str, *, anew: bool) -> None:
        # Replacing keeps its grants and the views that are built on it. A user's own is left alone.
        ours = self.meta(f"view/{name}")
        if ours and anew:
            self.execute(f'DROP VIEW IF EXISTS "{name}"')
        source = "daq_reading, LATERAL (SELECT body::jsonb AS parsed OFFSET 0) AS once"
        create = "CREATE OR REPLACE" if ours else "CREATE"
        self.execute(f'{create} VIEW "{name}" AS SELECT {columns} FROM {source} WHERE {condition}')

    def maintain(self, now: float) -> None:
        """Partitions follow the clock, not the readings, or wrong times could make thousands."""
        today = datetime.fromtimestamp(now, UTC).date()
        monday = today - timedelta(days=today.weekday())
        for start in (monday, monday + _WEEK, monday + 2 * _WEEK):
            with self.transaction(exclusive=True):
                self._add_partition(start)

    def close(self) -> None:
        self._db.close()

    def _add_partition(self, monday: date) -> None:
        if self._exists(name := f"daq_reading_{monday:%Gw%V}"):
            return
        start, end = f"'{monday} 00:00Z'", f"'{monday + _WEEK} 00:00Z'"
        self.execute("LOCK TABLE ONLY daq_reading, daq_reading_other")
        self.execute(f"CREATE TABLE {name} (LIKE daq_reading)")
        self.execute(
            f"WITH early AS (DELETE FROM daq_reading_other WHERE time >= {start} AND time < {end} "
            f"RETURNING *) INSERT INTO {name} SELECT * FROM early"
        )
        self.execute(
            f"ALTER TABLE daq_reading ATTACH PARTITION {name} FOR VALUES FROM ({start}) TO ({end})"
        )

    def _exists(self, table: str) -> bool:
        # Not to_regclass, whose cache may not show what another collector has just made.
        visible = "SELECT 1 FROM pg_tables WHERE schemaname = ANY(current_schemas(false))"
        return bool(self.execute(f"{visible} AND tablename = ?", table))

    @contextmanager
    def _errors_explained(self) -> Iterator[None]:
        try:
            yield
        except psycopg.Error as error:
            cause = error.diag.message_primary or str(error).partition("\n")[0]
            lasting = (error.sqlstate or "").startswith(("22", "54"))  # bad data, or over a limit
            trouble = ValueRejectedError if lasting else DatabaseError
            raise trouble(scrub(f"{self.label}: {cause}")) from None


def _copy_row(reading: ReceivedReading) -> str:
    """In COPY's text format. Intake leaves no line break, and a tab only as JSON's white space."""
    station, stream, seq, time, device, kind, body, original, conflict = reading
    sent = r"\N" if original is None else _escaped(original)
    return (
        f"{station}\t{stream}\t{seq}\t{time}\t{_escaped(device)}\t{_escaped(kind)}\t"
        f"{_escaped(body)}\t{sent}\t{conflict}\n"
    )


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace("\t", "\\t")
