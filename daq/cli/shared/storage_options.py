"""The options by which `daq export` and the reports name stored readings."""

from argparse import ArgumentParser, Namespace
from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from functools import cached_property
from pathlib import Path
from typing import Self

from daq.api.settings import suggest_choice
from daq.cli.shared.argument_types import iso_time
from daq.cli.shared.options import add_config
from daq.config.collector import (
    CollectorConfig,
    is_collector_config,
    load_collector,
    looks_like_url,
)
from daq.config.loading import load
from daq.config.station import Config
from daq.history import History, Query
from daq.history.collector import CollectorHistory
from daq.history.station import StationHistory
from daq.util.errors import UsageError


def add_storage_options(parser: ArgumentParser) -> None:
    """Add the options of a `StorageRequest`."""
    add_config(parser, required=False)
    parser.add_argument(
        "--db",
        metavar="WHERE",
        help="instead of -c: a station's data_dir, or a collector's file or postgresql:// URL",
    )
    parser.add_argument("--station", metavar="NAME", help="only this station")
    parser.add_argument(
        "--from", dest="start", type=iso_time, metavar="TIME", help="UTC, unless it has an offset"
    )
    parser.add_argument("--to", dest="end", type=iso_time, metavar="TIME", help="not included")


@dataclass(frozen=True)
class Storage:
    """A place where readings are stored. It holds no connection, so it may cross a fork."""

    location: Path | CollectorConfig
    """A station's `data_dir`, or the configuration of a collector's database."""

    def open(self, *, in_bulk: bool = False) -> History:
        """Open the readings. `in_bulk` is as for `StationHistory`; a database ignores it."""
        if isinstance(self.location, Path):
            return StationHistory(self.location, in_bulk=in_bulk)
        return CollectorHistory(self.location)

    def select_stations(self, wanted: str | None) -> list[str]:
        """Return the wanted station, or else all. Raises UsageError if it has no readings here."""
        with self.open() as history:
            stations = history.stations()
        if not wanted:
            return stations
        if wanted not in stations:
            raise UsageError(f"no station '{wanted}'; {suggest_choice(wanted, stations)}")
        return [wanted]


@dataclass(frozen=True)
class StorageRequest:
    """Where the user says that the readings are, and which station and range are wanted."""

    config_path: Path | None
    database: str | None
    """From `--db`, which goes before the configuration."""
    station: str | None
    start: float | None
    end: float | None

    @classmethod
    def from_args(cls, args: Namespace, zone: tzinfo = UTC) -> Self:
        """Read the options. A time typed without an offset is taken to be in `zone`."""
        return cls(
            config_path=args.config,
            database=args.db,
            station=args.station,
            start=_unix_time(args.start, zone),
            end=_unix_time(args.end, zone),
        )

    @cached_property
    def names_collector(self) -> bool:
        """Whether `-c` names a collector's configuration rather than a station's."""
        return self.config_path is not None and is_collector_config(self.config_path)

    def make_query(self, kinds: Collection[str] = (), device: str | None = None) -> Query:
        """Make the query for the station and range. Raises UsageError if the range is empty."""
        if self.start is not None and self.end is not None and self.start >= self.end:
            raise UsageError("--from must be before --to")
        return Query(kinds, start=self.start, end=self.end, station=self.station, device=device)

    def locate(self, station_config: Config | None = None) -> Storage:
        """Find the storage. Pass the station's configuration if it has been loaded already."""
        if self.database:
            if not looks_like_url(self.database) and Path(self.database).is_dir():
                return Storage(Path(self.database))
            return Storage(load_collector(None, database=self.database))
        if not self.config_path:
            raise UsageError("say where the readings are, with -c FILE or --db WHERE")
        if self.names_collector:
            return Storage(load_collector(self.config_path))
        config = station_config or load(Config, self.config_path)
        return Storage(config.data_dir)


def _unix_time(time: datetime | None, zone: tzinfo) -> float | None:
    if time is None:
        return None
    return time.replace(tzinfo=time.tzinfo or zone).timestamp()
