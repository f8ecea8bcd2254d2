"""Channel numbers to frequency, band and duplex, for plugins."""

from daq.methods.bands import Band, Channel, band_numbered, bands_at, channel, channel_at
from daq.methods.plmn import join_plmn

__all__ = ["Band", "Channel", "band_numbered", "bands_at", "channel", "channel_at", "join_plmn"]
