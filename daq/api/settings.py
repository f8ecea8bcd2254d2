"""What every table of the configuration shares: strict keys, names, sizes, secrets, errors."""

import difflib
import re
import typing
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ByteSize,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails

from daq.util.errors import UsageError, explain
from daq.util.logs import hide

MAX_SECRET_BYTES = 64 * 1024


def _check_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}", name):
        raise ValueError(
            "use 1 to 64 letters, digits, '-', '_' or '.', the first a letter or digit"
        )
    return name


def _resolve(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path.expanduser()


def _number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _register(secret: SecretStr) -> SecretStr:
    hide(secret.get_secret_value())
    return secret


Name = Annotated[str, AfterValidator(_check_name)]
"""Safe as one level of an MQTT topic, and as a file name."""
Seconds = Annotated[float, Field(gt=0, le=366 * 86400)]
Size = ByteSize
"""Bytes, as a number or as text such as "500 MB"."""
FilePath = Annotated[Path, AfterValidator(_resolve)]
"""A relative path starts at the configuration file's folder."""
Secret = Annotated[SecretStr, BeforeValidator(_number_as_text), AfterValidator(_register)]
"""Never shown. A setting `x` of this type can also be given as `x_file`."""


class Settings(BaseModel):
    """One table of the configuration. A field's docstring is its documentation."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        defer_build=True,
        use_attribute_docstrings=True,
        hide_input_in_errors=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _read_secret_files(cls, table: Any, info: ValidationInfo) -> Any:
        if not isinstance(table, Mapping):
            return table
        table = dict(table)
        for name in secret_keys(cls):
            if (path := table.pop(f"{name}_file", None)) is None:
                continue
            if name in table:
                raise ValueError(f"give {name} or {name}_file, not both")
            try:
                with _resolve(Path(str(path)), info).open(encoding="utf-8-sig") as file:
                    table[name] = file.read(MAX_SECRET_BYTES).rstrip("\r\n")
            except OSError as error:
                raise ValueError(f"cannot read {name}_file: {explain(error)}") from None
            except UnicodeError:
                raise ValueError(f"{name}_file is not UTF-8 text: save it as such") from None
        return table


def secret_keys(model: type[BaseModel]) -> list[str]:
    """The settings of this table that are secrets."""
    return [n for n, f in model.model_fields.items() if SecretStr in types_in(f.annotation)]


M = TypeVar("M", bound=BaseModel)


def validate(
    model: type[M],
    table: Mapping[str, Any],
    *,
    origin: str,
    under: tuple[str, ...] = (),
    context: Mapping[str, Any] | None = None,
) -> M:
    """Check a table, or raise a UsageError that gives the origin, each wrong key and what to do."""
    try:
        return model.model_validate(table, context=context)
    except ValidationError as failure:
        lines = []
        for error in failure.errors(include_url=False):
            key = ".".join(str(part) for part in (*under, *error["loc"]) if part != "[key]")
            lines.append(": ".join(filter(None, (origin, key, _advice(model, error)))))
        raise UsageError("\n".join(lines)) from None


def nearest(word: str, choices: list[str]) -> str:
    """Advice on a name that is not among the choices."""
    if close := difflib.get_close_matches(word.lower(), choices, n=1):
        return f"did you mean '{close[0]}'?"
    return f"choose from {', '.join(choices)}" if choices else "there is none to choose from"


def _advice(model: type[BaseModel], error: ErrorDetails) -> str:
    if error["type"] == "extra_forbidden":
        *path, key = error["loc"]
        table = _table_at(model, path)
        keys = [*table.model_fields, *(f"{name}_file" for name in secret_keys(table))]
        return f"unknown setting; {nearest(str(key), keys)}"
    if error["type"] == "missing":
        return "this setting is required; add it"
    if error["type"] in ("model_type", "dict_type"):
        return "should be a table, with its own [heading]"
    return error["msg"].removeprefix("Value error, ").replace("Input should", "should")


def _table_at(model: type[BaseModel], path: list[int | str]) -> type[BaseModel]:
    is_key = False
    for part in path:
        if is_key:  # a user's own name for a table, which may equal the name of a setting
            is_key = False
        elif field := model.model_fields.get(str(part)):
            inner = list(types_in(field.annotation))
            is_key = any(typing.get_origin(each) is dict for each in inner)
            tables = (t for t in inner if isinstance(t, type) and issubclass(t, BaseModel))
            model = next(tables, model)
    return model


def types_in(annotation: Any) -> Iterator[Any]:
    """An annotation, and all that are nested in it."""
    yield annotation
    for argument in typing.get_args(annotation):
        yield from types_in(argument)
