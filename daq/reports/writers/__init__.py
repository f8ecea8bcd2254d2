"""A report as files. The suffix of a name chooses the format."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from daq.reports.document import Report
from daq.reports.parallel import run_in_parallel
from daq.reports.writers.data import as_geojson, as_json
from daq.reports.writers.html import as_html
from daq.reports.writers.xlsx import as_xlsx
from daq.util.errors import DaqError, explain

_FORMATS: dict[str, Callable[[Report], bytes]] = {
    ".html": as_html,
    ".xlsx": as_xlsx,
    ".json": as_json,
    ".geojson": as_geojson,
}


def write(report: Report, paths: Sequence[Path]) -> None:
    """Write a report to each path. No file is written before the contents of all are ready."""
    jobs = [partial(_FORMATS[path.suffix.lower()], report) for path in paths]
    contents = list(run_in_parallel(jobs))
    for path, content in zip(paths, contents, strict=True):
        _save(path, content)


def _save(path: Path, content: bytes) -> None:
    """Write a file, leaving an earlier one of that name whole until the new one is."""
    # Renaming would replace a link or a device, and not write to it.
    if path.is_symlink() or (path.exists() and not path.is_file()):
        path.write_bytes(content)
        return
    draft = path.with_name(f".{path.name}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        error.filename = path
        raise DaqError(f"cannot write {explain(error)}") from None
