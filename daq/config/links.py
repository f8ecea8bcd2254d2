"""The `[links.NAME]` and `[qos]` tables."""

from daq.settings import Seconds, Settings


class QosSettings(Settings):
    """How every link is judged."""

    window: Seconds = 60
    """Seconds that one `link_qos` reading covers."""


class LinkSettings(Settings):
    """One link."""

    def devices(self) -> dict[str, list[str]]:
        """The devices that this link names, by setting. The core checks that they exist."""
        return {}
