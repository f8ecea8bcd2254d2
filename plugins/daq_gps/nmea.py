"""NMEA 0183. pynmea2 verifies a sentence and names its fields; what they mean is judged here.

Its own conversions are not used: they read an empty position as 0°, 0°, hand back damaged fields
as text, and call the good fixes of NMEA 4.10 invalid.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import pynmea2

from daq_gps.reports import DAY_MS, Reject, Report, Verdict, known, place

MAX_SENTENCE_BYTES = 1024
MPS_PER_KNOT = 1852 / 3600

SENTENCE = re.compile(
    rb"\$[A-Z][A-Z0-9]{3}[ -#%%-)+-~]{0,%d}(?:\*[0-9A-Fa-f]{2}|(?=[\r\n]))"
    % (MAX_SENTENCE_BYTES - len("$GPGG*00"))
)
_TIME = re.compile(r"(([01]\d|2[0-3])[0-5]\d[0-5]\d|235960)(\.\d*)?")
_ANGLE = re.compile(r"(\d{1,3})([0-5]\d(?:\.\d*)?)")
_NUMBER = re.compile(r" *[-+]?(\d{1,9}\.?\d*|\.\d+) *")

_GGA_MODES = dict(zip("123456789", "ADPRFEMSD", strict=True))
_QUALITIES = {  # by mode letter, the best first
    "R": "rtk_fixed",
    "F": "rtk_float",
    "D": "differential",
    "P": "autonomous",
    "A": "autonomous",
}
_INVENTED_MODES = frozenset("EMS")

_GARBAGE = "no NMEA in it; check the baudrate, and that the receiver is set to send NMEA"
_NO_CHECKSUMS = "its sentences have no checksums; to accept them, set require_checksum to false"
_WRONG_CHECKSUMS = "its sentences are damaged; check the cable and the baudrate"
_OTHER_SENTENCES = "none of its NMEA sentences gives a position; have the receiver send RMC and GGA"

Fields = Mapping[str, str]


class SentenceFramer:
    """Finds sentences wherever they start: binary messages may share the port, so lines mislead."""

    def __init__(self, reject: Reject) -> None:
        self._reject = reject
        self._unfinished = b""
        self._skipping = False

    def feed(self, data: bytes) -> list[str]:
        """The sentences that these bytes complete, each from `$` to its checksum or line end."""
        data, sentences, end = self._unfinished + data, [], 0
        for match in SENTENCE.finditer(data):
            self._skip(data[end : match.start()])
            sentences.append(match[0].decode().rstrip())
            end, self._skipping = match.end(), False
        start = data.rfind(b"$", max(end, len(data) - MAX_SENTENCE_BYTES))
        self._unfinished = data[start:] if start >= 0 else b""
        self._skip(data[end : len(data) - len(self._unfinished)])
        return sentences

    def finish(self) -> None:
        """Count a last sentence that was cut off."""
        self._skip(self._unfinished)

    def _skip(self, data: bytes) -> None:
        if not self._skipping and data.strip():
            self._skipping = True
            self._reject("bytes outside any sentence")


class NmeaParser:
    """Reads GGA, GNS, RMC, GLL, VTG, GSA and ZDA from any talker, and passes over the rest."""

    def __init__(self, reject: Reject, *, require_checksum: bool = True) -> None:
        self.advice = _GARBAGE
        self._reject = reject
        self._require_checksum = require_checksum
        self._framer = SentenceFramer(reject)

    def feed(self, data: bytes) -> list[Report]:
        return [report for text in self._framer.feed(data) if (report := self._read(text))]

    def finish(self) -> list[Report]:
        self._framer.finish()
        return []

    def _read(self, text: str) -> Report | None:
        label, kind = text[1:6], text[3:6]
        if kind not in _READERS or label[0] == "P" or text[6:7] != ",":  # PGRMC is no RMC
            if self.advice == _GARBAGE and "*" in text:
                self.advice = _OTHER_SENTENCES
            return None
        if self._require_checksum and "*" not in text:
            self.advice = _NO_CHECKSUMS
            self._reject("no checksum (see require_checksum)", text=text[:80])
            return None
        try:
            report = _READERS[kind](label, _fields(text))
        except pynmea2.ChecksumError:
            self.advice = _WRONG_CHECKSUMS
            self._reject("wrong checksum", text=text[:80])
        except ValueError:
            self._reject("sentence not understood", text=text[:80])
        else:
            self.advice = _GARBAGE
            return report
        return None


def _fields(text: str) -> Fields:
    sentence = pynmea2.parse(text)
    # Without a checksum, only the number of fields gives away a sentence that was cut short.
    if "*" not in text and len(sentence.data) < _FEWEST_FIELDS.get(sentence.sentence_type, 0):
        raise ValueError("cut short")
    return defaultdict(str, zip(sentence.name_to_idx, sentence.data, strict=False))


def _gga(label: str, fields: Fields) -> Report:
    values = _solution(fields, fields["horizontal_dil"], fields["altitude_units"] in ("M", ""))
    modes = _GGA_MODES.get(fields["gps_qual"].lstrip("0"), "N")
    return _fix(label, fields, modes, values, rank=_rank(values))


def _gns(label: str, fields: Fields) -> Report:
    values = _solution(fields, fields["hdop"], in_metres=True)
    return _fix(label, fields, fields["mode_indicator"] or "N", values, rank=_rank(values))


def _rmc(label: str, fields: Fields) -> Report:
    values = _motion(fields["spd_over_grnd"], fields["true_course"])
    if len(date := fields["datestamp"]) == 6:
        year = ("19" if date[4:] >= "80" else "20") + date[4:]
        values["stamp_ms"] = _stamp_ms(year, date[2:4], date[:2], fields["timestamp"])
    return _fix(label, fields, _mode(fields["status"], fields["mode_indicator"]), values, rank=2)


def _gll(label: str, fields: Fields) -> Report:
    if not fields["status"]:  # before NMEA 2.0 it has neither a time nor a status
        return Report(label)
    return _fix(label, fields, _mode(fields["status"], fields["faa_mode"]), {}, rank=1)


def _vtg(label: str, fields: Fields) -> Report:
    if fields["spd_over_grnd_kts_sym"] != "N" or (fields["faa_mode"] or "A") not in _QUALITIES:
        return Report(label)
    return Report(label, values=known(_motion(fields["spd_over_grnd_kts"], fields["true_track"])))


def _gsa(label: str, fields: Fields) -> Report:
    return Report(label, values=known({"fix": {"2": "2d", "3": "3d"}.get(fields["mode_fix_type"])}))


def _zda(label: str, fields: Fields) -> Report:
    """It only lends its date: its time may be that of a pulse, and not of a fix."""
    stamp_ms = _stamp_ms(fields["year"], fields["month"], fields["day"], fields["timestamp"])
    return Report(label, values=known({"stamp_ms": stamp_ms}))


def _gsv(label: str, fields: Fields) -> Report:
    """A sign of life from a receiver that sends nothing else while it searches."""
    return Report("")


_READERS: dict[str, Callable[[str, Fields], Report]] = {
    "GGA": _gga,
    "GNS": _gns,
    "RMC": _rmc,
    "GLL": _gll,
    "VTG": _vtg,
    "GSA": _gsa,
    "ZDA": _zda,
    "GSV": _gsv,
}
_FEWEST_FIELDS = {"GGA": 12, "GNS": 11, "RMC": 10, "ZDA": 5}


def _fix(label: str, fields: Fields, modes: str, values: dict[str, Any], rank: int) -> Report:
    """`modes` has a mode letter for each constellation, or is empty where only validity is told."""
    time = _time_of_day_ms(fields["timestamp"]) if fields["timestamp"] else None
    quality = next((name for mode, name in _QUALITIES.items() if mode in modes), None)
    if modes and not quality:
        return Report(label, Verdict.INVENTED if _INVENTED_MODES & {*modes} else Verdict.NONE, time)
    lat = _degrees(fields["lat"], fields["lat_dir"], "NS")
    lon = _degrees(fields["lon"], fields["lon_dir"], "EW")
    values = known({**values, **place(lat, lon), "quality": quality})
    return Report(label, Verdict.MEASURED, time, values, rank)


def _mode(status: str, mode: str) -> str:
    return mode if status == "A" or mode in _INVENTED_MODES else "N"


def _rank(values: Mapping[str, Any]) -> int:
    """Above RMC and GLL. Of one epoch's solutions, the one from most satellites is the whole."""
    return 3 + int(values.get("satellites", 0))


def _solution(fields: Fields, hdop: str, in_metres: bool) -> dict[str, Any]:
    altitude = _number(fields["altitude"]) if in_metres else None
    satellites = int(fields["num_sats"]) if fields["num_sats"].isdigit() else None
    values = {"alt_msl_m": altitude, "satellites": satellites, "hdop": _number(hdop)}
    # A separation of exactly 0 comes from receivers that have no model of the geoid.
    if altitude is not None and (separation := _number(fields["geo_sep"])):
        values["alt_hae_m"] = round(altitude + separation, 4)
    return known(values)


def _motion(speed: str, course: str) -> dict[str, Any]:
    knots = _number(speed)
    speed_mps = None if knots is None else round(knots * MPS_PER_KNOT, 3)
    return {"speed_mps": speed_mps, "course_deg": _number(course)}


def _number(text: str) -> float | None:
    return float(text) if _NUMBER.fullmatch(text) else None


def _degrees(text: str, hemisphere: str, letters: str) -> float:
    if not (match := _ANGLE.fullmatch(text)) or hemisphere not in tuple(letters):
        raise ValueError("not degrees and minutes")
    degrees = int(match[1]) + float(match[2]) / 60
    return degrees if hemisphere == letters[0] else -degrees


def _time_of_day_ms(text: str) -> int:
    """Unix time has no leap second, so all of one becomes the millisecond before it."""
    if not _TIME.fullmatch(text):
        raise ValueError("not hhmmss")
    seconds = int(text[:2]) * 3600 + int(text[2:4]) * 60 + float(text[4:])
    return min(round(seconds * 1000), DAY_MS - 1)


def _stamp_ms(year: str, month: str, day: str, time: str) -> int | None:
    """None for a damaged date, which need not cost the fix."""
    with suppress(ValueError, OverflowError):
        if 1980 <= int(year) < 2100:
            midnight = datetime(int(year), int(month), int(day), tzinfo=UTC)
            return int(midnight.timestamp()) * 1000 + _time_of_day_ms(time)
    return None
