"""Readings as JSON Lines, CSV or GeoJSON. All three stream."""

import csv
import json
from collections.abc import Iterable
from tempfile import TemporaryFile
from typing import Any, TextIO

from pydantic_core import from_json

_ENVELOPE_COLUMNS = ("station", "stream", "seq", "time", "clock", "device", "kind", "lat", "lon")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_jsonl(lines: Iterable[bytes], out: TextIO) -> None:
    """Write each reading as a line of JSON, exactly as it is stored."""
    out.flush()
    out.buffer.writelines(line + b"\n" for line in lines)


def write_csv(lines: Iterable[bytes], out: TextIO) -> None:
    """Write CSV with a column for each field that occurs. Lists and tables are written as JSON."""
    columns = dict.fromkeys(_ENVELOPE_COLUMNS)
    with TemporaryFile() as spool:  # the header has to come first
        for line in lines:
            columns.update(dict.fromkeys(_flatten(line)))
            spool.write(line + b"\n")
        spool.seek(0)
        writer = csv.writer(out)
        writer.writerow(map(_format_cell, columns))
        for fields in map(_flatten, spool):
            writer.writerow(_format_cell(fields.get(column)) for column in columns)


def write_geojson(lines: Iterable[bytes], out: TextIO) -> None:
    """Write a GeoJSON point for each reading. A reading with no position has no geometry."""
    out.write('{"type":"FeatureCollection","features":[')
    separator = ""
    for fields in map(_flatten, lines):
        point = None
        if "lat" in fields and "lon" in fields:
            point = {"type": "Point", "coordinates": [fields["lon"], fields["lat"]]}
        feature = {"type": "Feature", "geometry": point, "properties": fields}
        text = json.dumps(feature, separators=(",", ":"))
        out.write(f"{separator}\n{text}")
        separator = ","
    out.write("\n]}\n")


WRITERS = {"jsonl": write_jsonl, "csv": write_csv, "geojson": write_geojson}


def _format_cell(value: Any) -> Any:
    """Prepare a value for CSV. Text that a spreadsheet would run gets a leading apostrophe."""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    if isinstance(value, bool | list | dict):
        return json.dumps(value)
    return value


def _flatten(line: bytes) -> dict[str, Any]:
    """Parse a reading, and put its data's fields beside the envelope's.

    A field is named `data.NAME` where the envelope has another value under its name.
    """
    fields: dict[str, Any] = from_json(line)
    del fields["v"]
    for name, value in fields.pop("data").items():
        if fields.get(name, value) != value:
            fields[f"data.{name}"] = value
        else:
            fields[name] = value
    return fields
