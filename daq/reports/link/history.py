"""One link's windows, taken in any order, and merged as they come so that memory stays small."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass, field
from datetime import tzinfo

from daq.methods.qos import Window, merge_windows
from daq.reports.link.days import Span, slot_at
from daq.reports.link.windows import ParsedWindow, WindowReading, condense, extract_speed_tests

Declaration = tuple[tuple[str, float], ...]
"""The items of a window's `declared`."""


@dataclass(slots=True)
class Run:
    """Windows without a gap, under one declaration."""

    start: int
    end: int
    declared: dict[str, float]


@dataclass
class LinkHistory:
    zone: tzinfo
    step_s: int
    """The length of a slot. A window counts in the slot in which it starts."""
    batch: int
    """How many windows are kept before they are merged."""
    span: Span
    """Of all its windows, the wholly unknown ones too."""
    runs: list[Run] = field(default_factory=list)
    """In the order of time. They never overlap."""
    tested: dict[int, dict[str, float]] = field(default_factory=dict)
    """The declaration of each window that has nothing but speed tests, by its start."""
    slots: dict[tuple[int, Declaration], Window] = field(default_factory=dict)
    """By their start."""
    overhangs: dict[int, int] = field(default_factory=dict)
    """Where a window runs past the end of its slot: that end, and its own."""
    counts: Counter[str] = field(default_factory=Counter)
    """`windows`; `simulated_tests`; and the seconds that are `simulated`, `unsynced`, `recovered`,
    `dateless`, `overlapping`, and `overlapping_bad`: degraded or unavailable in an overlap, and in
    no twin."""
    devices: set[str] = field(default_factory=set)
    _troubled: set[tuple[int, int, int]] = field(default_factory=set)
    _pending: list[ParsedWindow] = field(default_factory=list)
    _parts: list[Window] = field(default_factory=list)
    _slot: Span = (0, 0)
    _declared: dict[str, float] = field(default_factory=dict)

    def add(self, start: int, reading: WindowReading) -> None:
        """Of windows that overlap, the first counts: their seconds cannot be told apart."""
        window = reading.data
        end, (first, last) = start + window.duration_s, self.span
        self.span = start if start < first else first, end if end > last else last
        declared, known_s = window.declared or {}, window.duration_s - window.unknown_s
        if not known_s:
            self._add_tests(start, reading)
            return
        bad_s = known_s - window.available_s
        if not self._claim(start, end, declared):
            self.counts["overlapping"] += known_s
            self.counts["overlapping_bad"] += 0 if (start, end, bad_s) in self._troubled else bad_s
            return
        if bad_s:
            self._troubled.add((start, end, bad_s))
        if reading.simulated:
            self.counts["simulated"] += known_s
        if reading.clock in ("unsynced", "recovered"):
            self.counts[reading.clock] += known_s
        if not self._slot[0] <= start < self._slot[1] or declared != self._declared:
            self.flush()
            self._slot, self._declared = slot_at(start, self.step_s, self.zone), declared
            self.devices.add(reading.device)
        elif len(self._pending) >= self.batch:
            self._condense()
        if end > self._slot[1]:
            self.overhangs[self._slot[1]] = end
        self._pending.append(window)

    def flush(self) -> None:
        """Bring `slots` and `counts` up to date."""
        self._condense()
        if self._parts:
            self._merge((self._slot[0], declaration(self._declared)), self._parts)
            self._parts = []

    def absorb(self, later: "LinkHistory") -> None:
        """Take in the same link's ledger of a later time. Both must be flushed."""
        self.span = self.span[0], later.span[1]
        self.step_s = max(self.step_s, later.step_s)
        for run in later.runs:
            self._claim(run.start, run.end, run.declared)
        for key, window in later.slots.items():
            if self.slots.setdefault(key, window) is not window:
                self._merge(key, [window])
        self.tested |= later.tested
        self.overhangs |= later.overhangs
        self.counts += later.counts
        self.devices |= later.devices
        self._troubled |= later._troubled

    def _add_tests(self, start: int, reading: WindowReading) -> None:
        """A wholly unknown window claims no time, but a speed test in it is a measurement."""
        tests = extract_speed_tests(reading.data)
        if tests and start not in self.tested:
            self.tested[start] = declared = reading.data.declared or {}
            self.counts["simulated_tests"] += reading.simulated
            self._merge((slot_at(start, self.step_s, self.zone)[0], declaration(declared)), [tests])

    def _condense(self) -> None:
        if self._pending:
            self.counts["windows"] += len(self._pending)
            self._parts.append(condense(self._pending))
            self._pending = []
        if len(self._parts) >= self.batch:
            self._parts = [merge_windows(self._parts)]

    def _merge(self, key: tuple[int, Declaration], windows: list[Window]) -> None:
        if key in self.slots:
            windows = [self.slots[key], *windows]
        self.slots[key] = merge_windows(windows)

    def _claim(self, start: int, end: int, declared: dict[str, float]) -> bool:
        runs, index = self.runs, len(self.runs)
        if runs and start < runs[-1].end:
            index = bisect_right(runs, start, key=lambda run: run.end)
            if runs[index].start < end:
                return False
        if index and runs[index - 1].end == start and runs[index - 1].declared == declared:
            runs[index - 1].end = end
        else:
            runs.insert(index, Run(start, end, declared))
        return True


def declaration(declared: dict[str, float]) -> Declaration:
    return tuple(sorted(declared.items()))
