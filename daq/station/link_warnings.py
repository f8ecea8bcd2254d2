"""Results that a technician should hear of, though the station itself works."""

from daq.pipeline.stamping import Batch
from daq.readings.link_qos import LinkQos
from daq.readings.probe import SpeedTest

MAX_WARNINGS = 10


class LinkWarnings:
    """Remembers which links' last window had no service, and whose last speed test failed."""

    def __init__(self) -> None:
        self._remarks: dict[str, str] = {}

    def watch(self, batch: Batch) -> None:
        for reading in batch.readings:
            if not (data := reading.data).lasting:
                continue
            if isinstance(data, LinkQos):
                out = "had no service in its last window" if data.up_percent == 0 else None
                self._note(f"link {data.link}", out)
            elif isinstance(data, SpeedTest) and data.status != "running":
                failure = f"measured nothing in its last test: {data.reason}"
                self._note(f"device {reading.device}", failure if data.reason else None)

    def warnings(self) -> list[str]:
        return [f"{subject} {remark}" for subject, remark in self._remarks.items()]

    def clear(self) -> None:
        """After a reload, which may have removed what the remarks are about."""
        self._remarks.clear()

    def _note(self, subject: str, remark: str | None) -> None:
        self._remarks.pop(subject, None)
        if remark and len(self._remarks) < MAX_WARNINGS:
            self._remarks[subject] = remark
