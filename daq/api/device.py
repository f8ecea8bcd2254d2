"""What the core offers to a source."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, BinaryIO

from daq.util.logs import Logger, get_logger

MAX_REASONS = 50
_ALWAYS_LOGGED = 10


@dataclass
class Device:
    """One configured device, or one recording. It outlives reconnections."""

    name: str
    now: Callable[[], float]
    """Returns the station's best estimate of Unix time. The core stamps samples by itself."""
    extensions: Callable[[str], Mapping[str, Any]]
    """Returns what all plugins have registered at an extension point, by name."""
    bookmark: Any = None
    """The value of the source's last `Bookmark`, which survives a restart of the daemon."""
    recording: BinaryIO | None = None
    """Set by `daq record`: write the traffic here, in a form that `decode` reads."""
    rejected: Counter[str] = field(default_factory=Counter)
    """How often `reject` was called, by reason."""
    log: Logger = field(init=False)

    def __post_init__(self) -> None:
        self.log = get_logger(device=self.name)

    def record(self, traffic: bytes) -> None:
        """Append traffic to the recording, if one is being made."""
        if self.recording:
            self.recording.write(traffic)

    def reject(self, reason: str, **where: object) -> None:
        """Count input that was skipped.

        `reason` is a fixed phrase; `where` (such as `line=12`) goes to the log. The first ten
        of a reason are logged, then the hundredth, the thousandth and so on.
        """
        if reason not in self.rejected and len(self.rejected) >= MAX_REASONS:
            reason = "other"
        self.rejected[reason] += 1
        count = self.rejected[reason]
        if count <= _ALWAYS_LOGGED or _is_power_of_ten(count):
            self.log.warning("input_rejected", reason=reason, count=count, **where)


def _is_power_of_ten(count: int) -> bool:
    return str(count).rstrip("0") == "1"
