"""A scanner that visits its channels in turn, and the export that it writes."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from tests.reports.campaigns.journey import to_degrees
from tests.reports.campaigns.radio import NOISE_DB, Carrier

START = 1_772_360_100

_GPS_DRIFT_M = 2
_TABLE_COLUMNS = {
    "time": "When",
    "lat": "Lat",
    "lon": "Lon",
    "accuracy_m": "Accuracy",
    "plmn": "Network",
    "rat": "Technology",
    "arfcn": "Channel",
    "bandwidth_mhz": "Width",
    "pci": "Cell",
    "rsrp_dbm": "Level",
    "sinr_db": "Quality",
}
_HEADERS = {
    "romes": "Date;Time;UTC;Latitude;Longitude;MCC;MNC;EARFCN;BW;PCI;RSRP;SINR",
    "seehawk": "Date,Time,Latitude,Longitude,MCC,MNC,Channel Number,Bandwidth,Cell ID,"
    "Ref Signal - Received Power,Ref Signal - CINR",
    "table": ",".join(_TABLE_COLUMNS.values()),
}


@dataclass(frozen=True)
class ScanRow:
    """One cell at one visit to a channel. Without a `pci` it is a sweep that heard nothing."""

    time_s: float
    plmn: str
    carrier: Carrier
    xy: tuple[float, float] | None
    accuracy_m: float = 3
    pci: int | None = None
    level: str = ""
    sinr: str = ""
    garbage: str | None = None
    """What stands in the file in place of the whole row."""


@dataclass
class Scanner:
    format: str
    round_s: float
    jitter: float
    """The share by which a round may be shorter or longer."""
    one_time_a_round: bool
    """All rows of a round bear the same time."""
    whole_seconds: bool
    decimals: int

    @classmethod
    def draw(cls, rng):
        return cls(
            format=rng.choice(list(_HEADERS)),
            round_s=rng.choice((1, 1, 1.3, 2, 2.5, 3, 4)),
            jitter=rng.choice((0, 0.05, 0.2)),
            one_time_a_round=rng.random() < 0.3,
            whole_seconds=rng.random() < 0.4,
            decimals=rng.choice((0, 2)),
        )

    @property
    def longest_round_s(self):
        return self.round_s * (1 + self.jitter)

    @property
    def writes_empty_sweeps(self):
        return self.format == "seehawk"

    @property
    def settings(self):
        """Those of the scanner plugin."""
        if self.format != "table":
            return {"timezone": "UTC"}
        return {"timezone": "UTC", "columns": _TABLE_COLUMNS}

    def scan(self, rng, journey, networks):
        channels = [(network, carrier) for network in networks for carrier in network.carriers]
        rng.shuffle(channels)
        sigma_db = rng.uniform(0.6, 1.3)

        def read(value):
            noise = min(max(rng.gauss(0, sigma_db), -NOISE_DB + 0.5), NOISE_DB - 0.5)
            return f"{value + noise:.{self.decimals}f}"

        rows = []
        for time_s, (network, carrier) in self._schedule(rng, journey.duration_s, channels):
            tick = journey.find_tick(time_s)
            east, north = journey.xy[tick].tolist()
            east += _GPS_DRIFT_M * math.sin(time_s / 23)
            north += _GPS_DRIFT_M * math.cos(time_s / 31)
            visit = (time_s, network.plmn, carrier, (east, north))
            cells = network.list_cells(carrier, journey, tick)
            for pci, level_dbm, sinr_db in cells:
                rows.append(ScanRow(*visit, pci=pci, level=read(level_dbm), sinr=read(sinr_db)))
            if not cells:
                rows.append(ScanRow(*visit))
        return rows

    def _schedule(self, rng, duration_s, channels):
        began_s = rng.uniform(0, 0.5)
        while began_s < duration_s:
            round_s = self.round_s * (1 + rng.uniform(-self.jitter, self.jitter))
            dwell_s = 0 if self.one_time_a_round else round_s / len(channels)
            for number, channel in enumerate(channels):
                if began_s + number * dwell_s < duration_s:
                    yield began_s + number * dwell_s, channel
            began_s += round_s

    def export(self, method, rows):
        """The lines of its file, with the header first."""
        rows = [row for row in rows if row.pci is not None or self.writes_empty_sweeps]
        places = to_degrees(method, np.array([row.xy or rows[0].xy or (0, 0) for row in rows]))
        lines = [_HEADERS[self.format]]
        for row, (lon, lat) in zip(rows, places.tolist(), strict=True):
            place = (f"{lat:.6f}", f"{lon:.6f}") if row.xy else ("", "")
            lines.append(row.garbage or self._format_row(row, place))
        return [f"{line}\n" for line in lines]

    def _format_row(self, row, place):
        when = datetime.fromtimestamp(START + row.time_s, UTC)
        milliseconds = 0 if self.whole_seconds else when.microsecond // 1000
        network = (row.plmn[:3], row.plmn[3:])
        channel = (str(row.carrier.channel), str(row.carrier.width_mhz))
        cell = (str(row.pci), row.level, row.sinr)
        if self.format == "romes":
            time = (f"{when:%Y-%m-%d}", f"{when:%H:%M:%S}.{milliseconds:03}", "0")
            return ";".join([*time, *place, *network, *channel, *cell])
        if self.format == "table":
            time = f"{when:%Y-%m-%d %H:%M:%S}.{milliseconds:03}"
            source = (f"{row.accuracy_m:g}", row.plmn, row.carrier.rat)
            return ",".join([time, *place, *source, *channel, *cell])
        time = (f"{when:%m/%d/%Y}", f"{when:%H:%M:%S}:{milliseconds:03}")
        if row.pci is None:
            return ",".join([*time, *place, "", "", channel[0], "", "", row.level, ""])
        return ",".join([*time, *place, *network, *channel, *cell])
