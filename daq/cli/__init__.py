"""The `daq` command. Each subcommand is a module with `add_arguments` and `run`."""

import os
import sys
from argparse import ArgumentParser
from importlib import import_module
from importlib.metadata import version

from daq import logs
from daq.api import Command
from daq.errors import DaqError, UsageError, explain
from daq.registry import DISTRIBUTION, Registry

# Only the chosen command's module is imported, so that the daemon stays small.
_COMMANDS = {
    "run": ("run", "run the daemon"),
    "check": ("check", "validate a configuration"),
    "status": ("status", "show how the daemon is doing"),
    "read": ("read", "print live readings, with no store and no broker"),
    "record": ("record", "save devices' raw traffic"),
    "decode": ("decode", "print the readings in a recording or a scanner's export"),
    "import": ("import_", "bring recordings and exports into the store"),
    "export": ("export", "print stored readings"),
    "mark": ("mark", "start or end a numbered point measurement"),
    "plugins": ("plugins", "list the plugins, or print one's settings"),
    "schema": ("schema", "print the JSON Schema of a reading"),
}
_EXTRAS = {
    "aiohttp": "web",
    "psycopg": "postgres",
    **dict.fromkeys(
        ("jinja2", "matplotlib", "numpy", "pyproj", "shapely", "xlsxwriter"), "reports"
    ),
}


def main(argv: list[str] | None = None) -> int:
    """Exit 0 is success, 2 a wrong call or configuration, 1 any other failure."""
    logs.configure()
    try:
        arguments = sys.argv[1:] if argv is None else argv
        parsed = _parser(next(iter(arguments), None)).parse_args(arguments)
        status: int = parsed.run(parsed)
        sys.stdout.flush()
    except BrokenPipeError:  # as in `daq export | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (DaqError, OSError) as error:
        print(f"daq: {logs.scrub(explain(error))}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except ModuleNotFoundError as error:
        if not (extra := _EXTRAS.get((error.name or "").partition(".")[0])):
            raise
        advice = f"in the project's folder, run: pip install '.[{extra}]'"
        print(f"daq: this needs the '{extra}' extra; {advice}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return status


def _parser(chosen: str | None) -> ArgumentParser:
    parser = ArgumentParser(prog="daq", description="Radio measurements from the edge to MQTT.")
    parser.add_argument("--version", action="version", version=version(DISTRIBUTION))
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (module_name, summary) in _COMMANDS.items():
        subparser = commands.add_parser(name, help=summary, description=summary)
        if name == chosen:
            module = import_module(f"daq.cli.{module_name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    if chosen not in _COMMANDS:
        added: dict[str, Command] = Registry.installed().extensions("command")
        for name in added.keys() - _COMMANDS.keys():
            summary = added[name].summary
            subparser = commands.add_parser(name, help=summary, description=summary)
            added[name].add_arguments(subparser)
            subparser.set_defaults(run=added[name].run)
    return parser
