"""The `[web]` table."""

from daq.settings import Settings


class WebSettings(Settings):
    """The status page."""
