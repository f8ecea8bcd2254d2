"""An environment for each contender. This is the only step that uses the network."""

import shutil
import subprocess
import sys
from pathlib import Path

from tests.support import ROOT

GATEWAY = ("thingsboard-gateway==3.8.5", "puresnmp==2.0.2")
"""Without puresnmp, the gateway would run pip as it starts."""


def install(home: Path) -> None:
    """The wheel is built and installed anew each time. All else is kept from run to run."""
    ours = _environment(home / "daq")
    theirs = _environment(home / "gateway")
    wheels = home / "dist"
    shutil.rmtree(wheels, ignore_errors=True)
    _pip(ours, "wheel", "--no-deps", "--wheel-dir", wheels, ROOT)
    (wheel,) = wheels.iterdir()
    _pip(ours, "uninstall", "--yes", "radiodaq")
    _pip(ours, "install", wheel)
    _pip(theirs, "install", *GATEWAY)


def _environment(folder: Path) -> Path:
    if not (folder / "bin/pip").exists():
        _run(sys.executable, "-m", "venv", folder)
    return folder


def _pip(environment: Path, *arguments: str | Path) -> None:
    _run(environment / "bin/python", "-I", "-m", "pip", *arguments)


def _run(*command: str | Path) -> None:
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}\nthis failed: {' '.join(map(str, command))}")
