"""Gathers a receiver's messages into epochs. Time is passed in, as monotonic seconds."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any

from daq.api import Position
from daq_gps.reports import Reject, Report, Verdict

QUIET_S = 0.5
"""A silence this long is taken for the gap between two epochs."""
MAX_OPEN_S = 3
EPOCHS_REMEMBERED = 20
EPOCHS_TO_LEARN = 2


@dataclass(slots=True)
class Epoch:
    """All that a receiver said about one moment."""

    time_of_day_ms: int | None
    arrived: float
    closed: bool = False
    labels: dict[str, int | None] = field(default_factory=dict)
    """Its messages, each with the full time that it gave."""
    _verdicts: set[Verdict | None] = field(default_factory=set)
    _values: dict[str, Any] = field(default_factory=dict)
    _ranks: dict[str, int] = field(default_factory=dict)

    @property
    def has_fix(self) -> bool:
        return Verdict.MEASURED in self._verdicts and Verdict.INVENTED not in self._verdicts

    @property
    def stamp_ms(self) -> int | None:
        """A full time that one of its messages gave."""
        return self._values.get("stamp_ms")

    def owns(self, report: Report) -> bool:
        """Whether a message with a verdict is about this moment."""
        if report.time_of_day_ms is None and report.verdict is Verdict.NONE:
            return report.label not in self.labels  # one constellation may lack what another has
        if report.time_of_day_ms != self.time_of_day_ms:
            return False
        if report.label not in self.labels:
            return True
        dates = {self.labels[report.label], report.values.get("stamp_ms")} - {None}
        return self.time_of_day_ms is not None and len(dates) < 2

    def add(self, report: Report) -> None:
        """Once it is closed, it only notes that the message came."""
        self.labels[report.label] = report.values.get("stamp_ms")
        if self.closed:
            return
        self._verdicts.add(report.verdict)
        for name, value in report.values.items():
            if report.rank > self._ranks.get(name, -1):
                self._values[name], self._ranks[name] = value, report.rank

    def position(self) -> Position:
        """Only for an epoch that has a fix."""
        values = {name: value for name, value in self._values.items() if name != "stamp_ms"}
        if "fix" not in values and "satellites" in values:  # many receivers send GSA seldom
            values["fix"] = "3d" if values["satellites"] > 3 and "alt_msl_m" in values else "2d"
        return Position(**values)


class Assembler:
    """Hands out each epoch once.

    Nothing marks an epoch's end, and waiting for the next would delay every fix. So live, an
    epoch is also over when it has every message that recent epochs had, or at a silence.
    """

    def __init__(self, reject: Reject) -> None:
        self._reject = reject
        self._latest: Epoch | None = None
        self._previous: Epoch | None = None
        self._recent_fixes: deque[Epoch] = deque(maxlen=EPOCHS_REMEMBERED)
        self._leading: dict[str, Report] = {}
        self._last_added = 0.0

    def add(self, report: Report, now: float = 0) -> list[Epoch]:
        """Returns the epoch that this message shows to be over, if there is one."""
        latest = self._latest
        if not report.label:
            return []
        if report.verdict is None:
            if not latest or (latest.closed and now - self._last_added >= QUIET_S):
                self._leading[report.label] = report  # it has no time, and opens the next burst
                return []
        elif not (latest and latest.owns(report)):
            return self._begin(report, now)
        latest.add(report)
        self._last_added = now
        return []

    def due(self, last_byte: float) -> float | None:
        """When to `close` the open epoch if nothing more comes. None if there is none."""
        latest = self._latest
        if not latest or latest.closed:
            return None
        if self._is_whole(latest):
            return latest.arrived
        return min(last_byte + QUIET_S, latest.arrived + MAX_OPEN_S)

    def close(self) -> list[Epoch]:
        """The open epoch, if there is one."""
        if not self._latest or self._latest.closed:
            return []
        self._latest.closed = True
        if self._latest.has_fix:
            self._recent_fixes.append(self._latest)
        return [self._latest]

    def _begin(self, report: Report, now: float) -> list[Epoch]:
        previous, timed = self._previous, report.time_of_day_ms is not None
        if timed and previous and previous.has_fix and previous.owns(report):
            self._reject("message for an epoch that is over")
            return []
        over = self.close()
        self._previous, self._latest = self._latest, Epoch(report.time_of_day_ms, now)
        for each in (*self._leading.values(), report):
            self._latest.add(each)
        self._leading.clear()
        self._last_added = now
        return over

    def _is_whole(self, epoch: Epoch) -> bool:
        return len(self._recent_fixes) >= EPOCHS_TO_LEARN and all(
            earlier.labels.keys() <= epoch.labels.keys() for earlier in self._recent_fixes
        )
