"""Made-up traffic of a receiver at 52°30' N, 21°15' E, and a source to read it."""

import json
import time
from functools import reduce
from io import BytesIO
from operator import xor

from daq.api import Device, format_time
from daq_gps.settings import GpsSettings
from daq_gps.source import Gps

PLACE = "5230.000,N,02115.000,E"


def nmea(*bodies):
    return "".join(f"${b}*{reduce(xor, b.encode(), 0):02X}\r\n" for b in bodies).encode()


def gga(time, quality=1, satellites="08", talker="GP", place=PLACE):
    return nmea(f"{talker}GGA,{time},{place},{quality},{satellites},1.1,100.5,M,30.0,M,,")


def rmc(time, date="010326", status="A", mode="A", place=PLACE):
    return nmea(f"GPRMC,{time},{status},{place},36.0,90.0,{date},,,{mode},V")


def gsa(dimensions=3):
    return nmea(f"GPGSA,A,{dimensions},01,02,03,04,,,,,,,,,2.0,1.1,1.7")


def gpsd(kind, **members):
    return json.dumps({"class": kind, "device": "/dev/a", **members}).encode() + b"\r\n"


def tpv(second, **members):
    fix = {"mode": 3, "time": f"2026-03-01T10:00:{second:06.3f}Z", "lat": 52.5, "lon": 21.25}
    return gpsd("TPV", **fix | members)


def source(port="unused", **settings):
    return Gps(GpsSettings(port=str(port), **settings), Device("gps", time.time, lambda _: {}))


def samples(recording, **settings):
    return list(source(**settings).decode(BytesIO(recording)))


def positions(recording, **settings):
    return [each.data.model_dump(exclude_none=True) for each in samples(recording, **settings)]


def times(recording, **settings):
    return [format_time(each.time) for each in samples(recording, **settings)]
