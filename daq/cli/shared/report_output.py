"""What the `daq report` commands share: where a report goes."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from daq.reports.document import OUTCOME_WORDS, Report
from daq.util.errors import UsageError
from daq.util.text import make_printable

_SUFFIXES = (".html", ".xlsx", ".json", ".geojson")
_OTHER_FORMATS = (".pdf", ".csv", ".xls", ".ods", ".doc", ".docx", ".htm", ".txt", ".png", ".kml")


def add_output(parser: ArgumentParser) -> None:
    """`deliver` reads the result."""
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        type=_output,
        metavar="FILE",
        help="a .html, .xlsx, .json or .geojson file (repeatable). A folder, or a name with no "
        "suffix, gets every format; the default is the current folder",
    )


def deliver(report: Report, args: Namespace) -> int:
    """Write the files and print the verdict. A report is a success whatever its verdict."""
    from daq.reports.writers import write

    paths = [path for output in args.output or [Path()] for path in _files(report, output)]
    for path, given in product(filter(Path.exists, paths), _inputs(args)):
        if path.samefile(given):
            raise UsageError(f"the report would replace its input {given}; give -o another name")
    write(report, paths := list(dict.fromkeys(paths)))
    verdict = report.verdict
    lines = [f"{OUTCOME_WORDS[verdict.outcome]}: {verdict.headline}", *verdict.details]
    lines += [f"Warning: {warning}" for warning in verdict.warnings]
    for line in [*lines, f"Wrote {', '.join(map(str, paths))}"]:
        print(
            make_printable(line).encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding)
        )
    return 0


def _inputs(args: Namespace) -> Iterator[Path]:
    for name, value in vars(args).items():
        for each in value if isinstance(value, list) else [value]:
            if name != "output" and isinstance(each, Path) and each.exists():
                yield each


def _output(text: str) -> Path:
    """Checked at once, since the report may take a while."""
    path = Path(text)
    if path.suffix.lower() in _OTHER_FORMATS:
        raise ArgumentTypeError(
            f"the formats are {', '.join(_SUFFIXES)}; for a PDF, print the HTML from a browser"
        )
    folder = path if text.endswith("/") else path.parent
    if not folder.is_dir():
        raise ArgumentTypeError(f"there is no folder {folder}")
    return path


def _files(report: Report, output: Path) -> list[Path]:
    if output.is_dir():
        output /= f"{report.kind}-report"
    suffixes = [suffix for suffix in _SUFFIXES if report.features or suffix != ".geojson"]
    if output.suffix.lower() in suffixes:
        return [output]
    if output.suffix.lower() in _SUFFIXES:
        raise UsageError(f"cannot write {output}: nothing in this report has a position")
    return [output.with_name(output.name + suffix) for suffix in suffixes]
