"""One link's windows, taken in any order, and merged as they come so that memory stays small."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass, field
from datetime import tzinfo

from daq.methods.qos import Window, merge_windows
from daq.reports.link.days import Span, slot_at
from daq.reports.link.windows import ParsedWindow, WindowReading, condense, extract_speed_tests

DeclarationKey = tuple[tuple[str, float], ...]
"""The items of a window's `declared`, sorted, so that they can be a dictionary's key."""


def declaration_key(declared: dict[str, float]) -> DeclarationKey:
    return tuple(sorted(declared.items()))


@dataclass(slots=True)
class Run:
    """A stretch of windows without a gap, under one declaration."""

    start: int
    end: int
    declared: dict[str, float]


@dataclass
class LinkHistory:
    """One link's windows, merged by slot and by declaration, with no second counted twice."""

    zone: tzinfo
    step_s: int
    """The length of a slot. A window counts in the slot in which it starts."""
    batch_size: int
    """How many windows are kept before they are merged."""
    span: Span
    """The span of all the windows, the wholly unknown ones too."""
    runs: list[Run] = field(default_factory=list)
    """The time that measured windows cover, in order. Runs never overlap."""
    test_only_windows: dict[int, dict[str, float]] = field(default_factory=dict)
    """The declaration of each window that has nothing but speed tests, by the window's start."""
    slots: dict[tuple[int, DeclarationKey], Window] = field(default_factory=dict)
    """The merged windows, by their slot's start and their declaration."""
    overhangs: dict[int, int] = field(default_factory=dict)
    """The end of each window that runs past the end of its slot, by the slot's end."""
    counts: Counter[str] = field(default_factory=Counter)
    """Counts of windows and of seconds, under these keys.

    windows          measured windows that count
    simulated_tests  simulated windows that have nothing but speed tests
    simulated        measured seconds from simulated devices
    unsynced         measured seconds that an unsynchronised clock dated
    recovered        measured seconds that got their dates later
    dateless         measured seconds that are left out for having no date
    overlapping      measured seconds of windows that are left out for overlapping others
    overlapping_bad  degraded or unavailable seconds of those windows, unless they are repeats
    """
    devices: set[str] = field(default_factory=set)

    _bad_windows: set[tuple[int, int, int]] = field(default_factory=set)
    """The start, end and bad seconds of each counted window that has any, to know a repeat by."""
    # The slot and the declaration that are being filled, and their windows so far.
    _slot: Span = (0, 0)
    _declared: dict[str, float] = field(default_factory=dict)
    _pending: list[ParsedWindow] = field(default_factory=list)
    _condensed: list[Window] = field(default_factory=list)

    def add(self, start: int, reading: WindowReading) -> None:
        """Add a window that starts at this second.

        Of windows that overlap, only the first counts: their seconds cannot be told apart.
        """
        window = reading.data
        end = start + window.duration_s
        first, last = self.span
        if start < first:
            first = start
        if end > last:
            last = end
        self.span = (first, last)

        known_s = window.duration_s - window.unknown_s
        if not known_s:
            self._add_speed_tests(start, reading)
            return
        declared = window.declared or {}
        bad_s = known_s - window.available_s
        if not self._claim(start, end, declared):
            self.counts["overlapping"] += known_s
            if (start, end, bad_s) not in self._bad_windows:
                self.counts["overlapping_bad"] += bad_s
            return

        if bad_s:
            self._bad_windows.add((start, end, bad_s))
        if reading.simulated:
            self.counts["simulated"] += known_s
        if reading.clock in ("unsynced", "recovered"):
            self.counts[reading.clock] += known_s

        slot_start, slot_end = self._slot
        if not slot_start <= start < slot_end or declared != self._declared:
            self.flush()
            self._slot = slot_at(start, self.step_s, self.zone)
            self._declared = declared
            self.devices.add(reading.device)
            slot_start, slot_end = self._slot
        elif len(self._pending) >= self.batch_size:
            self._condense_pending()
        if end > slot_end:
            self.overhangs[slot_end] = end
        self._pending.append(window)

    def flush(self) -> None:
        """Bring `slots` and `counts` up to date."""
        self._condense_pending()
        if self._condensed:
            slot_start, _ = self._slot
            self._merge_into_slot((slot_start, declaration_key(self._declared)), self._condensed)
            self._condensed = []

    def absorb(self, later: "LinkHistory") -> None:
        """Take in the same link's history of a later time. Both must be flushed."""
        first, _ = self.span
        _, last = later.span
        self.span = (first, last)
        self.step_s = max(self.step_s, later.step_s)
        for run in later.runs:
            self._claim(run.start, run.end, run.declared)
        for key, window in later.slots.items():
            if key in self.slots:
                self._merge_into_slot(key, [window])
            else:
                self.slots[key] = window
        self.test_only_windows |= later.test_only_windows
        self.overhangs |= later.overhangs
        self.counts += later.counts
        self.devices |= later.devices
        self._bad_windows |= later._bad_windows

    def _add_speed_tests(self, start: int, reading: WindowReading) -> None:
        """Add the speed tests of a wholly unknown window, which claims no time."""
        tests = extract_speed_tests(reading.data)
        if not tests or start in self.test_only_windows:
            return
        declared = reading.data.declared or {}
        self.test_only_windows[start] = declared
        if reading.simulated:
            self.counts["simulated_tests"] += 1
        slot_start, _ = slot_at(start, self.step_s, self.zone)
        self._merge_into_slot((slot_start, declaration_key(declared)), [tests])

    def _condense_pending(self) -> None:
        if self._pending:
            self.counts["windows"] += len(self._pending)
            self._condensed.append(condense(self._pending))
            self._pending = []
        if len(self._condensed) >= self.batch_size:
            self._condensed = [merge_windows(self._condensed)]

    def _merge_into_slot(self, key: tuple[int, DeclarationKey], windows: list[Window]) -> None:
        if key in self.slots:
            windows = [self.slots[key], *windows]
        self.slots[key] = merge_windows(windows)

    def _claim(self, start: int, end: int, declared: dict[str, float]) -> bool:
        """Add a stretch of time to `runs`. Returns False, and adds nothing, if it overlaps one."""
        runs = self.runs
        index = len(runs)
        if runs and start < runs[-1].end:
            index = bisect_right(runs, start, key=lambda run: run.end)
            if runs[index].start < end:
                return False
        previous = runs[index - 1] if index else None
        if previous and previous.end == start and previous.declared == declared:
            previous.end = end
        else:
            runs.insert(index, Run(start, end, declared))
        return True
