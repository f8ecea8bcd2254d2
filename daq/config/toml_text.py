"""Writing TOML: single values, and a table's settings with comments from its model."""

import enum
import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, SecretStr
from pydantic.fields import FieldInfo

from daq.api.settings import secret_keys, types_in

WIDTH = 98


def format_toml_value(value: Any) -> str:
    """One value, on one line."""
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_none=True)
    if isinstance(value, Mapping):
        pairs = (f"{toml_key(key)} = {format_toml_value(each)}" for key, each in value.items())
        return f"{{ {', '.join(pairs)} }}" if value else "{}"
    if isinstance(value, list | tuple | set | frozenset):
        return f"[{', '.join(map(format_toml_value, value))}]"
    if isinstance(value, SecretStr):  # only ever a model's own default
        value = value.get_secret_value()
    if isinstance(value, enum.Enum):
        value = value.value
    return json.dumps(value, default=str, ensure_ascii=False)


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else json.dumps(key)


def format_commented_table(model: type[BaseModel], heading: str) -> Iterator[str]:
    """The lines under a heading. Required settings are to be filled in; the others are remarks."""
    tables = {}
    for name, field in model.model_fields.items():
        kinds = list(types_in(field.annotation))
        inner = next((k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)), None)
        if inner and not any(get_origin(kind) in (dict, list, tuple) for kind in kinds):
            tables[name] = inner, field
            continue
        secret = f" Or give {name}_file." if name in secret_keys(model) else ""
        yield from _remark(f"{field.description or ''}{_choices(kinds)}{secret}")
        yield f"{'' if field.is_required() else '# '}{name} = {_example(field, kinds)}"
    for name, (inner, field) in tables.items():
        yield from _remark(field.description or inner.__doc__ or "")
        lines = [f"[{heading}.{name}]", *format_commented_table(inner, f"{heading}.{name}")]
        quiet = not field.is_required()
        yield from (f"# {line}" if quiet and line[:1] not in "#" else line for line in lines)


def _remark(text: str) -> list[str]:
    return ["", *(f"## {line}" for line in textwrap.wrap(" ".join(text.split()), WIDTH - 3))]


def _choices(kinds: list[Any]) -> str:
    choices = [value for kind in kinds if get_origin(kind) is Literal for value in get_args(kind)]
    return f" One of {', '.join(map(format_toml_value, choices))}." if choices else ""


def _example(field: FieldInfo, kinds: list[Any]) -> str:
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    if default is not None:
        return format_toml_value(default)
    if field.examples:
        return format_toml_value(field.examples[0])
    return '"..."' if str in kinds else "..."
