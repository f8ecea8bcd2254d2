"""The `daq` command. Each subcommand is a module with `add_arguments` and `run`.

The other modules hold what several commands share. No command imports another.
"""

import io
import keyword
import os
import re
import sys
from argparse import ArgumentParser
from importlib import import_module
from importlib.metadata import version

from daq.api import Command
from daq.config.registry import DISTRIBUTION, Registry
from daq.util import logs
from daq.util.errors import DaqError, UsageError, explain

# `report link` is the module report_link. Only the chosen command's module is imported, so that
# the daemon stays small.
_COMMANDS = {
    "demo": "run the whole system on simulated hardware",
    "discover": "look for devices, and print a configuration for them",
    "check": "validate a configuration, and try what it names",
    "run": "run the daemon",
    "status": "show how the daemon is doing",
    "mark": "start or end a numbered point measurement",
    "read": "print live readings, with no store and no broker",
    "record": "save devices' raw traffic",
    "decode": "print the readings in a recording or a scanner's export",
    "import": "bring recordings and exports into the store",
    "export": "print stored readings",
    "collect": "run the backend, or show what it has received",
    "report": "write a report",
    "report link": "a pilot link, declared against delivered",
    "report point": "UKE's record of a point measurement",
    "report area": "coverage of an area or of households",
    "report route": "coverage along a road or railway",
    "sample": "draw UKE's random sample of grid squares or households",
    "plan": "calculate before building",
    "plan link": "a radio link's budget, reach and cost",
    "plan cell": "a cell's range, and the sites that an area needs",
    "plugins": "list the plugins, or print one's settings",
    "new-plugin": "write a new plugin that already works",
    "schema": "print the JSON Schema of a reading",
}
_GROUPS = {name.split()[0] for name in _COMMANDS if " " in name}
_EXTRAS = {
    "aiohttp": "web",
    "psycopg": "postgres",
    **dict.fromkeys(("jinja2", "matplotlib", "msgspec", "numpy", "pyproj"), "reports"),
    **dict.fromkeys(("shapely", "xlsxwriter", "zlib_ng"), "reports"),
}


def main(argv: list[str] | None = None) -> int:
    """Exit 0 is success, 2 a wrong call or configuration, 1 any other failure."""
    logs.configure()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # also where the locale says ASCII
    try:
        arguments = sys.argv[1:] if argv is None else argv
        parsed = _parser(arguments).parse_args(arguments)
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


def _parser(arguments: list[str]) -> ArgumentParser:
    parser = ArgumentParser(prog="daq", description="Radio measurements from the edge to MQTT.")
    parser.add_argument("--version", action="version", version=version(DISTRIBUTION))
    groups = {"": parser.add_subparsers(title="commands", metavar="COMMAND", required=True)}
    for name, summary in _COMMANDS.items():
        group, _, word = name.rpartition(" ")
        subparser = groups[group].add_parser(word, help=summary, description=summary)
        if name in _GROUPS:
            groups[name] = subparser.add_subparsers(metavar="WHAT", required=True)
        elif arguments[: len(name.split())] == name.split():
            module_name = re.sub("[ -]", "_", name) + "_" * keyword.iskeyword(name)
            module = import_module(f"daq.cli.{module_name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    if not arguments or arguments[0] not in _COMMANDS:
        added: dict[str, Command] = Registry.installed().extensions("command")
        for name in added.keys() & _COMMANDS.keys():
            logs.get_logger().warning("command_not_added", name=name, reason="it is built in")
        for name in sorted(added.keys() - _COMMANDS.keys()):
            summary = added[name].summary
            subparser = groups[""].add_parser(name, help=summary, description=summary)
            added[name].add_arguments(subparser)
            subparser.set_defaults(run=added[name].run)
    return parser
