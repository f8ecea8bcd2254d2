"""The kinds of reading that need no plugin to be known."""

from daq.readings.cellular import Cell, NoService
from daq.readings.doubt import Doubt
from daq.readings.envelope import Data
from daq.readings.estimates import Coverage, ThroughputEstimate
from daq.readings.link_qos import LinkQos
from daq.readings.position import Position
from daq.readings.probe import Probe, SpeedTest
from daq.readings.radio import Radio, RadioLink, Traffic
from daq.readings.station import Event, Health

BUILT_IN_KINDS: tuple[type[Data], ...] = (
    Position,
    Cell,
    NoService,
    Doubt,
    Radio,
    RadioLink,
    Traffic,
    Probe,
    SpeedTest,
    LinkQos,
    ThroughputEstimate,
    Coverage,
    Event,
    Health,
)

LASTING_KINDS = frozenset(kind.kind for kind in BUILT_IN_KINDS if kind.lasting)
