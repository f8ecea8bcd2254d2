"""An SQL view for each kind of reading, with a typed column for each field."""

import json
import re
from collections.abc import Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from daq.readings import Data
from daq.storage.database.base import Database, DatabaseError, ValueType
from daq.util.logs import get_logger

_TABLE_COLUMNS = ("station", "stream", "seq", "time", "device", "conflict")
_ENVELOPE_FIELDS: dict[str, ValueType] = {
    "clock": "text",
    "lat": "float",
    "lon": "float",
    "simulated": "boolean",
}
_VALUE_TYPES: dict[type, ValueType] = {bool: "boolean", int: "integer", float: "float", str: "text"}


def define_views(db: Database, kinds: Mapping[str, type[Data]]) -> None:
    """Create or update each kind's view. One that fails costs a warning, never a reading."""
    for kind, model in kinds.items():
        try:
            with db.transaction(exclusive=True):
                _define_view(db, kind, model)
        except DatabaseError as error:
            get_logger().warning("view_not_updated", kind=kind, error=str(error))


def _define_view(db: Database, kind: str, model: type[Data]) -> None:
    # Columns are only ever added, so that an older collector takes none from a newer one's views.
    old_fields: dict[str, ValueType] = json.loads(db.get_meta(f"view/{kind}") or "{}")
    fields = old_fields | _field_types(model)
    retyped = any(fields[name] != old_type for name, old_type in old_fields.items())

    columns = list(_TABLE_COLUMNS)
    for name, value_type in _ENVELOPE_FIELDS.items():
        columns.append(f"{db.extract_sql([name], value_type)} AS {name}")
    for name, value_type in fields.items():
        value = db.extract_sql(["data", name], value_type)
        columns.append(f'{value} AS "{_column_name(name)}"')
    db.define_view(kind, ", ".join(columns), condition=f"kind = '{kind}'", retyped=retyped)
    db.set_meta(f"view/{kind}", json.dumps(fields))


def _column_name(field: str) -> str:
    taken = field in _TABLE_COLUMNS or field in _ENVELOPE_FIELDS
    return f"data_{field}" if taken else field


def _field_types(model: type[Data]) -> dict[str, ValueType]:
    """Return the column type of each field of a model whose name is safe in SQL."""
    annotations = {name: field.annotation for name, field in model.model_fields.items()}
    annotations |= {name: field.return_type for name, field in model.model_computed_fields.items()}
    return {
        name: _column_type(annotation)
        for name, annotation in annotations.items()
        if re.fullmatch(r"\w+", name)
    }


def _column_type(annotation: Any) -> ValueType:
    """Choose one type for a field's column, even if its values may be of several."""
    value_types = _value_types(annotation)
    if len(value_types) == 1:
        return value_types.pop()
    if value_types == {"integer", "float"}:
        return "float"
    if "text" in value_types:
        return "text"
    return "json"


def _value_types(annotation: Any) -> set[ValueType]:
    """Return the types of all values other than None that an annotation allows."""
    origin = get_origin(annotation)
    arguments = get_args(annotation)
    if origin is Annotated:
        return _value_types(arguments[0])
    if origin in (Union, UnionType, Literal):
        members = map(type, arguments) if origin is Literal else arguments
        value_types: set[ValueType] = set()
        for member in members:
            if member is not NoneType:
                value_types |= _value_types(member)
        return value_types
    for base in getattr(annotation, "__mro__", ()):
        if base in _VALUE_TYPES:
            return {_VALUE_TYPES[base]}
    return {"json"}
