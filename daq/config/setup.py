"""A station's configuration, joined with the plugins that it names."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import create_model

from daq.api import Device, Processor, Source, SourceSettings
from daq.api.settings import nearest, validate
from daq.config import tls
from daq.config.loading import load
from daq.config.registry import PluginError, Registry
from daq.config.station import Config
from daq.util.errors import UsageError, explain


@dataclass(frozen=True)
class Setup:
    """Makes the sources and processors that a configuration asks for."""

    config: Config
    registry: Registry
    path: Path

    @classmethod
    def load(cls, path: Path, registry: Registry | None = None) -> "Setup":
        """Read the file. Plugins' own tables are left to `check`."""
        return cls(load(Config, path), registry or Registry.installed(), path)

    def check(self) -> list[str]:
        """Raise a UsageError naming every wrong setting. Returns what broken plugins hinder."""
        makers: dict[str, Callable[[], object]] = {
            **{f"devices.{n}": partial(self._dry_source, n) for n in self.config.devices},
            **{f"processors.{n}": partial(self.processor, n) for n in self.config.processors},
        }
        wrong, broken = [], []
        for key, make in makers.items():
            try:
                make()
            except PluginError as error:
                broken.append(f"{key}: {error}")
            except UsageError as error:
                named = str(error).startswith(str(self.path))
                wrong.append(str(error) if named else f"{self.path}: {key}: {error}")
        if (mqtt := self.config.mqtt) and (mqtt.ca_file or mqtt.cert_file):
            try:
                tls.make_context(mqtt)
            except UsageError as error:
                wrong.append(f"{self.path}: {error}")
        if wrong:
            raise UsageError("\n".join(wrong))
        return broken

    def select(self, names: list[str] | None) -> list[str]:
        """These devices, checked to exist, or else all."""
        known = list(self.config.devices)
        for name in names or ():
            if name not in known:
                raise UsageError(f"{self.path} has no device '{name}'; {nearest(name, known)}")
        if not known:
            raise UsageError(f"{self.path} has no [devices.NAME] table; try `daq discover`")
        return list(dict.fromkeys(names or known))

    def source(self, device: Device) -> Source[Any]:
        """A new source for a configured device."""
        table = self.config.devices[device.name]
        source = self.registry.source(table.plugin)
        with _making(f"the source '{table.plugin}'"):
            settings = self._validate(source, table.plugin_table, ("devices", device.name))
            return source(settings, device)

    def processor(self, name: str) -> Processor[Any]:
        """A new processor for a `[processors.NAME]` table."""
        processor = self.registry.processor(name)
        with _making(f"the processor '{name}'"):
            table = self.config.processors[name]
            return processor(self._validate(processor, table, ("processors", name)))

    @property
    def folder(self) -> Path:
        """Where the configuration's relative paths start."""
        return self.path.absolute().parent

    def _dry_source(self, name: str) -> Source[Any]:
        return self.source(Device(name, time.time, self.registry.extensions))

    def _validate(self, owner: Any, table: Mapping[str, Any], under: tuple[str, ...]) -> Any:
        context = {"folder": self.folder}
        model = owner.settings_model
        return validate(model, table, origin=str(self.path), under=under, context=context)


def make_recording_source(
    source: type[Source[Any]], device: Device, table: Mapping[str, Any], folder: Path
) -> Source[Any]:
    """A source for decoding, which needs no port or host."""
    model: type[SourceSettings] = source.settings_model
    optional: dict[str, Any] = {
        name: (field.rebuild_annotation(), None)
        for name, field in model.model_fields.items()
        if name in model.live_only and field.is_required()
    }
    relaxed = create_model(model.__name__, __base__=model, **optional)
    context = {"folder": folder, "recording": True}
    with _making(source.__name__):
        return source(validate(relaxed, table, origin="--set", context=context), device)


@contextmanager
def _making(what: str) -> Iterator[None]:
    """A plugin's validator or constructor that fails hinders that plugin alone."""
    try:
        yield
    except UsageError:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"{what} cannot be made: {explain(error)}") from error
