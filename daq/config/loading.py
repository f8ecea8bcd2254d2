"""A configuration from its TOML file, then from `DAQ_` environment variables."""

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic.fields import FieldInfo

from daq.api.settings import Settings, validate
from daq.util.errors import UsageError
from daq.util.text import read_toml

M = TypeVar("M", bound=Settings)


def load(model: type[M], path: Path | None) -> M:
    """`DAQ_MQTT__PASSWORD` sets `password` in `[mqtt]`, and so on. Raises UsageError."""
    table = read_toml(path) if path else {}
    overrides = _from_environment(model)
    origin = " or ".join(([str(path)] if path else []) + (["DAQ_ variables"] if overrides else []))
    folder = path.absolute().parent if path else Path.cwd()
    return validate(model, _overlay(table, overrides), origin=origin, context={"folder": folder})


def _from_environment(model: type[Settings]) -> dict[str, Any]:
    prefixes = tuple(f"daq_{name}" for name in model.model_fields)
    if not any(variable.lower().startswith(prefixes) for variable in os.environ):
        return {}
    # Imported here, since it takes 2 MiB and most stations set no variable.
    from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsError

    class Environment(EnvSettingsSource):
        def decode_complex_value(self, field_name: str, field: FieldInfo, value: Any) -> Any:
            """Only lists and tables are JSON: a password such as 12.50 must stay as it is."""
            if value.startswith(("[", "{")):
                with suppress(ValueError):
                    return json.loads(value)
            return value

    fields = cast(type[BaseSettings], model)
    try:
        return Environment(fields, env_prefix="DAQ_", env_nested_delimiter="__")()
    except SettingsError as error:
        raise UsageError(f"a DAQ_ variable is wrong: {error}") from None


def _overlay(table: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(table)
    # A variable's name has neither case nor '-', as a device's may.
    spelled = {re.sub(r"[-.]", "_", key.lower()): key for key in table}
    for variable, value in overrides.items():
        key = spelled.get(variable, variable)
        if isinstance(value, Mapping) and isinstance(merged.get(key), Mapping):
            value = _overlay(merged[key], value)
        merged[key] = value
    return merged
