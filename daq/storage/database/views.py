"""A view for each kind, with a typed column for each field."""

import json
import re
from collections.abc import Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from daq.readings import Data
from daq.storage.database.base import Database, DatabaseError, ValueType
from daq.util.logs import get_logger

_STORED = ("station", "stream", "seq", "time", "device", "conflict")
_ENVELOPE: dict[str, ValueType] = {
    "clock": "text",
    "lat": "float",
    "lon": "float",
    "simulated": "boolean",
}
_VALUE_TYPES: dict[type, ValueType] = {bool: "boolean", int: "integer", float: "float", str: "text"}


def define_views(db: Database, kinds: Mapping[str, type[Data]]) -> None:
    """A view that cannot be made costs a warning, never a reading."""
    for kind, model in kinds.items():
        try:
            with db.transaction(exclusive=True):
                _define(db, kind, model)
        except DatabaseError as trouble:
            get_logger().warning("view_not_updated", kind=kind, error=str(trouble))


def _define(db: Database, kind: str, model: type[Data]) -> None:
    # Columns are only ever added, so that an older collector takes none from a newer one's views.
    before: dict[str, ValueType] = json.loads(db.meta(f"view/{kind}") or "{}")
    fields = before | _fields(model)
    columns = [
        *_STORED,
        *(f"{db.typed([name], each)} AS {name}" for name, each in _ENVELOPE.items()),
        *(
            f'{db.typed(["data", name], each)} AS "{_column(name)}"'
            for name, each in fields.items()
        ),
    ]
    retyped = not before.items() <= fields.items()
    db.define_view(kind, ", ".join(columns), f"kind = '{kind}'", anew=retyped)
    db.set_meta(f"view/{kind}", json.dumps(fields))


def _column(field: str) -> str:
    return f"data_{field}" if field in _STORED or field in _ENVELOPE else field


def _fields(model: type[Data]) -> dict[str, ValueType]:
    annotations = {name: field.annotation for name, field in model.model_fields.items()}
    annotations |= {name: field.return_type for name, field in model.model_computed_fields.items()}
    return {
        name: _type_of(each) for name, each in annotations.items() if re.fullmatch(r"\w+", name)
    }


def _type_of(annotation: Any) -> ValueType:
    found = _value_types(annotation)
    if found == {"integer", "float"}:
        return "float"
    return found.pop() if len(found) == 1 else "text" if "text" in found else "json"


def _value_types(annotation: Any) -> set[ValueType]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _value_types(arguments[0])
    if origin in (Union, UnionType, Literal):
        members = map(type, arguments) if origin is Literal else arguments
        return {found for each in members if each is not NoneType for found in _value_types(each)}
    bases = getattr(annotation, "__mro__", ())
    return {next((_VALUE_TYPES[base] for base in bases if base in _VALUE_TYPES), "json")}
