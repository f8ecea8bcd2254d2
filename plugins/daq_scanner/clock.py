"""From an export's dates and times of day to Unix time."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from zoneinfo import ZoneInfo

from daq.api import NotUnderstood
from daq_scanner.settings import DateOrder, ScannerSettings

DAY_S = 86400
OUT_OF_ORDER_S = 300
"""How far a row may lie before the previous one without the clock having been set back."""

_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_DATE = re.compile(r"(\d{4}|\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d?)(?!\d)\.?")
_TIME = re.compile(
    r"(?P<h>\d\d?)(?:(?P<mark>[:.])(?P<m>\d\d)(?P=mark)(?P<s>\d\d)(?:[.,](?P<part>\d{1,9})"
    r"|:(?P<ms>\d{3}))?|:(?P<last_m>\d\d))\s?(?P<half>[AaPp][Mm])?"
    r"\s?(?P<offset>Z|UTC|[+-][01]\d(?::?[0-5]\d)?)?"
)
_SECONDS = re.compile(r"(?<=\d\d:\d\d:)[0-5]\d[.,:]\d{3}")
_UNIX_TIME = re.compile(r"(\d{10})(?:[.,]?(\d{3})|[.,](\d{1,9}))?")


@dataclass(slots=True)
class ClockState:
    """What earlier rows tell about later ones."""

    latest: float | None = None
    """The previous row's time."""
    undated_s: float | None = None
    """Without dates: the previous row's seconds since the first day began."""
    order: DateOrder | None = None
    """The order of day and month, once a date has given it away."""


class WallClock:
    """Reads one file's times in their order. Its methods raise ValueError for a bad one."""

    def __init__(
        self, settings: ScannerSettings, state: ClockState, assume: Callable[[str, str], None]
    ) -> None:
        self.usual_order: DateOrder | None = None
        """What to assume of 01/02/2026 in this format, rather than stop and ask."""
        self._settings = settings
        self._state = state
        self._report = assume
        self._assumed: dict[str, str] = {}
        self._minute: tuple[str, str] | None = None
        self._minute_start = 0.0

    def at(self, time: str, date: str | None = None) -> float:
        """The moment of a time of day and a date, or of one text with both, or of a Unix time."""
        if date is None or not _SECONDS.fullmatch(time, 6):
            self._minute = None
            return self._at(time.strip(), date)
        # Scanners write thousands of rows a minute, so each minute is worked out once.
        if (date, time[:6]) != self._minute:
            self._minute, self._assumed = None, {}
            self._minute_start = self._at(f"{time[:6]}00", date)
            self._minute = date, time[:6]
        for assumption, fix in self._assumed.items():
            self._report(assumption, fix)
        return self._minute_start + int(time[6:8] + time[9:]) / 1000

    def on_or_after(self, first_date: str, time: str, offset_s: int | None) -> float:
        """The moment of a time of day, in a file that gives only the date on which it begins."""
        first = (_EPOCH + dt.timedelta(seconds=self._midnight(first_date))).date()
        return self._since(first, self._time_of_day(time.strip())[0], offset_s)

    def start_again(self) -> None:
        """Forget the midnights that have passed: the file has given a new first date."""
        self._state.undated_s = None

    def _at(self, time: str, date: str | None) -> float:
        if date is None:
            if unix := _UNIX_TIME.fullmatch(time):
                return float(f"{unix[1]}.{unix[2] or unix[3] or 0}")
            if (found := _DATE.match(time)) and time[found.end() :][:1] in ("T", " ", "_"):
                date, time = found[0], time[found.end() + 1 :]
        seconds, offset_s = self._time_of_day(time)
        if date is not None:
            return self._in_utc(self._midnight(date) + seconds, offset_s)
        if self._settings.date:
            return self._since(self._settings.date, seconds, offset_s)
        self._assume("no date in the file: 1970-01-01 stands for it", "set date")
        return self._since(_EPOCH.date(), seconds, 0)

    def _assume(self, assumption: str, fix: str) -> None:
        self._assumed[assumption] = fix
        self._report(assumption, fix)

    def _since(self, first: dt.date, seconds: float, offset_s: int | None) -> float:
        """A long step back is midnight. One of nearly a day forwards is a row from before it."""
        if (previous := self._state.undated_s) is not None:
            seconds += previous // DAY_S * DAY_S
            if seconds < previous - DAY_S / 2:
                seconds += DAY_S
            elif seconds > previous + DAY_S - OUT_OF_ORDER_S:
                seconds -= DAY_S
        self._state.undated_s = seconds
        return self._in_utc((first - _EPOCH.date()).days * DAY_S + seconds, offset_s)

    def _time_of_day(self, text: str) -> tuple[float, int | None]:
        if not (found := _TIME.fullmatch(text)):
            raise ValueError("time: not hours, minutes and seconds")
        h, _, m, s, part, ms, last_m, half, offset = found.groups()
        if last_m:
            self._assume("the time has no seconds", "export the times in full")
        hour, minute, second = int(h), int(m or last_m), float(f"{s or 0}.{part or ms or 0}")
        if hour > (12 if half else 23) or minute > 59 or second >= 61:
            raise ValueError("time: out of range")
        if half:
            hour = hour % 12 + (12 if half[0] in "Pp" else 0)
        return hour * 3600 + minute * 60 + second, _offset_s(offset) if offset else None

    def _midnight(self, date: str) -> int:
        """When the day begins, as if in UTC."""
        days = _days(date)
        order = self._settings.date_order
        if None in days:
            return days[None]
        if order is None and len(days) == 1:
            order = self._state.order = next(iter(days))
        order = order or self._state.order or self._assume_order(date)
        if order not in days:
            raise ValueError("date: does not fit date_order")
        return days[order]

    def _assume_order(self, date: str) -> DateOrder:
        if self.usual_order is None:
            raise NotUnderstood(
                f"the date {date.strip()} may have the day or the month first; "
                "set date_order to dmy or mdy"
            )
        self._assume(f"day and month taken in the order {self.usual_order}", "set date_order")
        return self.usual_order

    def _in_utc(self, wall_s: float, offset_s: int | None) -> float:
        if offset_s is None:
            offset_s = self._zone_offset_s(wall_s)
        self._state.latest = time = wall_s - offset_s
        return time

    def _zone_offset_s(self, wall_s: float) -> int:
        if self._settings.timezone is None:
            self._assume("no time zone given: the time is as written, taken as UTC", "set timezone")
            return 0
        first, second = _offsets_s(self._settings.timezone, int(wall_s // 60))
        if first == second:
            return first
        if first < second:
            raise ValueError("time: skipped by the start of summer time; check timezone")
        self._assume(
            "in the repeated hour at the end of summer time: placed by the order of the rows",
            "keep the scanner's clock on UTC",
        )
        latest = self._state.latest
        return second if latest and wall_s - first < latest - OUT_OF_ORDER_S else first


@lru_cache(maxsize=64)
def _days(date: str) -> dict[DateOrder | None, int]:
    """The day in each order of day and month that fits, or under None if order is no question."""
    if not (found := _DATE.fullmatch(date.strip())):
        raise ValueError("date: not day, month and year")
    a, mark, b, c = found.groups()
    ways: dict[DateOrder | None, tuple[str, str, str]] = {"dmy": (c, b, a), "mdy": (c, a, b)}
    if len(a) == 4:
        ways = {None: (a, b, c)}
    elif mark == "." or int(a) == int(b):  # nobody puts points after a leading month
        ways = {None: ways["dmy"]}
    days = {order: start for order, way in ways.items() if (start := _start_of(*way)) is not None}
    if not days:
        raise ValueError("date: out of range")
    return days


def _start_of(year: str, month: str, day: str) -> int | None:
    try:
        start = dt.date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except ValueError:
        return None
    return (start - _EPOCH.date()).days * DAY_S if 1970 <= start.year < 2200 else None


def _offset_s(text: str) -> int:
    if text in ("Z", "UTC"):
        return 0
    digits = text[1:].replace(":", "")
    return int(f"{text[0]}1") * (int(digits[:2]) * 3600 + int(digits[2:] or 0) * 60)


@lru_cache(maxsize=64)
def _offsets_s(zone: str, wall_minute: int) -> tuple[int, int]:
    """A zone's offset at a wall-clock minute, before and after any change that it falls in."""
    wall = (_EPOCH + dt.timedelta(minutes=wall_minute)).replace(tzinfo=ZoneInfo(zone))
    first, second = (wall_minute * 60 - int(wall.replace(fold=f).timestamp()) for f in (0, 1))
    return first, second
