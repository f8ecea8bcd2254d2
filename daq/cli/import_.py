"""`daq import`: recordings and exports into the store."""

import os
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

from daq.cli.shared.options import add_config, add_set, parse_settings
from daq.cli.shared.streams import open_input
from daq.config.setup import Setup
from daq.pipeline.replay import Recording
from daq.station.importer import import_recordings
from daq.util.errors import UsageError


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "pairs",
        nargs="+",
        metavar="SOURCE FILE",
        help="a configured device or a plugin, and its recording; give a drive's files together",
    )
    add_set(parser)


def run(args: Namespace) -> int:
    os.umask(0o077)
    setup, overrides = Setup.load(args.config), parse_settings(args.set)
    pairs = _paired(args.pairs, setup)
    keys = {name: _setting_names(setup, name) for name, _ in pairs}
    stray = overrides.keys() - set().union(*keys.values())
    with ExitStack() as stack:
        recordings = []
        for name, path in pairs:
            # Each plugin gets the settings that it knows, and one that none knows is an error.
            mine = {key: overrides[key] for key in overrides if key in keys[name] | stray}
            file = stack.enter_context(open_input(Path(path)))
            recordings.append(_recording(setup, name, file, mine))
        outcome = import_recordings(setup, recordings)
    for label in outcome.known:
        print(f"{label} was imported before")
    print(f"added {outcome.added:,} readings to {setup.config.data_dir}")
    if outcome.evicted:
        print(f"the store is full: {outcome.evicted:,} unsent readings went; raise max_store_size")
    return 1 if outcome.evicted else 0


def _paired(words: list[str], setup: Setup) -> list[tuple[str, str]]:
    names = words[::2]
    # A shell's `scanner *.csv` puts files where sources belong.
    if len(words) % 2 or any(Path(n).suffix and n not in setup.config.devices for n in names):
        raise UsageError(
            "give pairs of SOURCE FILE, with a device or plugin before each file, "
            "such as: gps drive.nmea scanner lte.csv scanner nr.csv"
        )
    return list(zip(names, words[1::2], strict=True))


def _setting_names(setup: Setup, name: str) -> set[str]:
    table = setup.config.devices.get(name)
    return set(setup.registry.source(table.plugin if table else name).settings_model.model_fields)


def _recording(setup: Setup, name: str, file: BinaryIO, overrides: dict[str, Any]) -> Recording:
    if not file.seekable():
        raise UsageError("import reads each recording twice, so it needs a file and not a pipe")
    if not (table := setup.config.devices.get(name)):
        return Recording.of(file, name, overrides, setup.registry)
    settings = table.plugin_table | overrides
    recording = Recording.of(
        file, table.plugin, settings, setup.registry, device=name, folder=setup.folder
    )
    recording.simulated = table.simulated
    return recording
