"""Reporting the daemon's state to systemd, by the sd_notify protocol."""

import os
import socket
from contextlib import suppress


def notify(*assignments: str) -> None:
    """Send systemd assignments such as `READY=1`. Without systemd, do nothing."""
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        return
    if address.startswith("@"):  # a socket in Linux's abstract namespace
        address = "\0" + address.removeprefix("@")
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
        sender.setblocking(False)
        sender.sendto("\n".join(assignments).encode(errors="replace"), address)
