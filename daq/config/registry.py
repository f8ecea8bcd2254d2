"""What the installed plugins bring. One that fails is named, and the rest still run."""

import pkgutil
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from importlib.metadata import EntryPoint, entry_points
from typing import Any, cast

import pluggy

from daq.api import Processor, Source, hooks
from daq.api.hooks import API_VERSION
from daq.api.settings import nearest
from daq.config.plugin_validation import find_problem
from daq.readings import Data
from daq.readings.kinds import BUILT_IN_KINDS
from daq.util.errors import DaqError, UsageError, explain
from daq.util.logs import get_logger

DISTRIBUTION = "radiodaq"


class PluginError(DaqError):
    """A plugin is installed but cannot be used."""


@dataclass(frozen=True)
class Registration:
    """Something registered, or a `module:name` string that stands for it."""

    plugin: str
    thing: object


class Registry:
    """Sources, processors, kinds and extensions, each at a point and under a name."""

    def __init__(self) -> None:
        self.entries: dict[str, dict[str, Registration]] = defaultdict(dict)
        self.entries["kind"] = {
            kind.kind: Registration(DISTRIBUTION, kind) for kind in BUILT_IN_KINDS
        }
        self.failures: dict[str, str] = {}
        """Why each refused plugin was refused."""
        self._unimported: list[EntryPoint] = []
        self._queried: list[Registration] = []

    @classmethod
    def installed(cls) -> "Registry":
        """From the `daq` entry-point group. On a clash of names the built-in plugin stays."""
        registry = cls()
        found = entry_points(group="daq")
        for point in sorted(found, key=lambda p: (_package(p) != DISTRIBUTION, _label(p))):
            registry._import(point)
        return registry

    def add(self, name: str, module: object) -> None:
        """Take all that a plugin's hooks register or, raising PluginError, none of it."""
        if (version := getattr(module, "DAQ_API", 1)) != API_VERSION:
            raise PluginError(
                f"it is written for plugin API {version}, and this radiodaq has {API_VERSION}; "
                "install versions that match"
            )
        offered: dict[tuple[str, str], Registration] = {}

        def offer(point: str, key: str, thing: object) -> None:
            if not re.fullmatch(r"[A-Za-z0-9][\w.-]{0,63}", key, re.ASCII):
                raise PluginError(f"{key!r} cannot name a {point}: use letters, digits and '_'")
            if holder := self.entries[point].get(key) or offered.get((point, key)):
                raise PluginError(f"its {point} '{key}' clashes with that of {holder.plugin}")
            offered[point, key] = Registration(name, thing)

        def offer_kind(cls: type[Data]) -> None:
            offer("kind", validate_plugin("kind", getattr(cls, "__name__", cls), cls).kind, cls)

        hook = _hooks_of(module, name)
        hook.register_sources(register=lambda key, cls: offer("source", key, cls))
        hook.register_processors(register=lambda key, cls: offer("processor", key, cls))
        hook.register_kinds(register=offer_kind)
        hook.register_extensions(register=offer)
        for (point, key), entry in offered.items():
            self.entries[point][key] = entry

    def source(self, name: str) -> type[Source[Any]]:
        """Raises UsageError if there is none of this name, PluginError if it is broken."""
        return cast("type[Source[Any]]", self._find("source", name))

    def processor(self, name: str) -> type[Processor[Any]]:
        """Raises as `source` does."""
        return cast("type[Processor[Any]]", self._find("processor", name))

    def kinds(self) -> dict[str, type[Data]]:
        """Every kind of reading, by name."""
        return self.extensions("kind")

    def extensions(self, point: str) -> dict[str, Any]:
        """All that is registered at a point and can be imported, built-in plugins' first."""
        self._note_misspellings(point)
        usable = {}
        for name in self.entries[point]:
            try:
                usable[name] = self.resolve(point, name)
            except PluginError as error:
                self._note_failure(self.entries[point][name].plugin, str(error))
        return usable

    def resolve(self, point: str, name: str) -> Any:
        """One registered thing, imported if need be. Raises PluginError if it cannot work."""
        thing = self.entries[point][name].thing
        if isinstance(thing, str):
            load = partial(pkgutil.resolve_name, thing)
            thing = _guarded(f"the {point} '{name}' fails to load", load)
        return validate_plugin(point, name, thing)

    def _find(self, point: str, name: str) -> Any:
        if name not in self.entries[point]:
            self._retry_imports()
        if name in self.entries[point]:
            return self.resolve(point, name)
        missing = f"no {point} plugin '{name}'; {nearest(name, list(self.entries[point]))}"
        if not self.failures:
            raise UsageError(missing)
        refused = "; ".join(f"{plugin}: {why}" for plugin, why in self.failures.items())
        raise PluginError(f"{missing} (not loaded: {refused})")

    def _retry_imports(self) -> None:
        points, self._unimported = self._unimported, []
        for point in points:
            self._import(point)

    def _import(self, point: EntryPoint) -> None:
        name = _label(point)
        try:
            module = _guarded("it fails to import", point.load)
            _guarded("it is refused", lambda: self.add(name, module))
        except PluginError as error:
            self._unimported.append(point)
            self._note_failure(name, str(error))
        else:
            self.failures.pop(name, None)

    def _note_misspellings(self, point: str) -> None:
        """Any plugin may open a point of its own, so only a name that is very like one is wrong."""
        for near in set(get_close_matches(point, self.entries, cutoff=0.85)) - {point}:
            for name, entry in self.entries[near].items():
                if entry not in self._queried:
                    self._queried.append(entry)
                    hint = f"'{name}' is registered at '{near}'; did you mean '{point}'?"
                    get_logger().warning("extension_not_used", plugin=entry.plugin, hint=hint)

    def _note_failure(self, plugin: str, reason: str) -> None:
        if self.failures.get(plugin) != reason:
            get_logger().warning("plugin_not_loaded", plugin=plugin, reason=reason)
        self.failures[plugin] = reason


def validate_plugin(point: str, name: object, thing: Any) -> Any:
    """The thing itself, or a PluginError that says what to change."""
    if found := find_problem(point, thing):
        raise PluginError(f"the {point} '{name}' {found}")
    return thing


def _hooks_of(module: object, name: str) -> pluggy.HookRelay:
    manager = pluggy.PluginManager("daq")
    manager.add_hookspecs(hooks)
    known = list(vars(manager.hook))
    for each in dir(module):
        marked = manager.parse_hookimpl_opts(module, each) is not None
        if marked and each not in known:
            raise PluginError(f"unknown hook '{each}'; {nearest(each, known)}")
        if each in known and not marked:
            raise PluginError(f"its {each} needs @hookimpl")
    try:
        manager.register(module, name)
    except pluggy.PluginValidationError:
        raise PluginError("a hook takes one argument, which is named `register`") from None
    return manager.hook


def _guarded(trouble: str, foreign_code: Callable[[], Any]) -> Any:
    try:
        return foreign_code()
    except (Exception, SystemExit) as error:
        raise PluginError(f"{trouble}: {explain(error)}") from None


def _package(point: EntryPoint) -> str:
    return point.dist.name if point.dist else point.module


def _label(point: EntryPoint) -> str:
    return f"{point.name} ({_package(point)})"
