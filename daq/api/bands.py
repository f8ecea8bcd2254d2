"""Channel numbers to frequency, band and duplex, for plugins."""

from daq.methods.bands import Band, Channel, band_numbered, bands_at, channel, channel_at

__all__ = ["Band", "Channel", "band_numbered", "bands_at", "channel", "channel_at"]
