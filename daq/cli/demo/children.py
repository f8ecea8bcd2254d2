"""The demo's broker, daemon and collector, as child processes that cannot outlive it."""

import asyncio
import ctypes
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Self

from daq.util.errors import DaqError

START_DEADLINE_S = 60
STOP_DEADLINE_S = 10
_PR_SET_PDEATHSIG = 1


class Child:
    """Stopped at the end of `async with`. What it prints goes to `NAME.log`."""

    def __init__(self, name: str, command: list[str], folder: Path) -> None:
        self._name = name
        self._command = command
        self._log = folder / f"{name}.log"
        self._process: subprocess.Popen[bytes] | None = None

    async def __aenter__(self) -> Self:
        self.start()
        return self

    async def __aexit__(self, *_: object) -> None:
        assert self._process
        self.signal(signal.SIGCONT)
        self.signal(signal.SIGTERM)
        try:
            await asyncio.to_thread(self._process.wait, STOP_DEADLINE_S)
        except subprocess.TimeoutExpired:
            self.kill()

    def start(self) -> None:
        prctl = ctypes.CDLL(None).prctl
        with self._log.open("ab") as log:
            self._process = subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                # A real station's settings, such as its broker, must not reach the demo.
                env={k: v for k, v in os.environ.items() if not k.upper().startswith("DAQ_")},
                start_new_session=True,  # so that Ctrl-C reaches the demo alone
                preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL),
            )

    def signal(self, number: int) -> None:
        assert self._process
        self._process.send_signal(number)

    def kill(self) -> None:
        assert self._process
        self._process.kill()
        self._process.wait()

    def check(self) -> None:
        """Raise DaqError if it has ended."""
        assert self._process
        if self._process.poll() is not None:
            last_words = self._log.read_text(errors="replace").strip().rpartition("\n")[2]
            raise DaqError(f"the demo's {self._name} ended: {last_words}")

    async def until(self, ready: Callable[[], object]) -> None:
        """Wait for it to do something. Raises DaqError if it ends or takes too long."""
        for _ in range(START_DEADLINE_S * 20):
            self.check()
            if ready():
                return
            await asyncio.sleep(0.05)
        raise DaqError(f"the demo's {self._name} is not ready after {START_DEADLINE_S} s")


def daq_command(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "daq", *map(str, arguments)]


def broker_command(port: int) -> list[str]:
    """A broker on loopback that keeps nothing across a restart."""
    if find_spec("iotcore"):
        return [sys.executable, "-m", "iotcore", "--listen", "127.0.0.1", "--port", str(port)]
    if mosquitto := shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin"):
        return [mosquitto, "-p", str(port)]  # without a configuration, it is on loopback only
    raise DaqError("the demo needs a broker; in the project's folder, run: pip install '.[demo]'")
