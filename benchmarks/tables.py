"""Configuration files from dictionaries."""

import json
from collections.abc import Mapping
from typing import Any


def toml(table: Mapping[str, Any], under: str = "") -> str:
    """For tables of tables, and of the values that TOML spells as JSON does."""
    inner = {key: value for key, value in table.items() if isinstance(value, Mapping)}
    lines = [f"{key} = {json.dumps(value)}\n" for key, value in table.items() if key not in inner]
    for key, value in inner.items():
        lines.append(f"[{under}{key}]\n")
        lines.append(toml(value, f"{under}{key}."))
    return "".join(lines)
