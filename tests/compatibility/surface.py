"""Every public name: Python's, commands and options, settings, and the fields of readings."""

import argparse
import inspect
from importlib import import_module

from pydantic import BaseModel

from daq import cli
from daq.config.collector import CollectorConfig
from daq.config.station import Config
from daq.registry import Registry
from daq.settings import types_in

MODULES = ["daq.api", "daq.testing"]
MODULES += [f"daq.api.{name}" for name in ("at", "bands", "simulation", "snmp_agent", "tables")]


def _python():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            path, thing = f"python {module.__name__}.{name}", getattr(module, name)
            yield path
            if inspect.isfunction(thing):
                yield from (f"{path}({each})" for each in inspect.signature(thing).parameters)
            elif inspect.isclass(thing) and thing.__module__.startswith("daq."):
                yield from (f"{path}.{each}" for each in vars(thing) if _is_ours(each))


def _is_ours(name):
    return not name.startswith(("_", "model_"))


def _commands():
    for name in [*cli._COMMANDS, "reflect"]:
        parser = cli._parser(name.split())
        for word in name.split():
            (group,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
            parser = group.choices[word]
        for action in parser._actions:
            yield from (f"daq {name} {option}" for option in action.option_strings[-1:])


def _fields(prefix, model):
    for name, field in model.model_fields.items():
        yield f"{prefix}{name}"
        for inner in types_in(field.annotation):
            if inspect.isclass(inner) and issubclass(inner, BaseModel):
                yield from _fields(f"{prefix}{name}.", inner)


def surface():
    registry = Registry.installed()
    models = {"setting ": Config, "collector setting ": CollectorConfig}
    for plugin in ("gps", "modem", "probe", "scanner", "snmp"):
        models[f"{plugin} setting "] = registry.source(plugin).settings_model
    models |= {f"field {kind}.": model for kind, model in Registry().kinds().items()}
    fields = (line for prefix, model in models.items() for line in _fields(prefix, model))
    return sorted({*_python(), *_commands(), *fields})


if __name__ == "__main__":
    print(*surface(), sep="\n")
