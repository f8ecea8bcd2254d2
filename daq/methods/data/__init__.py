"""The published tables that the methods read. They are part of the package, like its code."""

import csv
from importlib.resources import files


def rows(name: str) -> list[dict[str, str]]:
    """Read the rows of one of this folder's CSV files."""
    text = files(__name__).joinpath(name).read_text("utf-8")
    return list(csv.DictReader(text.splitlines()))
