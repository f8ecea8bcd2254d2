"""Writing TOML: single values, and a table's settings with comments from its model."""

import enum
import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, SecretStr
from pydantic.fields import FieldInfo

from daq.api.settings import find_model_in, secret_keys, walk_annotation

WIDTH = 98

_COMMENT_PREFIX = "## "


def format_toml_value(value: Any) -> str:
    """Format a value as TOML, on one line."""
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_none=True)
    if isinstance(value, Mapping):
        if not value:
            return "{}"
        pairs = (f"{_format_key(key)} = {format_toml_value(item)}" for key, item in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list | tuple | set | frozenset):
        return f"[{', '.join(map(format_toml_value, value))}]"
    if isinstance(value, SecretStr):  # only ever a model's own default
        value = value.get_secret_value()
    if isinstance(value, enum.Enum):
        value = value.value
    return json.dumps(value, default=str, ensure_ascii=False)


def _format_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else json.dumps(key)


def format_commented_table(model: type[BaseModel], heading: str) -> Iterator[str]:
    """Yield the lines that go under a table's heading: each setting, below its description.

    Required settings are there to be filled in. The others are commented out.
    """
    subtables = []
    for name, field in model.model_fields.items():
        if submodel := _find_subtable_model(field):
            subtables.append((name, field, submodel))
        else:
            yield from _format_setting(name, field, is_secret=name in secret_keys(model))
    # Subtables go last, since in TOML every key below a heading belongs to that heading.
    for name, field, submodel in subtables:
        yield from _format_subtable(f"{heading}.{name}", field, submodel)


def _find_subtable_model(field: FieldInfo) -> type[BaseModel] | None:
    """Return the model of a setting that is one table, rather than a value or a collection."""
    if any(get_origin(inner) in (dict, list, tuple) for inner in walk_annotation(field.annotation)):
        return None
    return find_model_in(field.annotation)


def _format_setting(name: str, field: FieldInfo, *, is_secret: bool) -> Iterator[str]:
    description = field.description or ""
    if choices := _list_choices(field):
        description += f" One of {', '.join(map(format_toml_value, choices))}."
    if is_secret:
        description += f" Or give {name}_file."
    yield from _format_comment(description)
    assignment = f"{name} = {_format_example(field)}"
    yield assignment if field.is_required() else f"# {assignment}"


def _format_subtable(heading: str, field: FieldInfo, model: type[BaseModel]) -> Iterator[str]:
    yield from _format_comment(field.description or model.__doc__ or "")
    for line in [f"[{heading}]", *format_commented_table(model, heading)]:
        if field.is_required() or not line or line.startswith("#"):
            yield line
        else:
            yield f"# {line}"


def _format_comment(text: str) -> Iterator[str]:
    """Yield an empty line, and then the text as wrapped comment lines."""
    yield ""
    for line in textwrap.wrap(" ".join(text.split()), WIDTH - len(_COMMENT_PREFIX)):
        yield _COMMENT_PREFIX + line


def _list_choices(field: FieldInfo) -> list[Any]:
    choices: list[Any] = []
    for inner in walk_annotation(field.annotation):
        if get_origin(inner) is Literal:
            choices += get_args(inner)
    return choices


def _format_example(field: FieldInfo) -> str:
    """Format a setting's default, or else its first example, or else a placeholder."""
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    if default is not None:
        return format_toml_value(default)
    if field.examples:
        return format_toml_value(field.examples[0])
    return '"..."' if str in walk_annotation(field.annotation) else "..."
