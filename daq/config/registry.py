"""The registry of what installed plugins bring. A plugin that fails is named; the rest run."""

import pkgutil
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import EntryPoint, entry_points
from typing import Any, cast

import pluggy

from daq.api import Processor, Source, hooks
from daq.api.hooks import API_VERSION
from daq.api.settings import suggest_choice
from daq.config.plugin_validation import find_problem
from daq.readings import Data
from daq.readings.kinds import BUILT_IN_KINDS
from daq.util.errors import DaqError, UsageError, explain
from daq.util.logs import get_logger

DISTRIBUTION = "radiodaq"

_MISSPELLING_SIMILARITY = 0.85


class PluginError(DaqError):
    """A plugin is installed but cannot be used."""


@dataclass(frozen=True)
class Registration:
    """One extension, and the plugin that registered it."""

    plugin: str
    extension: object
    """A class or object, or a `module:name` string that stands for it."""


class Registry:
    """Sources, processors, kinds and extensions, each at a point and under a name."""

    def __init__(self) -> None:
        self.entries: dict[str, dict[str, Registration]] = defaultdict(dict)
        self.entries["kind"] = {
            kind.kind: Registration(DISTRIBUTION, kind) for kind in BUILT_IN_KINDS
        }
        self.failures: dict[str, str] = {}
        """Why each refused plugin was refused."""
        self._failed_entry_points: list[EntryPoint] = []
        self._warned_misspellings: list[Registration] = []
        self._built_in = {DISTRIBUTION}
        """The names of the plugins that come with radiodaq."""

    @classmethod
    def installed(cls) -> "Registry":
        """Load every plugin in the `daq` entry-point group."""
        registry = cls()
        for entry_point in sorted(entry_points(group="daq"), key=_load_order):
            registry._load_plugin(entry_point)
        return registry

    def add(self, name: str, module: object) -> None:
        """Add all that a plugin's hooks register or, raising PluginError, none of it."""
        version = getattr(module, "DAQ_API", 1)
        if version != API_VERSION:
            raise PluginError(
                f"it is written for plugin API {version}, and this radiodaq has {API_VERSION}; "
                "install versions that match"
            )
        pending: dict[tuple[str, str], Registration] = {}

        def register(point: str, key: str, thing: object) -> None:
            if not re.fullmatch(r"[A-Za-z0-9][\w.-]{0,63}", key, re.ASCII):
                raise PluginError(f"{key!r} cannot name a {point}: use letters, digits and '_'")
            existing = self.entries[point].get(key) or pending.get((point, key))
            if existing:
                raise PluginError(f"its {point} '{key}' clashes with that of {existing.plugin}")
            pending[point, key] = Registration(name, thing)

        def register_kind(cls: type[Data]) -> None:
            validate_plugin("kind", getattr(cls, "__name__", cls), cls)
            register("kind", cls.kind, cls)

        hook = _collect_hooks(module, name)
        hook.register_sources(register=lambda key, cls: register("source", key, cls))
        hook.register_processors(register=lambda key, cls: register("processor", key, cls))
        hook.register_kinds(register=register_kind)
        hook.register_extensions(register=register)
        for (point, key), entry in pending.items():
            self.entries[point][key] = entry

    def source(self, name: str) -> type[Source[Any]]:
        """Return a source class. Raises UsageError if unknown, and PluginError if broken."""
        return cast("type[Source[Any]]", self._find("source", name))

    def processor(self, name: str) -> type[Processor[Any]]:
        """Return a processor class. Raises UsageError if unknown, and PluginError if broken."""
        return cast("type[Processor[Any]]", self._find("processor", name))

    def kinds(self) -> dict[str, type[Data]]:
        """Return every kind of reading, by name."""
        return self.extensions("kind")

    def extensions(self, point: str) -> dict[str, Any]:
        """Return the usable extensions at a point by name, built-in plugins' first."""
        self._warn_of_misspellings(point)
        usable = {}
        for name in self.entries[point]:
            try:
                usable[name] = self.resolve(point, name)
            except PluginError as error:
                self._note_failure(self.entries[point][name].plugin, str(error))
        return usable

    def resolve(self, point: str, name: str) -> Any:
        """Return one extension, imported if need be. Raises PluginError if it cannot work."""
        extension = self.entries[point][name].extension
        if isinstance(extension, str):
            load = partial(pkgutil.resolve_name, extension)
            extension = _call_plugin(load, failure=f"the {point} '{name}' fails to load")
        validate_plugin(point, name, extension)
        return extension

    def _find(self, point: str, name: str) -> Any:
        if name not in self.entries[point]:
            self._retry_failed_plugins()
        if name in self.entries[point]:
            return self.resolve(point, name)
        missing = f"no {point} plugin '{name}'; {suggest_choice(name, list(self.entries[point]))}"
        if not self.failures:
            raise UsageError(missing)
        # The name may belong to a plugin that failed, so the configuration may well be right.
        refused = "; ".join(f"{plugin}: {reason}" for plugin, reason in self.failures.items())
        raise PluginError(f"{missing} (not loaded: {refused})")

    def _retry_failed_plugins(self) -> None:
        failed = self._failed_entry_points
        self._failed_entry_points = []
        for entry_point in failed:
            self._load_plugin(entry_point)

    def _load_plugin(self, entry_point: EntryPoint) -> None:
        name = _plugin_name(entry_point)
        if _package_name(entry_point) == DISTRIBUTION:
            self._built_in.add(name)
        try:
            module = _call_plugin(entry_point.load, failure="it fails to import")
            _call_plugin(lambda: self.add(name, module), failure="it is refused")
        except PluginError as error:
            self._failed_entry_points.append(entry_point)
            self._note_failure(name, str(error))
        else:
            self.failures.pop(name, None)

    def _warn_of_misspellings(self, point: str) -> None:
        """Warn, once, of each extension at a point whose name is very like this one's.

        Any plugin may open a point of its own, so an unknown name is not wrong in itself.
        """
        plugins = {entry.plugin for entries in self.entries.values() for entry in entries.values()}
        if plugins <= self._built_in:
            return
        from difflib import get_close_matches  # here, to spare a station's memory

        similar_points = get_close_matches(point, self.entries, cutoff=_MISSPELLING_SIMILARITY)
        for similar in set(similar_points) - {point}:
            for name, entry in self.entries[similar].items():
                if entry not in self._warned_misspellings:
                    self._warned_misspellings.append(entry)
                    hint = f"'{name}' is registered at '{similar}'; did you mean '{point}'?"
                    get_logger().warning("extension_not_used", plugin=entry.plugin, hint=hint)

    def _note_failure(self, plugin: str, reason: str) -> None:
        if self.failures.get(plugin) != reason:
            get_logger().warning("plugin_not_loaded", plugin=plugin, reason=reason)
        self.failures[plugin] = reason


def validate_plugin(point: str, name: object, extension: object) -> None:
    """Raise a PluginError that says what to change, if an extension cannot work at its point."""
    if problem := find_problem(point, extension):
        raise PluginError(f"the {point} '{name}' {problem}")


def _collect_hooks(module: object, name: str) -> pluggy.HookRelay:
    """Return a caller of one plugin's hooks. Raises PluginError if one is written wrongly."""
    manager = pluggy.PluginManager("daq")
    manager.add_hookspecs(hooks)
    known = list(vars(manager.hook))
    for attribute in dir(module):
        is_marked = manager.parse_hookimpl_opts(module, attribute) is not None
        if is_marked and attribute not in known:
            raise PluginError(f"unknown hook '{attribute}'; {suggest_choice(attribute, known)}")
        if attribute in known and not is_marked:
            raise PluginError(f"its {attribute} needs @hookimpl")
    try:
        manager.register(module, name)
    except pluggy.PluginValidationError:
        raise PluginError("a hook takes one argument, which is named `register`") from None
    return manager.hook


def _call_plugin(call: Callable[[], Any], *, failure: str) -> Any:
    """Run a plugin's code, and turn any error or `sys.exit` in it into a PluginError."""
    try:
        return call()
    except (Exception, SystemExit) as error:
        raise PluginError(f"{failure}: {explain(error)}") from None


def _load_order(entry_point: EntryPoint) -> tuple[bool, str]:
    """Built-in plugins load first, so that they keep their names in a clash."""
    is_third_party = _package_name(entry_point) != DISTRIBUTION
    return is_third_party, _plugin_name(entry_point)


def _package_name(entry_point: EntryPoint) -> str:
    return entry_point.dist.name if entry_point.dist else entry_point.module


def _plugin_name(entry_point: EntryPoint) -> str:
    return f"{entry_point.name} ({_package_name(entry_point)})"
