"""Reading a user's own edition of UKE's Tables 1 and 2 from CSV."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from daq.methods import uke
from daq.util.errors import DaqError, UsageError
from daq.util.text import read_bytes

MAX_TABLE_BYTES = 100_000


def read_tables(path: Path, edition: str | None = None) -> uke.Tables:
    """A user's edition of UKE's Tables 1 and 2. Raises ValueError."""
    try:
        raw = read_bytes(path, MAX_TABLE_BYTES)
        return uke.Tables.from_rows(_table_rows(raw), edition or path.name)
    except UsageError as error:  # which names the file already
        raise ValueError(str(error)) from None
    except (ValueError, DaqError) as error:
        raise ValueError(f"{path}: {error}") from None


def _table_rows(raw: bytes) -> Iterator[dict[str, float]]:
    from daq.api.tables import rows, values

    def refuse(reason: str, **where: object) -> None:
        raise ValueError(f"line {where.get('line')}: {reason}")

    def table(columns: dict[str, list[str]]) -> rows.Table:
        return rows.Table(io.BytesIO(raw), columns, required=["rsrp_dbm"], reject=refuse)

    # A column of remarks is let be. One with a digit in its name is meant to be a width.
    names = table({"rsrp_dbm": ["rsrp_dbm"]}).header.names
    names = [name for name in names if re.search(r"\d|rsrp", name, re.IGNORECASE)]
    for line, row in table({re.sub(r"[\s_-]+", "_", name.lower()): [name] for name in names}):
        numbers = {}
        for name, text in row.items():
            with suppress(ValueError):
                if (number := values.parse_number(text)) is not None:
                    numbers[name] = number
            if name not in numbers:
                refuse(f"'{text}' in the column {name} is not a number", line=line)
        yield numbers
