"""`daq schema`: the JSON Schema of a reading, with the kinds of all installed plugins."""

import json
from argparse import ArgumentParser, Namespace

from daq.config.registry import Registry
from daq.readings.schema import json_schema


def add_arguments(parser: ArgumentParser) -> None:
    """Add nothing: this command has no options."""


def run(args: Namespace) -> int:
    schema = json_schema(Registry.installed().kinds())
    print(json.dumps(schema, indent=2, ensure_ascii=False))
    return 0
