"""Names whatever blocks the event loop. It takes a thread, since the loop then cannot speak."""

import asyncio
import sys
import threading
import time
import traceback

from daq.util.logs import get_logger

STALL_S = 3


class StallWatch:
    """Call `beat` from the loop about once a second, within `with`."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._loop_thread = threading.get_ident()
        self._beat = time.monotonic()
        self._done = threading.Event()

    def __enter__(self) -> "StallWatch":
        threading.Thread(target=self._watch, name="stall watch", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()

    def beat(self) -> None:
        self._beat = time.monotonic()

    def _watch(self) -> None:
        reported = None
        while not self._done.wait(max(self._beat + STALL_S - time.monotonic(), 1)):
            if time.monotonic() - self._beat >= STALL_S and reported != self._beat:
                reported = self._beat
                task = asyncio.current_task(self._loop)
                stack = traceback.extract_stack(sys._current_frames()[self._loop_thread], limit=4)
                get_logger().error(
                    "loop_blocked",
                    culprit=task.get_name() if task else None,
                    at=[f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in stack],
                )
