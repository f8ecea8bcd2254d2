"""`daq plugins`: what is installed, or one plugin's settings as commented TOML."""

import inspect
from argparse import ArgumentParser, Namespace

from daq.config.registry import Registry
from daq.config.toml_text import format_commented_table


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="print this one's settings")


def run(args: Namespace) -> int:
    registry = Registry.installed()
    if args.name:
        print("\n".join(_format_settings(registry, args.name)))
        return 0
    _list_plugins(registry)
    return 1 if registry.failures else 0


def _list_plugins(registry: Registry) -> None:
    for point in ("source", "processor"):
        for name, plugin_class in registry.extensions(point).items():
            print(f"{name:12} {point:10} {_summary(plugin_class)}")
    registry.extensions("command")  # so that a broken one is named below
    for point, entries in sorted(registry.entries.items()):
        if entries and point not in ("source", "processor", "simulator"):
            print(f"\n{point}: {', '.join(entries)}")
    for plugin, reason in registry.failures.items():
        print(f"\nNOT LOADED: {plugin}: {reason}")


def _format_settings(registry: Registry, name: str) -> list[str]:
    """Return the TOML lines that configure a source or, if there is none, a processor."""
    if name in registry.entries["processor"] and name not in registry.entries["source"]:
        processor = registry.processor(name)
        heading = f"processors.{name}"
        settings = format_commented_table(processor.settings_model, heading)
        return [f"## {_summary(processor)}", f"[{heading}]", *settings]
    source = registry.source(name)
    heading = f"devices.{name}"
    settings = format_commented_table(source.settings_model, heading)
    return [f"## {_summary(source)}", f"[{heading}]", f'plugin = "{name}"', *settings]


def _summary(plugin_class: type) -> str:
    """The first line of a class's own docstring."""
    return inspect.cleandoc(plugin_class.__doc__ or "").partition("\n")[0]
