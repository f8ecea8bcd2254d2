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
        print(*_settings(registry, args.name), sep="\n")
        return 0
    for point in ("source", "processor"):
        for name, made in registry.extensions(point).items():
            print(f"{name:12} {point:10} {_summary(made)}")
    registry.extensions("command")  # so that a broken one is named below
    for point, entries in sorted(registry.entries.items()):
        if entries and point not in ("source", "processor", "simulator"):
            print(f"\n{point}: {', '.join(entries)}")
    for plugin, reason in registry.failures.items():
        print(f"\nNOT LOADED: {plugin}: {reason}")
    return 1 if registry.failures else 0


def _settings(registry: Registry, name: str) -> list[str]:
    if name in registry.entries["processor"] and name not in registry.entries["source"]:
        processor, heading = registry.processor(name), f"processors.{name}"
        head = [f"## {_summary(processor)}", f"[{heading}]"]
        return [*head, *format_commented_table(processor.settings_model, heading)]
    source, heading = registry.source(name), f"devices.{name}"
    head = [f"## {_summary(source)}", f"[{heading}]", f'plugin = "{name}"']
    return [*head, *format_commented_table(source.settings_model, heading)]


def _summary(made: type) -> str:
    return inspect.cleandoc(made.__doc__ or "").partition("\n")[0]
