"""How one link did in one window."""

from daq.readings.envelope import Data


class LinkQos(Data):
    """One link, one window."""

    kind = "link_qos"
    lasting = True
