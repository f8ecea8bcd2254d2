"""What a probe keeps across restarts."""

from pydantic import NonNegativeInt, ValidationError

from daq.api import Bookmark, Device, DeviceError, Record

VERSION = 1
DAY_S = 86400


class Memory(Record):
    """The value of the device's bookmark."""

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
    def of(cls, device: Device) -> "Memory":
        """Starting afresh from state that cannot be read might spend a budget twice."""
        try:
            memory = cls.model_validate(device.bookmark or {})
        except ValidationError:
            memory = None
        if memory is None or memory.v != VERSION:
            raise DeviceError(
                "this probe's stored state is from a newer version or another plugin; "
                "upgrade, or give the device a new name"
            )
        return memory

    def bookmark(self) -> Bookmark:
        """To be returned with the readings."""
        return Bookmark(self.model_dump(exclude_none=True))

    def turn_to(self, now: float) -> None:
        """A later day has a new budget. A clock that goes back, or returns, earns none."""
        today = int(now // DAY_S)
        if today > self.day and today != self.latest_day:
            self.spent_bytes = 0
        self.day, self.latest_day = today, max(today, self.latest_day)
