"""What every table of the configuration shares: strict keys, names, sizes, secrets, errors."""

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


def resolve_path(path: Path, info: ValidationInfo) -> Path:
    """Expand `~`, and start a relative path at the `folder` of the validation context."""
    context = info.context or {}
    folder: Path = context.get("folder", Path())
    return folder / path.expanduser()


def _convert_int_to_text(value: object) -> object:
    """Accept a secret of digits that was written without quotes."""
    return str(value) if type(value) is int else value


def _hide_from_logs(secret: SecretStr) -> SecretStr:
    hide(secret.get_secret_value())
    return secret


Name = Annotated[str, AfterValidator(_check_name)]
"""Safe as one level of an MQTT topic, and as a file name."""
Seconds = Annotated[float, Field(gt=0, le=366 * 86400)]
"""A duration above zero, of at most a year."""
Size = ByteSize
"""Bytes, as a number or as text such as "500 MB"."""
FilePath = Annotated[Path, AfterValidator(resolve_path)]
"""A relative path starts at the configuration file's folder."""
Secret = Annotated[
    SecretStr, BeforeValidator(_convert_int_to_text), AfterValidator(_hide_from_logs)
]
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
        """Replace each secret's `x_file` by an `x` that holds the file's text."""
        if not isinstance(table, Mapping):
            return table
        table = dict(table)
        for name in secret_keys(cls):
            path = table.pop(f"{name}_file", None)
            if path is None:
                continue
            if name in table:
                raise ValueError(f"give {name} or {name}_file, not both")
            try:
                with resolve_path(Path(str(path)), info).open(encoding="utf-8-sig") as file:
                    table[name] = file.read(MAX_SECRET_BYTES).rstrip("\r\n")
            except OSError as error:
                raise ValueError(f"cannot read {name}_file: {explain(error)}") from None
            except UnicodeError:
                raise ValueError(f"{name}_file is not UTF-8 text: save it as such") from None
        return table


def secret_keys(model: type[BaseModel]) -> list[str]:
    """Return the names of a table's settings that are secrets."""
    fields = model.model_fields
    return [
        name for name, field in fields.items() if SecretStr in walk_annotation(field.annotation)
    ]


M = TypeVar("M", bound=BaseModel)


def validate(
    model: type[M],
    table: Mapping[str, Any],
    *,
    origin: str,
    under: tuple[str, ...] = (),
    context: Mapping[str, Any] | None = None,
) -> M:
    """Build a model from a table, or raise a UsageError with a line of advice for each wrong key.

    Each line starts with `origin`, such as a file's name. `under` holds the keys that lead to the
    table, such as `("devices", "gps")`.
    """
    try:
        return model.model_validate(table, context=context)
    except ValidationError as failure:
        lines = []
        for error in failure.errors(include_url=False):
            # pydantic adds "[key]" where a dict's key is wrong, rather than its value.
            key = ".".join(str(part) for part in (*under, *error["loc"]) if part != "[key]")
            parts = (origin, key, _advise(model, error))
            lines.append(": ".join(part for part in parts if part))
        raise UsageError("\n".join(lines)) from None


def suggest_choice(word: str, choices: list[str]) -> str:
    """Return advice on a word that is not among the choices: the closest one, or else all."""
    from difflib import get_close_matches  # here, to spare a station's memory

    if matches := get_close_matches(word.lower(), choices, n=1):
        return f"did you mean '{matches[0]}'?"
    if not choices:
        return "there is none to choose from"
    return f"choose from {', '.join(choices)}"


def _advise(model: type[BaseModel], error: ErrorDetails) -> str:
    """Reword one of pydantic's errors for someone who is editing a TOML file."""
    if error["type"] == "extra_forbidden":
        *path, key = error["loc"]
        table = _find_model_at(model, path)
        file_keys = [f"{name}_file" for name in secret_keys(table)]
        return f"unknown setting; {suggest_choice(str(key), [*table.model_fields, *file_keys])}"
    if error["type"] == "missing":
        return "this setting is required; add it"
    if error["type"] in ("model_type", "dict_type"):
        return "should be a table, with its own [heading]"
    return error["msg"].removeprefix("Value error, ").replace("Input should", "should")


def _find_model_at(model: type[BaseModel], path: list[int | str]) -> type[BaseModel]:
    """Follow an error's location down to the model of the table that it lies in."""
    is_dict_key = False
    for part in path:
        if is_dict_key:  # a user's own name for a table, which may equal the name of a setting
            is_dict_key = False
        elif field := model.model_fields.get(str(part)):
            nested = walk_annotation(field.annotation)
            is_dict_key = any(typing.get_origin(inner) is dict for inner in nested)
            model = find_model_in(field.annotation) or model
    return model


def find_model_in(annotation: Any) -> type[BaseModel] | None:
    """Return the first pydantic model that an annotation names, at any depth."""
    for inner in walk_annotation(annotation):
        if isinstance(inner, type) and issubclass(inner, BaseModel):
            return inner
    return None


def walk_annotation(annotation: Any) -> Iterator[Any]:
    """Yield an annotation, and every annotation that is nested in it."""
    yield annotation
    for argument in typing.get_args(annotation):
        yield from walk_annotation(argument)
