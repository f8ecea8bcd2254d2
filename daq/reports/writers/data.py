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
    facts: dict[str, list[dict[str, Any]]] = {}
    for block in report.blocks():
        if isinstance(block, Facts):
            facts.setdefault(block.key, []).append(_known(block.items))
    tables = {key: list(map(_table, some)) for key, some in report.tables().items()}
    return _dump(_head(report) | {"facts": facts, "tables": tables}, indent=1)


def as_geojson(report: Report) -> bytes:
    features = [
        {"type": "Feature", "geometry": each.geometry, "properties": _known(each.properties)}
        for each in report.features
    ]
    return _dump({"type": "FeatureCollection", **_head(report), "features": features})


def _head(report: Report) -> dict[str, Any]:
    return {
        "v": VERSION,
        "report": report.kind,
        "title": report.title,
        "subject": report.subject,
        "verdict": asdict(report.verdict),
        "parameters": _known(report.parameters),
        "coverage": _known(report.coverage),
        "settings": _known(report.settings),
        "assumptions": list(report.assumptions),
        "made": format_time(report.made),
        "software": report.software,
    }


def _table(table: Table) -> dict[str, Any]:
    return _known(
        {
            **table.about,
            "title": table.title,
            "note": table.note or None,
            "rows": list(map(_known, table.rows)),
            "total": table.total and _known(table.total),
        }
    )


def _known(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if is_known(value)}


def is_known(value: object) -> bool:
    return math.isfinite(value) if isinstance(value, float) else value is not None


def _dump(content: dict[str, Any], indent: int | None = None) -> bytes:
    text = json.dumps(content, indent=indent, ensure_ascii=False, allow_nan=False, default=_plain)
    return text.encode(errors="replace") + b"\n"


def _plain(value: Any) -> Any:
    """Dates, and numpy's numbers and arrays."""
    return value.isoformat() if isinstance(value, date) else value.tolist()
