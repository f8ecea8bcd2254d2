"""What is derived, per operator, from the cells heard."""

from daq.readings.envelope import Data


class ThroughputEstimate(Data):
    """UKE's estimate of downlink throughput."""

    kind = "throughput_estimate"


class Coverage(Data):
    """ČTÚ's verdict on one interval."""

    kind = "coverage"
