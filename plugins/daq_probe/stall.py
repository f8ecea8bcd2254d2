"""Why an iperf3 hangs. It prints the same for a frozen server as for a dead link.

The kernel knows more: the machine of a frozen server still acknowledges what is sent to it.
"""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pydantic import NonNegativeInt

from daq.api import Record

_TABLES = ("tcp", "tcp6", "udp", "udp6")

# The columns of those tables.
_QUEUES = 4
_TIMEOUTS = 6
_UNANSWERED_PROBES = 8
_INODE = 9


class Stall(Record):
    """The connections of an iperf3 that has not finished by its deadline."""

    link_silent: bool
    """Whether the far machine has stopped acknowledging the control connection."""
    streams_opened: bool
    """iperf3 opens its streams only when the server asks for them, so the server was working."""
    undelivered_bytes: NonNegativeInt | None = None
    """What the streams have written and have had no acknowledgement of. Absent if it is moving."""


class _Connection(NamedTuple):
    queued_bytes: int
    unanswered: bool


def inspect_stall(pid: int) -> Stall | None:
    """Look at a running iperf3's connections. Return None if the system does not show them."""
    try:
        control, *streams = _read_connections(Path("/proc", str(pid)))
    except (OSError, ValueError):
        return None
    stall = Stall(link_silent=control.unanswered, streams_opened=bool(streams))
    if streams and all(stream.unanswered or not stream.queued_bytes for stream in streams):
        stall.undelivered_bytes = sum(stream.queued_bytes for stream in streams)
    return stall


def _read_connections(process: Path) -> list[_Connection]:
    """Return a process's TCP and UDP sockets, in the order of their file descriptors."""
    descriptors = {str(path.readlink()): int(path.name) for path in (process / "fd").iterdir()}
    connections = {}
    for table in _TABLES:
        # A kernel without IPv6 has no tables for it.
        with suppress(FileNotFoundError), (process / "net" / table).open() as lines:
            for columns in map(str.split, lines):
                descriptor = descriptors.get(f"socket:[{columns[_INODE]}]")
                if descriptor is not None:
                    connections[descriptor] = _parse_connection(columns)
    return [connections[descriptor] for descriptor in sorted(connections)]


def _parse_connection(columns: list[str]) -> _Connection:
    send_queue = columns[_QUEUES].partition(":")[0]
    # What could not leave, for lack of a route, is tried again by probes and not by timeouts.
    tries = int(columns[_TIMEOUTS], 16) + int(columns[_UNANSWERED_PROBES])
    return _Connection(queued_bytes=int(send_queue, 16), unanswered=tries > 0)
