"""gpsd's JSON protocol."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from daq.api import LineFramer, parse_time
from daq_gps.reports import DAY_MS, Reject, Report, Verdict, known, place

WATCH = b'?WATCH={"enable":true,"json":true};\n'

MAX_RECEIVERS = 16
MAX_TPVS_PER_EPOCH = 16
SKY_MAX_AGE_MS = 10_000
FIXES_TO_TAKE_OVER = 25

_CLASS = re.compile(r"[A-Z0-9_]+")
_LEAP_SECOND = re.compile(r":59:60(\.\d+)?")
_QUALITIES = {1: "autonomous", 2: "differential", 3: "rtk_fixed", 4: "rtk_float"}
_INVENTED_STATUSES = (5, 7, 8)  # dead reckoning, surveyed, simulated

_NOT_GPSD = "it is not gpsd's JSON, one object a line; a port that sends NMEA needs tcp://"
_NO_RECEIVER = "gpsd hears no receiver; check the receiver's cable, and DEVICES in gpsd's settings"

Message = Mapping[str, Any]


@dataclass(slots=True)
class _Sky:
    """Satellites and HDOP. SKY comes at its own pace, so it serves the next few fixes."""

    values: dict[str, Any] = field(default_factory=dict)
    first_used_ms: int | None = None

    def at(self, stamp_ms: int | None) -> dict[str, Any]:
        self.first_used_ms = self.first_used_ms or stamp_ms
        if stamp_ms and self.first_used_ms and abs(stamp_ms - self.first_used_ms) > SKY_MAX_AGE_MS:
            self.values = {}
        return self.values


class GpsdParser:
    """Follows one of gpsd's receivers, as mixing two would make the station jump about.

    That is the first to have a fix, until it loses it, is unplugged or falls silent.
    """

    def __init__(self, reject: Reject) -> None:
        self.advice = _NOT_GPSD
        self._reject = reject
        self._framer = LineFramer(reject)
        self._skies: dict[str, _Sky] = {}
        self._followed: str | None = None
        self._fixes_passed_over = 0
        self._stamp_ms: int | None = None
        self._tpvs = 0

    def feed(self, data: bytes) -> list[Report]:
        reports = []
        for line in self._framer.feed(data):
            try:
                # gpspipe can put its own time before the object.
                report = self._read(json.loads(line[line.index(b"{") :]))
            except (ValueError, RecursionError):
                self._reject("line not understood", text=repr(line[:80]))
            else:
                reports += [report] if report else []
        return reports

    def finish(self) -> list[Report]:
        return self.feed(b"\n")

    def _read(self, message: Message) -> Report | None:
        kind, receiver = str(message.get("class")), str(message.get("device", ""))
        if not _CLASS.fullmatch(kind):
            raise ValueError("no class")
        self.advice = _NO_RECEIVER
        if kind == "TPV":
            return self._tpv(message, receiver)
        if kind == "SKY":
            self._note_sky(message, receiver)
            return Report("")
        unplugged = kind == "DEVICE" and not message.get("activated")
        if unplugged and message.get("path") == self._followed:
            self._followed = None
        return None

    def _note_sky(self, message: Message, receiver: str) -> None:
        used, satellites = _number(message, "uSat"), message.get("satellites")
        if used is None and isinstance(satellites, list):
            used = sum(isinstance(each, dict) and each.get("used") is True for each in satellites)
        news = {"satellites": None if used is None else int(used), "hdop": _number(message, "hdop")}
        values = self._skies.pop(receiver, _Sky()).values
        values |= {name: value for name, value in news.items() if value is not None}
        if len(self._skies) >= MAX_RECEIVERS:
            del self._skies[next(iter(self._skies))]
        self._skies[receiver] = _Sky(values)

    def _tpv(self, message: Message, receiver: str) -> Report | None:
        verdict, stamp_ms = _verdict(message), _stamp_ms(message)
        values = _values(message) if verdict is Verdict.MEASURED else {}
        if not self._follows(receiver, has_fix=bool(values)):
            return None
        again = stamp_ms is not None and stamp_ms == self._stamp_ms
        self._stamp_ms, self._tpvs = stamp_ms, self._tpvs + 1 if again else 1
        if values:
            sky = self._skies.get(receiver, _Sky()).at(stamp_ms)
            values = known({**values, **sky, "stamp_ms": stamp_ms})
        time = None if stamp_ms is None else stamp_ms % DAY_MS
        label = f"TPV{min(self._tpvs, MAX_TPVS_PER_EPOCH)}"
        return Report(label, verdict, time, values, rank=self._tpvs)

    def _follows(self, receiver: str, *, has_fix: bool) -> bool:
        if self._followed not in (None, receiver):
            self._fixes_passed_over += has_fix
            if self._fixes_passed_over < FIXES_TO_TAKE_OVER:
                return False
        self._followed, self._fixes_passed_over = receiver if has_fix else None, 0
        return True


def _verdict(tpv: Message) -> Verdict:
    if _number(tpv, "mode") is None:
        raise ValueError("no mode")
    if tpv.get("status") in _INVENTED_STATUSES:
        return Verdict.INVENTED
    return Verdict.MEASURED if tpv["mode"] in (2, 3) and "lat" in tpv else Verdict.NONE


def _values(tpv: Message) -> dict[str, Any]:
    only_old_altitude = "altMSL" not in tpv and "altHAE" not in tpv
    return {
        **place(_number(tpv, "lat"), _number(tpv, "lon")),
        "alt_msl_m": _number(tpv, "alt" if only_old_altitude else "altMSL"),
        "alt_hae_m": _number(tpv, "altHAE"),
        "speed_mps": _number(tpv, "speed"),
        "course_deg": _number(tpv, "track"),
        "fix": "3d" if tpv["mode"] == 3 else "2d",
        "quality": _QUALITIES.get(int(_number(tpv, "status") or 1)),
    }


def _stamp_ms(tpv: Message) -> int | None:
    if "time" not in tpv:
        return None
    # Unix time has no leap second, so all of one becomes the millisecond before it.
    return round(parse_time(_LEAP_SECOND.sub(":59:59.999", str(tpv["time"]))) * 1000)


def _number(message: Message, key: str) -> float | None:
    value: Any = message.get(key)
    return float(value) if type(value) in (int, float) and abs(value) < 1e9 else None
