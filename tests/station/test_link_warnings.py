"""The warnings of a station's status about its speed tests."""

import pytest

from daq.pipeline.stamping import Batch
from daq.readings import Instant, Reading
from daq.readings.probe import SpeedTest
from daq.station.link_warnings import LinkWarnings


@pytest.mark.parametrize(
    ("status", "throughput_bps", "warning"),
    [
        ("measured", 4e6, "device speed had its last test fail: it stalled"),
        ("not_measured", None, "device speed measured nothing in its last test: it stalled"),
    ],
)
def test_a_test_with_a_reason_may_still_have_measured(status, throughput_bps, warning):
    fields = {"target": "far", "protocol": "tcp", "direction": "down", "reason": "it stalled"}
    test = SpeedTest(status=status, throughput_bps=throughput_bps, **fields)
    warnings = LinkWarnings()
    warnings.watch(Batch("speed", [Reading("speed", test, Instant(0, 0, "ntp"))]))
    assert warnings.warnings() == [warning]
