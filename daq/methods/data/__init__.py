"""The published tables that the methods read. They are part of the package, like its code."""

import csv
from importlib.resources import files


def rows(name: str) -> list[dict[str, str]]:
    """The rows of one of this folder's CSV files."""
    return list(csv.DictReader(files(__name__).joinpath(name).read_text("utf-8").splitlines()))
