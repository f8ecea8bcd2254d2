"""The kit for testing a plugin. It needs no test framework, and works with any.

`python -m daq.testing RECORDING PATH` plays a recording on a serial port at PATH.
"""

from daq.api.ports.virtual import VirtualPort
from daq.api.snmp_agent import SnmpAgent
from daq.testing.clock import FakeClock
from daq.testing.conformance import ConformanceError, check_source
from daq.testing.runners import process, read_live, replay

__all__ = [
    "ConformanceError",
    "FakeClock",
    "SnmpAgent",
    "VirtualPort",
    "check_source",
    "process",
    "read_live",
    "replay",
]
