"""Readings as JSON Lines, CSV or GeoJSON. All three stream."""

import csv
import json
from collections.abc import Iterable
from tempfile import TemporaryFile
from typing import Any, TextIO

from pydantic_core import from_json

_ENVELOPE_COLUMNS = ("station", "stream", "seq", "time", "clock", "device", "kind", "lat", "lon")


def write_jsonl(lines: Iterable[bytes], out: TextIO) -> None:
    out.flush()
    out.buffer.writelines(line + b"\n" for line in lines)


def write_csv(lines: Iterable[bytes], out: TextIO) -> None:
    """One column for each field that occurs. Lists and tables are JSON."""
    columns = dict.fromkeys(_ENVELOPE_COLUMNS)
    with TemporaryFile() as spool:  # the header has to come first
        for line in lines:
            columns.update(dict.fromkeys(_flat(line)))
            spool.write(line + b"\n")
        spool.seek(0)
        writer = csv.writer(out)
        writer.writerow(map(csv_cell, columns))
        for row in map(_flat, spool):
            writer.writerow(csv_cell(row.get(column)) for column in columns)


def write_geojson(lines: Iterable[bytes], out: TextIO) -> None:
    """A point for each reading. One with no position has no geometry."""
    out.write('{"type":"FeatureCollection","features":[')
    for index, row in enumerate(map(_flat, lines)):
        placed = "lat" in row and "lon" in row
        point = {"type": "Point", "coordinates": [row["lon"], row["lat"]]} if placed else None
        feature = {"type": "Feature", "geometry": point, "properties": row}
        out.write(f"{',' if index else ''}\n{json.dumps(feature, separators=(',', ':'))}")
    out.write("\n]}\n")


WRITERS = {"jsonl": write_jsonl, "csv": write_csv, "geojson": write_geojson}


def csv_cell(value: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets the apostrophe that keeps it text."""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    return json.dumps(value) if isinstance(value, bool | list | dict) else value


def _flat(line: bytes) -> dict[str, Any]:
    row: dict[str, Any] = from_json(line)
    del row["v"]
    for key, value in row.pop("data").items():
        clashes = row.get(key, value) != value
        row[f"data.{key}" if clashes else key] = value
    return row
