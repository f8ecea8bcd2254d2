"""`daq schema`: the JSON Schema of a reading, with the kinds of all installed plugins."""

import json
from argparse import ArgumentParser, Namespace

from daq.config.registry import Registry
from daq.readings.schema import json_schema


def add_arguments(parser: ArgumentParser) -> None:
    """It has none."""


def run(args: Namespace) -> int:
    print(json.dumps(json_schema(Registry.installed().kinds()), indent=2, ensure_ascii=False))
    return 0
