"""Warnings about bad results that a technician should know of, though the station works."""

from daq.pipeline.stamping import Batch
from daq.readings.link_qos import LinkQos
from daq.readings.probe import SpeedTest

MAX_WARNINGS = 10


class LinkWarnings:
    """Remembers which links' last window had no service, and whose last speed test failed."""

    def __init__(self) -> None:
        self._warnings: dict[str, str] = {}
        """What is wrong, by subject."""

    def watch(self, batch: Batch) -> None:
        """Raise or clear a warning for each window and each finished speed test in a batch."""
        for reading in batch.readings:
            data = reading.data
            if not data.lasting:  # a quick way past nearly all readings
                continue
            if isinstance(data, LinkQos):
                outage = "had no service in its last window"
                self._set(f"link {data.link}", outage if data.up_percent == 0 else None)
            elif isinstance(data, SpeedTest) and data.status != "running":
                failure = f"measured nothing in its last test: {data.reason}"
                self._set(f"device {reading.device}", failure if data.reason else None)

    def warnings(self) -> list[str]:
        return [f"{subject} {text}" for subject, text in self._warnings.items()]

    def clear(self) -> None:
        """Forget all warnings, since a reload may have removed their subjects."""
        self._warnings.clear()

    def _set(self, subject: str, text: str | None) -> None:
        self._warnings.pop(subject, None)
        if text and len(self._warnings) < MAX_WARNINGS:
            self._warnings[subject] = text
