"""A collector's database, for reading."""

from collections.abc import Iterator

from daq.collector.database import open_database
from daq.config.collector import CollectorConfig
from daq.history.query import EVERYTHING, History, Query
from daq.times import format_time, parse_time

_EARLIEST, _LATEST = parse_time("0001-01-01"), parse_time("9999-12-31T23:59:59.999")


class CollectorHistory(History):
    """Readings come station by station, in the order of each one's own store."""

    def __init__(self, config: CollectorConfig) -> None:
        self._db = open_database(config)

    def stations(self) -> list[str]:
        found = self._db.execute("SELECT DISTINCT station FROM daq_stream WHERE received > 0")
        return sorted(name for (name,) in found)

    def lines(self, query: Query = EVERYTHING) -> Iterator[bytes]:
        wanted = {
            "station = ?": query.station,
            "device = ?": query.device,
            f"kind {self._db.AMONG}": list(query.kinds),
            "time >= ?": _bound(query.start),
            "time < ?": _bound(query.end),
        }
        given = {condition: value for condition, value in wanted.items() if value}
        sql = (
            "SELECT coalesce(original, CAST(body AS text)) "
            "FROM daq_reading JOIN daq_stream USING (station, stream) "
            f"WHERE {' AND '.join(given) or 'true'} "
            "ORDER BY station, first_seen, stream, seq, conflict, time"
        )
        return (line.encode() for (line,) in self._db.stream(sql, *given.values()))

    def close(self) -> None:
        self._db.close()


def _bound(time: float | None) -> str | None:
    return None if time is None else format_time(min(max(time, _EARLIEST), _LATEST))
