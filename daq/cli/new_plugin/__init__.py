"""`daq new-plugin`: an installable plugin that already works, made from `templates`."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from string import Template

from daq.config.registry import Registry
from daq.util.errors import UsageError

TYPES = ("polled", "serial", "processor")
MAX_NAME_CHARS = 32

# Where a template goes in the new package. Any other goes at its top, under its own name.
_DESTINATIONS = {
    "plugin.py": "src/${module}/__init__.py",
    "test.py": "tests/test_${name}.py",
    "recording.txt": "tests/recording.txt",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="such as acme-radio")
    parser.add_argument(
        "--type",
        choices=TYPES,
        default=TYPES[0],
        help="a device that is asked (the default), one that sends lines, or a processor",
    )
    parser.add_argument(
        "--dir", type=Path, default=Path(), metavar="DIR", help="where to make its folder"
    )


def run(args: Namespace) -> int:
    name = _normalise_name(args.name, Registry.installed())
    placeholders = {
        "name": name,
        "Name": name.title().replace("_", ""),
        "module": f"daq_{name}",
        "package": f"daq-{name.replace('_', '-')}",
    }
    folder = args.dir / placeholders["package"]
    if folder.exists():
        raise UsageError(f"{folder} exists; remove it, or choose another name")
    _write_templates("common", folder, placeholders)
    _write_templates(args.type, folder, placeholders)
    print(f"wrote {folder}; its README.md says how to install, test and run it")
    return 0


def _normalise_name(given: str, registry: Registry) -> str:
    """Turn a name such as daq-Acme-Radio into acme_radio. Raises UsageError if it will not do."""
    name = given.lower().replace("-", "_").removeprefix("daq_")
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name) or len(name) > MAX_NAME_CHARS:
        raise UsageError(
            f"'{given}' will not do: use up to {MAX_NAME_CHARS} letters, digits, '-' and '_'"
        )
    if any(name in registry.entries[point] for point in ("source", "processor", "kind")):
        raise UsageError(f"'{name}' is taken by a plugin or a kind of reading; choose another")
    return name


def _write_templates(group: str, folder: Path, placeholders: Mapping[str, str]) -> None:
    """Fill in the templates of one folder of `templates`, and write them into the package."""
    for template in files(__package__).joinpath("templates", group).iterdir():
        file_name = template.name.removesuffix(".tmpl")
        destination = _DESTINATIONS.get(file_name, file_name)
        path = folder / Template(destination).substitute(placeholders)
        path.parent.mkdir(parents=True, exist_ok=True)
        text = Template(template.read_text(encoding="utf-8")).safe_substitute(placeholders)
        path.write_text(text, encoding="utf-8")
