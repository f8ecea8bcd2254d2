"""The far end of a STAMP probe."""

import errno
import ipaddress
import random
import signal
import socket
import time
from collections import Counter, OrderedDict
from contextlib import suppress

from daq.api import DaqError, Device, UsageError, explain
from daq_probe import stamp
from daq_probe.sockets import Datagram, open_udp, receive, set_dscp, to_socket_address

MAX_REQUEST_BYTES = 9000
SENDERS_AT_FULL_RATE = 10
MAX_SESSIONS = 10_000
_FIRST_UNPRIVILEGED_PORT = 1024

_BIND_ADVICE = {
    errno.EACCES: "use a --port above 1023, or grant CAP_NET_BIND_SERVICE",
    errno.EADDRINUSE: "stop the program that has it, or use another --port",
    errno.EADDRNOTAVAIL: "`ip address` lists this machine's addresses",
}


class RequestFilter:
    """Decides which packets get an answer."""

    def __init__(self, max_rate: int) -> None:
        self._max_rate = max_rate
        self._second = -1
        self._answered: Counter[str] = Counter()
        self._total = 0

    def find_refusal(self, packet: Datagram, monotonic_s: float) -> str | None:
        """Return why a packet must go unanswered, or else count it as answered and return None."""
        host, port = packet.origin[:2]
        if not stamp.MIN_REQUEST_BYTES <= len(packet.data) <= MAX_REQUEST_BYTES:
            return "wrong size for a probe"
        # Services such as chargen answer anything, which would make a loop.
        if port < _FIRST_UNPRIVILEGED_PORT and port != stamp.PORT:
            return "sent from another service's port"
        if stamp.is_reply(packet.data, packet.unix_ns):
            return "a reflector's reply"
        if not self._take_quota(host, second=int(monotonic_s)):
            return "over the rate limit"
        return None

    def _take_quota(self, host: str, second: int) -> bool:
        """Count one answer to a host, or return False if this second allows no more."""
        if second != self._second:
            self._second = second
            self._answered = Counter()
            self._total = 0
        if self._answered[host] >= self._max_rate:
            return False
        if self._total >= self._max_rate * SENDERS_AT_FULL_RATE:
            return False
        self._answered[host] += 1
        self._total += 1
        return True


class SessionNumbers:
    """A stateful reflector's count of replies, for the sessions that it heard from last."""

    def __init__(self) -> None:
        self._next: OrderedDict[tuple[object, bytes], int] = OrderedDict()

    def take_number(self, packet: Datagram) -> int:
        """Return the number for a request's reply."""
        session = _identify_session(packet)
        number = self._next.pop(session, None)
        if number is None:
            # From 0, the numbers would be a stateless reflector's until a request is lost.
            number = random.randrange(2**30, 2**31)
        self._next[session] = number + 1
        if len(self._next) > MAX_SESSIONS:
            self._next.popitem(last=False)
        return number

    def forget(self, packet: Datagram) -> None:
        """Start a session afresh, so that a request we left unanswered is blamed on neither way."""
        self._next.pop(_identify_session(packet), None)


def _identify_session(packet: Datagram) -> tuple[object, bytes]:
    return packet.origin, stamp.session_id(packet.data)


def serve(address: str, port: int, max_rate: int, *, stateful: bool = False) -> None:
    """Answer probes until SIGINT or SIGTERM."""
    device = Device("reflector", time.time, lambda point: {})  # to log, and to count refusals
    request_filter = RequestFilter(max_rate)
    sessions = SessionNumbers()
    version = ipaddress.ip_address(address).version
    with open_udp(version) as sock, suppress(KeyboardInterrupt):
        _bind(sock, address, port)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        device.log.info("reflecting", address=address, port=port, max_rate=max_rate)
        while True:
            packet = receive(sock)
            reason = request_filter.find_refusal(packet, time.monotonic())
            if reason is None:
                number = sessions.take_number(packet) if stateful else None
                reason = _try_reply(sock, version, packet, number)
            if reason:
                sessions.forget(packet)
                device.reject(reason, sender=packet.origin[0])
    device.log.info("stopped", unanswered=dict(device.rejected))


def _bind(sock: socket.socket, address: str, port: int) -> None:
    try:
        sock.bind(to_socket_address(address, port))
    except OSError as error:
        error_type = UsageError if error.errno == errno.EADDRNOTAVAIL else DaqError
        advice = _BIND_ADVICE.get(error.errno or 0, "a link-local address needs its %INTERFACE")
        message = f"cannot listen on {address} port {port}: {explain(error)}; {advice}"
        raise error_type(message) from None


def _try_reply(
    sock: socket.socket, version: int, packet: Datagram, number: int | None
) -> str | None:
    """Send the reply, or return why not. One sender's dead route must not hold up the others."""
    set_dscp(sock, version, packet.dscp)  # so that both ways are measured in the same class
    reply = stamp.build_reply(packet.data, packet.unix_ns, time.time_ns(), packet.ttl, number)
    try:
        sock.sendto(reply, socket.MSG_DONTWAIT, packet.origin)
    except OSError as error:
        return f"cannot reply: {explain(error)}"
    return None
