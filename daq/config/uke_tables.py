"""Reading a user's own edition of UKE's Tables 1 and 2 from CSV."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn

from daq.methods import uke
from daq.util.errors import DaqError, UsageError
from daq.util.text import read_bytes

MAX_TABLE_BYTES = 100_000


def read_tables(path: Path, edition: str | None = None) -> uke.Tables:
    """Read a user's edition of UKE's Tables 1 and 2 from a CSV file. Raises ValueError."""
    try:
        raw = read_bytes(path, MAX_TABLE_BYTES)
        return uke.Tables.from_rows(_parse_rows(raw), edition or path.name)
    except UsageError as error:  # which names the file already
        raise ValueError(str(error)) from None
    except (ValueError, DaqError) as error:
        raise ValueError(f"{path}: {error}") from None


def _parse_rows(raw: bytes) -> Iterator[dict[str, float]]:
    """Yield each row's numbers by column. One bad row or value refuses the whole file."""
    from daq.api.tables import Table, parse_number

    def open_table(columns: dict[str, list[str]]) -> Table:
        return Table(io.BytesIO(raw), columns, required=["rsrp_dbm"], reject=_refuse)

    # A column of remarks is left out. One with a digit in its name is meant to be a width.
    columns = {}
    for name in open_table({"rsrp_dbm": ["rsrp_dbm"]}).header.names:
        if re.search(r"\d|rsrp", name, re.IGNORECASE):
            key = re.sub(r"[\s_-]+", "_", name.lower())
            columns[key] = [name]

    for line, row in open_table(columns):
        numbers = {}
        for key, text in row.items():
            try:
                number = parse_number(text)
            except ValueError:
                number = None
            if number is None:
                _refuse(f"'{text}' in the column {key} is not a number", line=line)
            numbers[key] = number
        yield numbers


def _refuse(reason: str, **where: object) -> NoReturn:
    raise ValueError(f"line {where.get('line')}: {reason}")
