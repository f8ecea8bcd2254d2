"""The JSON Schema of a reading."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import ConfigDict, Field
from pydantic.json_schema import (
    GenerateJsonSchema,
    JsonSchemaMode,
    JsonSchemaValue,
    models_json_schema,
)
from pydantic_core import core_schema

from daq.readings.envelope import ClockSource, Data, Record
from daq.readings.position import Latitude, Longitude


class Envelope(Record):
    """One reading. A later release may add kinds and fields, so ignore unknown ones."""

    model_config = ConfigDict(title="radiodaq reading")

    v: Literal[1]
    station: str | None = None
    stream: str | None = None
    """Drawn at random for a new store. With `station` and `seq`, it identifies a reading."""
    seq: int | None = Field(None, ge=1)
    """Counts from 1 within the stream, with no gaps and no reuse."""
    time: str = Field(json_schema_extra={"format": "date-time"})
    """UTC, to the millisecond."""
    clock: ClockSource
    """Where `time` came from. `device` is a device's or a recording's own."""
    boot: str | None = None
    """With an unsynced clock: names the boot."""
    since_boot_s: float | None = None
    """With an unsynced clock: add it to the `boot_time` of that boot's `clock_synced` event."""
    device: str
    kind: str
    lat: Latitude | None = None
    lon: Longitude | None = None
    simulated: Literal[True] | None = None
    data: dict[str, Any]


class _AsWritten(GenerateJsonSchema):
    """Describes readings as written: an unknown value is left out, and new fields may appear."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        result = super().model_schema(schema)
        result.pop("additionalProperties", None)
        return result

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema(kinds: Mapping[str, type[Data]]) -> dict[str, Any]:
    """Build the JSON Schema of the envelope, with the schema of `data` for each kind."""
    models: list[tuple[type[Data], JsonSchemaMode]] = [
        (model, "serialization") for model in kinds.values()
    ]
    references, definitions = models_json_schema(models, schema_generator=_AsWritten)
    by_kind = [
        {
            "if": {"properties": {"kind": {"const": kind}}},
            "then": {"properties": {"data": references[model, "serialization"]}},
        }
        for kind, model in kinds.items()
    ]
    envelope = Envelope.model_json_schema(schema_generator=_AsWritten)
    return {"$schema": _AsWritten.schema_dialect, **envelope, "allOf": by_kind, **definitions}
