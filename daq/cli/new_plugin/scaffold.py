"""The package that `daq new-plugin` writes. Its files are in `templates`."""

import re
from importlib.resources import files
from pathlib import Path
from string import Template

from daq.config.registry import Registry
from daq.util.errors import UsageError

TYPES = ("polled", "serial", "processor")

_PLACES = {
    "plugin.py": "src/${module}/__init__.py",
    "test.py": "tests/test_${name}.py",
    "recording.txt": "tests/recording.txt",
}


def write_plugin(given: str, plugin_type: str, parent: Path, registry: Registry) -> Path:
    """Write the package in a new folder under `parent`, and return that. Raises UsageError."""
    name = given.lower().replace("-", "_").removeprefix("daq_")
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name) or len(name) > 32:
        raise UsageError(f"'{given}' will not do: use up to 32 letters, digits, '-' and '_'")
    if any(name in registry.entries[point] for point in ("source", "processor", "kind")):
        raise UsageError(f"'{name}' is taken by a plugin or a kind of reading; choose another")
    words = {
        "name": name,
        "Name": name.title().replace("_", ""),
        "module": f"daq_{name}",
        "package": f"daq-{name.replace('_', '-')}",
    }
    folder = parent / words["package"]
    if folder.exists():
        raise UsageError(f"{folder} exists; remove it, or choose another name")
    for group in ("common", plugin_type):
        for template in files(__package__).joinpath("templates", group).iterdir():
            source = template.name.removesuffix(".tmpl")
            path = folder / Template(_PLACES.get(source, source)).substitute(words)
            path.parent.mkdir(parents=True, exist_ok=True)
            text = Template(template.read_text(encoding="utf-8")).safe_substitute(words)
            path.write_text(text, encoding="utf-8")
    return folder
