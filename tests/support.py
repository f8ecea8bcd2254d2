"""What most tests share: the installed command, recordings, free ports and waiting."""

import asyncio
import io
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from daq.cli import main

ROOT = Path(__file__).parent.parent
DAQ = [sys.executable, "-m", "daq"]

LONG = bool(os.environ.get("DAQ_LONG_TESTS"))
"""Whether the long tests run, and at their full length, as in CI."""
long = pytest.mark.skipif(not LONG, reason="a long test: set DAQ_LONG_TESTS=1")


def daq(*arguments, check=True, timeout=120, **options):
    """Run the command. It must never show a traceback."""
    command = [*DAQ, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)
    assert "Traceback" not in done.stderr, done.stderr
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def daq_here(*arguments, check=True):
    """As `daq`, but in this process, which is much quicker. Not from within an event loop."""
    out = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    err = io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            status = exit.code
    done = subprocess.CompletedProcess(
        arguments, status, out.buffer.getvalue().decode(), err.getvalue()
    )
    assert not check or status == 0, done.stdout + done.stderr
    return done


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def decode(plugin, path, **settings):
    """The readings that `daq decode` prints."""
    options = [f"--set={key}={value}" for key, value in settings.items()]
    return json_lines(daq_here("decode", plugin, path, *options).stdout)


def captures(folder):
    """A folder of real devices' recordings, which are not part of this project."""
    if not os.environ.get("DAQ_CAPTURES"):
        pytest.skip("DAQ_CAPTURES does not name a folder of real recordings")
    return Path(os.environ["DAQ_CAPTURES"]).resolve() / folder


def unavailable(reason):
    """Skip the test, except in CI, where everything must be there."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def program(name):
    """The path of a real program that a test needs."""
    folders = [Path(sys.executable).parent, os.environ["PATH"], "/usr/sbin"]
    folders += sorted(Path("/usr/lib/postgresql").glob("*/bin"))
    path = shutil.which(name, path=os.pathsep.join(map(str, folders)))
    return path or unavailable(f"{name} is not installed")


def free_port():
    """A loopback port that is free for TCP and UDP.

    It lies below the kernel's own range, so that no client takes it while its server is stopped.
    """
    while True:
        port = 10000 + int.from_bytes(os.urandom(2)) % 22000
        with socket.socket() as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp:
            try:
                tcp.bind(("127.0.0.1", port))
                udp.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(condition, what="the condition", timeout=60):
    """The first true result of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


async def until(condition, what="the condition", timeout=60):
    """`wait_for`, on the event loop."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        await asyncio.sleep(0.01)
    return result


@contextmanager
def running(command, **options):
    """A child process that is gone after the block."""
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
    with subprocess.Popen([str(part) for part in command], **options) as process:
        try:
            yield process
        finally:
            process.kill()
