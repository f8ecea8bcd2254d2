"""What another process uses, as the kernel counts it."""

import time
from pathlib import Path

MIB = 1024 * 1024


def cpu_s(pid: int) -> float:
    """Its CPU clock: all threads, user and system, to the nanosecond."""
    return time.clock_gettime(~pid << 3 | 2)  # as clock_getcpuclockid(3) makes it


def resident_mib(pid: int) -> float:
    return _field(pid, "status", "VmRSS") * 1024 / MIB


def threads(pid: int) -> int:
    return _field(pid, "status", "Threads")


def descriptors(pid: int) -> int:
    return len(list(Path(f"/proc/{pid}/fd").iterdir()))


def written_bytes(pid: int) -> int:
    """What it has caused to be sent to a disk, in whole pages."""
    return _field(pid, "io", "write_bytes")


def _field(pid: int, file: str, name: str) -> int:
    lines = Path(f"/proc/{pid}/{file}").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{name}:"))
