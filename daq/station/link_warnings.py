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
                self._set(f"link {data.link}", _describe_window(data))
            elif isinstance(data, SpeedTest) and data.status != "running":
                self._set(f"device {reading.device}", _describe_test(data))

    def warnings(self) -> list[str]:
        return [f"{subject} {text}" for subject, text in self._warnings.items()]

    def clear(self) -> None:
        """Forget all warnings, since a reload may have removed their subjects."""
        self._warnings.clear()

    def _set(self, subject: str, text: str | None) -> None:
        self._warnings.pop(subject, None)
        if text and len(self._warnings) < MAX_WARNINGS:
            self._warnings[subject] = text


def _describe_window(window: LinkQos) -> str | None:
    if window.contradicted_s:
        return "has probes that pass while its radio is down, so they take another way"
    if window.up_percent == 0:
        return "had no service in its last window"
    return None


def _describe_test(test: SpeedTest) -> str | None:
    if test.throughput_bps == 0:
        return "moved no data in its last test"
    if test.reason and test.status == "measured":
        return f"had its last test fail: {test.reason}"
    if test.reason:
        return f"measured nothing in its last test: {test.reason}"
    return None
