"""Logs whatever blocks the event loop. That takes a thread, since a blocked loop cannot log."""

import asyncio
import sys
import threading
import time
import traceback

from daq.util.logs import get_logger

STALL_S = 3


class StallDetector:
    """Logs the loop's task and stack when its heartbeat stops. Use it in a `with` block."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._loop_thread_id = threading.get_ident()
        self._last_beat = time.monotonic()
        self._done = threading.Event()

    def __enter__(self) -> "StallDetector":
        threading.Thread(target=self._watch, name="stall watch", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()

    def beat(self) -> None:
        """Note that the loop is running. Call this from the loop about once a second."""
        self._last_beat = time.monotonic()

    def _watch(self) -> None:
        logged_beat = None  # so that each stall is logged once
        while True:
            until_stall_s = self._last_beat + STALL_S - time.monotonic()
            if self._done.wait(max(until_stall_s, 1)):
                return
            stalled = time.monotonic() - self._last_beat >= STALL_S
            if stalled and logged_beat != self._last_beat:
                logged_beat = self._last_beat
                self._log_stall()

    def _log_stall(self) -> None:
        task = asyncio.current_task(self._loop)
        stack = traceback.extract_stack(sys._current_frames()[self._loop_thread_id], limit=4)
        get_logger().error(
            "loop_blocked",
            culprit=task.get_name() if task else None,
            at=[f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in stack],
        )
