"""Keysight Nemo Outdoor .nmf logs of LTE scans. Each line is a record: `TYPE,time,context,...`."""

from collections.abc import Iterable, Iterator

from daq.api import Data, Sample
from daq.api.tables import Header, parse_number, parse_whole
from daq_scanner.cells import Values, make_cell, nothing_heard, on_channel
from daq_scanner.fields import FIELDS
from daq_scanner.formats.base import CUT_SHORT, Format
from daq_scanner.settings import ScannerSettings

FIX_MAX_AGE_S = 5

_LTE_SYSTEMS = ("7", "8")
_REFERENCE_SIGNAL = 1
_GPS = {"lon": 3, "lat": 4, "speed_kmh": 9}
_SCAN = {"arfcn": 5, "rssi_dbm": 8}
_BLOCK = {"pci": 0, "rsrp_dbm": 3, "rsrq_db": 4, "sinr_db": 5}


class Nemo(Format):
    @classmethod
    def lacks(cls, header: Header, settings: ScannerSettings) -> list[str]:
        return [] if header.names[:1] == ["#PRODUCT"] else ["#PRODUCT"]

    def parse(self, fields: list[str]) -> Iterable[Sample]:
        try:
            match fields[0].strip():
                case "#UT":
                    self._note_offset(*fields[3:5])
                case "#START":
                    self.context.memory["date"] = fields[3]
                    self.context.clock.start_again()
                    self._time(fields)
                case "GPS":
                    self._note_fix(fields)
                case "OFDMSCAN" if fields[3].strip() in _LTE_SYSTEMS:
                    return self._scan(fields)
        except IndexError:
            raise ValueError(CUT_SHORT) from None
        return ()

    def _note_offset(self, *minutes: str) -> None:
        """It is given for the start and the end. Where they differ, only a zone's rules help."""
        self.context.memory.pop("offset", None)
        if len(offsets := set(map(parse_whole, minutes))) == 1 and None not in offsets:
            self.context.memory["offset"] = minutes[0]

    def _time(self, fields: list[str]) -> float:
        memory, clock = self.context.memory, self.context.clock
        if "date" not in memory:
            return clock.at(fields[1])
        minutes = parse_whole(memory.get("offset", ""))
        return clock.on_or_after(memory["date"], fields[1], minutes and minutes * 60)

    def _note_fix(self, fields: list[str]) -> None:
        self.context.memory.pop("fix", None)
        fix = _read(fields, _GPS)
        if parse_whole(fields[7]) != 0 and (fix["lat"] or fix["lon"]):
            known = (self._time(fields), fix["lat"], fix["lon"], fix["speed_kmh"])
            self.context.memory["fix"] = " ".join(map(str, known))

    def _fix(self, time: float) -> list[float | None]:
        """Latitude, longitude and speed, unless the receiver has been silent for too long."""
        fixed_at, *fix = map(parse_number, self.context.memory.get("fix", "-").split(" "))
        return fix if fixed_at and abs(time - fixed_at) <= FIX_MAX_AGE_S else [None] * 3

    def _scan(self, fields: list[str]) -> list[Sample]:
        if _count(fields[6]) != _REFERENCE_SIGNAL:  # other types repeat the cells without RSRP
            return []
        time = self._time(fields)
        lat, lon, speed_mps = self._fix(time)
        scan = on_channel({"rat": "lte", "speed_mps": speed_mps, **_read(fields, _SCAN)})
        return [Sample(data, time, lat, lon) for data in self._heard(scan, fields)]

    def _heard(self, scan: Values, fields: list[str]) -> Iterator[Data]:
        """The record counts its own header, cells and fields, which vary with the version."""
        start = 7 + _count(fields[4])
        cells, width = _count(fields[start - 2]), _count(fields[start - 1])
        if not cells:
            yield nothing_heard(scan)
        elif width <= max(_BLOCK.values()) or len(fields) < start + cells * width:
            raise ValueError(CUT_SHORT)
        for at in range(start, start + cells * width, width or 1):
            try:
                yield make_cell(scan | _read(fields[at : at + width], _BLOCK))
            except ValueError as error:
                self.context.reject(f"cell left out: {error}")


def _count(text: str) -> int:
    if (count := parse_whole(text)) is None or count < 0:
        raise ValueError("a count is missing")
    return count


def _read(fields: list[str], places: dict[str, int]) -> Values:
    return {name: FIELDS[name].read(fields[index]) for name, index in places.items()}
