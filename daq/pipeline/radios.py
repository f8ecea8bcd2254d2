"""What the core adds to a radio's readings, so that no plugin has to."""

from typing import Any

from daq.api import Device
from daq.methods.counters import is_at_top
from daq.readings.radio import Radio, RadioData, RadioLink, normalise_peer


def complete_radio_data(data: RadioData, interval_s: float | None, device: Device) -> RadioData:
    """Return the data with its poll's interval, and its peer's address in the usual spelling.

    `interval_s` is the one that the core scheduled, if any. A stopped counter is warned of.
    """
    counts = [data.rx_bytes, data.tx_bytes]
    if isinstance(data, Radio):
        counts += [data.ethernet_rx_bytes, data.ethernet_tx_bytes]
    if any(map(is_at_top, counts)):
        device.reject("byte counter is stuck at its top", hint="it gives no rate; reboot the radio")

    changes: dict[str, Any] = {}
    if interval_s and not data.interval_s:
        changes["interval_s"] = float(interval_s)
    if isinstance(data, RadioLink):
        peer = normalise_peer(data.peer)
        if peer != data.peer:
            changes["peer"] = peer
    # A copy, since a plugin may keep its object and return it again.
    return data.model_copy(update=changes) if changes else data
