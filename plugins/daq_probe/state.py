"""What a probe keeps across restarts."""

from pydantic import NonNegativeInt, ValidationError

from daq.api import Bookmark, Device, DeviceError, Record

VERSION = 1
DAY_S = 86400


class ProbeState(Record):
    """A probe's state, as the device's bookmark holds it. The fields' names are stored."""

    v: int = VERSION
    path: str | None = None
    """The host, interface and source that once worked. Their absence is then an outage."""
    address: str | None = None
    """What that host's name last stood for."""
    round_at: float | None = None
    """When the last round of speed tests began, in Unix time."""
    day: int = 0
    """The UTC day, counted from 1970, that `spent_bytes` is for."""
    latest_day: int = 0
    """Later than `day` if the clock has gone back."""
    spent_bytes: NonNegativeInt = 0

    @classmethod
    def load(cls, device: Device) -> "ProbeState":
        """Read the device's bookmark.

        One that cannot be read is a DeviceError, since starting afresh might spend a budget twice.
        """
        try:
            state = cls.model_validate(device.bookmark or {})
        except ValidationError:
            state = None
        if state is None or state.v != VERSION:
            raise DeviceError(
                "this probe's stored state is from a newer version or another plugin; "
                "upgrade, or give the device a new name"
            )
        return state

    def to_bookmark(self) -> Bookmark:
        """Make the bookmark that saves this state when it is returned with the readings."""
        return Bookmark(self.model_dump(exclude_none=True))

    def roll_over(self, now: float) -> None:
        """Start a new budget on a later day. A clock that goes back, or returns, earns none."""
        today = int(now // DAY_S)
        if today > self.day and today != self.latest_day:
            self.spent_bytes = 0
        self.day = today
        self.latest_day = max(today, self.latest_day)
