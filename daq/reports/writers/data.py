"""JSON and GeoJSON, for programs. Numbers are not rounded, and what is unknown is left out."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from typing import Any

from daq.reports.document import Facts, Report, Table
from daq.util.times import format_time

VERSION = 1


def as_json(report: Report) -> bytes:
    """Render a report's verdict, facts and tables as JSON."""
    facts: dict[str, list[dict[str, Any]]] = {}
    for block in report.blocks():
        if isinstance(block, Facts):
            facts.setdefault(block.key, []).append(_drop_unknown(block.items))
    tables = {}
    for key, group in report.tables().items():
        tables[key] = [_table_members(table) for table in group]
    return _encode({**_shared_members(report), "facts": facts, "tables": tables}, indent=1)


def as_geojson(report: Report) -> bytes:
    """Render a report's verdict and features as a GeoJSON feature collection."""
    features = [
        {
            "type": "Feature",
            "geometry": feature.geometry,
            "properties": _drop_unknown(feature.properties),
        }
        for feature in report.features
    ]
    return _encode({"type": "FeatureCollection", **_shared_members(report), "features": features})


def is_known(value: object) -> bool:
    """Whether a value is neither None, nor NaN, nor infinite."""
    if isinstance(value, float):
        return math.isfinite(value)
    return value is not None


def _shared_members(report: Report) -> dict[str, Any]:
    """The top-level members that JSON and GeoJSON both have."""
    return {
        "v": VERSION,
        "report": report.kind,
        "title": report.title,
        "subject": report.subject,
        "verdict": asdict(report.verdict),
        "parameters": _drop_unknown(report.parameters),
        "coverage": _drop_unknown(report.coverage),
        "settings": _drop_unknown(report.settings),
        "assumptions": list(report.assumptions),
        "made": format_time(report.made),
        "software": report.software,
    }


def _table_members(table: Table) -> dict[str, Any]:
    members = {
        **table.about,
        "title": table.title,
        "note": table.note or None,
        "rows": [_drop_unknown(row) for row in table.rows],
        "total": None if table.total is None else _drop_unknown(table.total),
    }
    return _drop_unknown(members)


def _drop_unknown(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if is_known(value)}


def _encode(content: dict[str, Any], indent: int | None = None) -> bytes:
    text = json.dumps(
        content, indent=indent, ensure_ascii=False, allow_nan=False, default=_to_json_type
    )
    return text.encode(errors="replace") + b"\n"


def _to_json_type(value: Any) -> Any:
    """Convert a date, or one of numpy's numbers or arrays, to a type that JSON has."""
    if isinstance(value, date):
        return value.isoformat()
    return value.tolist()
