"""Telling systemd how the daemon is, by the sd_notify protocol. Without systemd, nothing."""

import os
import socket
from contextlib import suppress


def notify(*assignments: str) -> None:
    """Such as `READY=1`."""
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
        channel.setblocking(False)
        target = "\0" + address[1:] if address.startswith("@") else address
        channel.sendto("\n".join(assignments).encode(errors="replace"), target)
