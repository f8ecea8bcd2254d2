"""The far end of a STAMP probe."""

import errno
import ipaddress
import signal
import socket
import time
from collections import Counter
from contextlib import suppress

from daq.api import DaqError, Device, UsageError, explain
from daq_probe import stamp
from daq_probe.sockets import Datagram, receive, socket_address, udp_socket

MAX_REQUEST_BYTES = 9000
SENDERS_AT_FULL_RATE = 10

_BIND_ADVICE = {
    errno.EACCES: "use a --port above 1023, or grant CAP_NET_BIND_SERVICE",
    errno.EADDRINUSE: "stop the program that has it, or use another --port",
    errno.EADDRNOTAVAIL: "`ip address` lists this machine's addresses",
}


class Gate:
    """Decides which packets get an answer."""

    def __init__(self, max_rate: int) -> None:
        self._max_rate = max_rate
        self._second = -1
        self._answered: Counter[str] = Counter()
        self._total = 0

    def objection(self, packet: Datagram, monotonic_s: float) -> str | None:
        """Why this packet must go unanswered, if it must."""
        host, port = packet.origin[:2]
        if not stamp.MIN_REQUEST_BYTES <= len(packet.data) <= MAX_REQUEST_BYTES:
            return "wrong size for a probe"
        if port < 1024 and port != stamp.PORT:  # chargen and its like answer anything
            return "sent from another service's port"
        if stamp.is_reflection(packet.data, packet.unix_ns):
            return "a reflector's reply"
        return None if self._within_rate(host, int(monotonic_s)) else "over the rate limit"

    def _within_rate(self, host: str, second: int) -> bool:
        if second != self._second:
            self._second, self._answered, self._total = second, Counter(), 0
        if (
            self._answered[host] >= self._max_rate
            or self._total >= self._max_rate * SENDERS_AT_FULL_RATE
        ):
            return False
        self._answered[host] += 1
        self._total += 1
        return True


def serve(address: str, port: int, max_rate: int) -> None:
    """Answer until SIGINT or SIGTERM."""
    device, gate = Device("reflector", time.time, lambda point: {}), Gate(max_rate)
    with udp_socket(ipaddress.ip_address(address).version) as sock, suppress(KeyboardInterrupt):
        _bind(sock, address, port)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        device.log.info("reflecting", address=address, port=port, max_rate=max_rate)
        while True:
            packet = receive(sock)
            if reason := gate.objection(packet, time.monotonic()) or _answer(sock, packet):
                device.reject(reason, sender=packet.origin[0])
    device.log.info("stopped", unanswered=dict(device.rejected))


def _bind(sock: socket.socket, address: str, port: int) -> None:
    try:
        sock.bind(socket_address(address, port))
    except OSError as error:
        kind = UsageError if error.errno == errno.EADDRNOTAVAIL else DaqError
        advice = _BIND_ADVICE.get(error.errno or 0, "a link-local address needs its %INTERFACE")
        raise kind(f"cannot listen on {address} port {port}: {explain(error)}; {advice}") from None


def _answer(sock: socket.socket, packet: Datagram) -> str | None:
    """Returns what went wrong. One sender's dead route must not hold up the others."""
    reply = stamp.reflect(packet.data, packet.unix_ns, time.time_ns(), packet.ttl)
    try:
        sock.sendto(reply, socket.MSG_DONTWAIT, packet.origin)
    except OSError as error:
        return f"cannot reply: {explain(error)}"
    return None
