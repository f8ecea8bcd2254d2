"""The options by which the cellular reports name their input: stored readings, or files."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from daq.api.settings import Name, nearest
from daq.cli.shared.options import add_set, settings_from
from daq.cli.shared.storage_options import add_stored, open_history, query_from, stations_from
from daq.config.collector import is_collector_config
from daq.config.loading import load
from daq.config.station import Config, DeviceTable
from daq.util.errors import UsageError

if TYPE_CHECKING:  # --help works without the reports extra
    from daq.reports.drive import Drive

SCANNER = "scanner"


class _ReportConfig(Config):
    """For a report, a band plan alone is a whole configuration."""

    station: Name = SCANNER


def add_drive_input(parser: ArgumentParser) -> None:
    """Read the result with `drives_from`."""
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="one scanner's exports, instead of stored readings; -c may still give a band plan",
    )
    add_stored(parser)
    parser.add_argument(
        "--device", metavar="NAME", help="only this device; for files, the one whose settings apply"
    )
    parser.add_argument(
        "--operator",
        action="append",
        default=[],
        metavar="PLMN",
        help="only this operator, by PLMN or label (repeatable)",
    )
    add_set(parser)


def drives_from(args: Namespace, *, recompute: bool) -> list["Drive"]:
    """One for each station, or one for all the files. They share one `config`."""
    from daq.reports.drive import StoredDrive

    collectors = args.config and is_collector_config(args.config)
    config = load(_ReportConfig, None if collectors else args.config)
    if args.files:
        return [_from_files(args, config)]
    if not (args.config or args.db):
        raise UsageError("say where the readings are: a scanner's FILE, -c FILE or --db WHERE")
    if args.set:
        raise UsageError("--set is for a scanner's files; stored readings are already decoded")
    query = replace(query_from(args), device=args.device)
    opener = partial(open_history, args)
    return [StoredDrive(name, config, query, opener, recompute) for name in stations_from(args)]


def _from_files(args: Namespace, config: Config) -> "Drive":
    from daq.reports.drive import FileDrive

    if args.db:
        raise UsageError("give either a scanner's files or --db, not both")
    for path in args.files:
        if not path.is_file():
            raise UsageError(f"cannot read {path}: it is not a file")
    table = _scanner(config, args.device)
    settings = table.plugin_table | settings_from(args.set)
    simulated = table.simulated or config.simulated
    station = args.station or config.station
    return FileDrive(station, config, query_from(args), args.files, settings, simulated)


def _scanner(config: Config, name: str | None) -> DeviceTable:
    """A configured scanner's antenna and time zone hold for its files too."""
    scanners = {key: table for key, table in config.devices.items() if table.plugin == SCANNER}
    if name and name not in scanners:
        raise UsageError(f"no scanner '{name}' is configured; {nearest(name, list(scanners))}")
    if not name and len(scanners) > 1:
        raise UsageError(f"say whose files these are, with --device {' or '.join(scanners)}")
    return scanners[name] if name else next(iter(scanners.values()), DeviceTable(plugin=SCANNER))
