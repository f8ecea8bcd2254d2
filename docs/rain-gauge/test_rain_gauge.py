"""recording.txt is typed in the gauge's documented format. It is not from a real gauge."""

import asyncio
from pathlib import Path

from daq_rain_gauge import Gauge, Rain

from daq.testing import check_source, replay

RECORDING = Path(__file__).with_name("recording.txt")


def test_inches_come_out_as_millimetres():
    assert [reading.data for reading in replay(Gauge, RECORDING)] == [
        Rain(rate_mm_h=4.8, total_mm=14.6),
        Rain(rate_mm_h=12.7, total_mm=15.24),
    ]


def test_it_conforms():
    assert "unplugging" in asyncio.run(check_source(Gauge, {"interval": 0.05}, recording=RECORDING))
