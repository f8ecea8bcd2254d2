"""From an export's lines to samples. It does no I/O."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from pydantic import TypeAdapter, ValidationError

from daq.api import Device, NotUnderstood, Sample, format_time, parse_time
from daq.api.tables import MAX_PREAMBLE_LINES, Header, LineReader, Reject
from daq_scanner.clock import ClockState, WallClock
from daq_scanner.formats import Context, Format
from daq_scanner.settings import ScannerSettings

Line = tuple[int, str]

_NOTE = "#daq-scanner-1 "
_NEAR_MISS = 0.51
"""A line that lacks less than this share of a format's columns is named in the error."""


@dataclass(slots=True)
class ParserState:
    """All that a new parser needs to go on where another stopped."""

    header: str | None = None
    clock: ClockState = field(default_factory=ClockState)
    memory: dict[str, str] = field(default_factory=dict)


@dataclass
class Job:
    """What the parsers of one device share."""

    settings: ScannerSettings
    device: Device
    warned: set[tuple[str, str]] = field(default_factory=set)

    @cached_property
    def formats(self) -> Mapping[str, type[Format]]:
        """Other packages' come first, since one may refine a built-in format."""
        formats = dict(reversed([*self.device.extensions("scanner.format").items()]))
        mapped = {"csv": formats.pop("csv")}
        return mapped if self.settings.columns else formats

    @cached_property
    def column_counts(self) -> dict[str, int]:
        """How many columns each format is recognised by."""
        nothing = Header("", ",")
        return {
            name: len(form.lacks(nothing, self.settings)) for name, form in self.formats.items()
        }

    def warn_once(self, event: str, what: str, hint: str) -> None:
        if (what, hint) not in self.warned:
            self.warned.add((what, hint))
            self.device.log.warning(event, what=what, hint=hint)

    def record(self, state: ParserState, lines: list[Line]) -> None:
        """Save lines that are about to be parsed, after a note of the time and of their context,
        so that several files can share one recording.
        """
        if self.device.recording and lines:
            note = f"{_NOTE}{format_time(self.device.now())} {json.dumps(asdict(state))}"
            self.device.record("\n".join([note, *(text for _, text in lines), ""]).encode())


class ExportParser:
    """Looks for a header of a known format, then reads the rows under it."""

    def __init__(self, job: Job, reject: Reject, state: ParserState | None = None) -> None:
        self._job = job
        self._reject = reject
        self._antenna = job.settings.antenna
        self._assumed: list[str] = []
        self._left_out: list[str] = []
        self._nearest = _NEAR_MISS, ""
        self._recorded_at: float | None = None
        self._format: Format | None = None
        self._header_line = 0
        self.has_seen_header = False
        self._resume(state or ParserState())

    def parse(self, lines: Iterable[Line]) -> Iterator[Sample]:
        """Raises NotUnderstood if no header comes, or where a setting must settle a doubt."""
        for number, text in lines:
            if text.startswith(_NOTE):
                self._follow_note(number, text)
            elif self._format:
                yield from self._row(self._format, number, text)
            elif self._take_header(text, number):
                continue
            elif number - self._header_line >= MAX_PREAMBLE_LINES:
                raise self.no_header()

    def check_encoding(self, reader: LineReader) -> None:
        """Warn if the rows so far were in a code page. A preamble's does not matter."""
        if self._format and reader.code_page_line > self._header_line:
            hint = "operators' names may be garbled; save the file as UTF-8"
            self._job.warn_once("assumed", "text that is not Unicode is read as cp1250", hint)

    def no_header(self) -> NotUnderstood:
        """The error for input that has not shown its format."""
        if self._nearest[1]:
            why = self._nearest[1]
        elif columns := self._job.settings.columns:
            why = f"no line has the columns {', '.join(map(repr, columns.values()))}"
        else:
            why = f"it is none of {', '.join(sorted(self._job.formats))}"
        return NotUnderstood(f"unknown format: {why}; the columns setting describes any other CSV")

    def _row(self, form: Format, number: int, text: str) -> list[Sample]:
        self._assumed.clear()
        self._left_out.clear()
        try:
            samples = list(form.parse(form.header.split(text)))
        except NotUnderstood as error:
            raise NotUnderstood(f"line {number}: {error}") from None
        except ValueError as error:
            is_empty = not text.replace(form.header.separator, "").strip('" \t\x1a\0')
            if not is_empty and (text[0].isdigit() or not self._take_header(text, number)):
                reason = "value out of range" if isinstance(error, ValidationError) else str(error)
                self._reject(reason, line=number, text=text[:80])
            return []
        for reason in self._left_out:
            self._reject(reason, line=number)
        for sample in samples:
            self._complete(sample)
        return samples

    def _complete(self, sample: Sample) -> None:
        if sample.time is None:
            sample.time = self._recorded_at
        known: dict[str, Any] = vars(sample.data)  # assignment through pydantic is slow
        known.update(self._antenna)
        if self._assumed:
            known["assumptions"] = [*(known.get("assumptions") or ()), *self._assumed]

    def _assume(self, assumption: str, fix: str | None = None) -> None:
        if assumption not in self._assumed:
            self._assumed.append(assumption)
        if fix:
            self._job.warn_once("assumed", assumption, hint=fix)

    def _take_header(self, text: str, number: int) -> bool:
        settings = self._job.settings
        for header in Header.candidates(text):
            for name, form in self._job.formats.items():
                if lacking := form.lacks(header, settings):
                    self._note_miss(number, name, lacking)
                    continue
                clock = WallClock(settings, self.state.clock, self._assume)
                memory, left_out = self.state.memory, self._left_out.append
                context = Context(settings, clock, memory, self._assume, left_out)
                self._format = form(header, context)
                self.state.header, self._header_line = text, number
                self.has_seen_header = True
                return True
        return False

    def _note_miss(self, number: int, name: str, lacking: list[str]) -> None:
        share = len(lacking) / self._job.column_counts[name]
        if share < self._nearest[0]:
            columns = ", ".join(map(repr, lacking))
            self._nearest = share, f"line {number} is like a {name} header, but lacks {columns}"

    def _resume(self, state: ParserState) -> None:
        self.state, self._format = state, None
        if state.header and not self._take_header(state.header, 0):
            state.header = None

    def _follow_note(self, number: int, text: str) -> None:
        time, _, state = text.removeprefix(_NOTE).partition(" ")
        try:
            self._recorded_at = parse_time(time)
            self._resume(_STATE.validate_json(state))
            self._header_line = number
        except ValueError:
            raise NotUnderstood(f"line {number}: the recording's own note is damaged") from None


_STATE = TypeAdapter(ParserState)
