"""A steady stream of ICMP or STAMP packets."""

import asyncio
import ipaddress
import os
import time
from collections.abc import AsyncGenerator, Iterator
from itertools import count
from typing import Literal

from daq.api import Device, Item, Refused, Sample
from daq_probe import icmp, recording, stamp
from daq_probe.clock import ClockPair, delay_ns, steady_ns, suspended_s
from daq_probe.exchange import CODECS, MAX_KEPT_BYTES, Exchange, PacketsInFlight, SentPacket
from daq_probe.probe_socket import MAX_BURST, ProbeSocket, diagnose_send_error
from daq_probe.resolver import Resolver
from daq_probe.settings import ProbeSettings
from daq_probe.sockets import Datagram
from daq_probe.state import ProbeState
from daq_probe.traffic import probe_tally

MAX_IN_FLIGHT = 10_000
"""Sending pauses while this many packets wait for the daemon to take their readings."""
FROZEN_S = 0.5
"""A pause this long, where there should be none, means that the process or machine stood still."""

_IP_HEADER_BYTES = {4: 20, 6: 40}
_UDP_HEADER_BYTES = 8


class Pinger:
    """Sends test packets on its own schedule, and turns what comes of each into a reading.

    The kernel times the replies, so reading them late adds no delay.
    """

    def __init__(
        self, method: Literal["icmp", "stamp"], settings: ProbeSettings, device: Device
    ) -> None:
        self._method = method
        self._codec = CODECS[method]
        self._settings = settings
        self._device = device
        self._sequences = count()
        self._token = os.urandom(icmp.TOKEN_BYTES)
        self._socket: ProbeSocket | None = None

    async def run(self) -> AsyncGenerator[list[Item], None]:
        """Send packets, and yield the readings of those whose wait is over.

        A packet that is in flight at a stop gives no reading: it is neither lost nor answered.
        """
        state = ProbeState.load(self._device)
        self._resolver = Resolver(self._settings, self._device, state)
        await self._resolver.resolve()
        self._in_flight = PacketsInFlight()
        self._drained_ns = steady_ns()
        """Every reply that arrived before this time has been read."""
        self._suspended_s = suspended_s()
        self._error: Exception | None = None
        self._sent_or_failed = asyncio.Event()
        sending = asyncio.create_task(self._keep_sending())
        resolving = asyncio.create_task(self._resolver.keep_resolving())
        try:
            while True:
                await self._wait_for_oldest()
                self._drain()
                finished = self._in_flight.pop_finished(self._drained_ns)
                items: list[Item] = list(self._make_samples(finished))
                if not items:
                    continue
                bookmark = state.to_bookmark()
                if bookmark.value != self._device.bookmark:
                    items.append(bookmark)
                yield items
        finally:
            sending.cancel()
            resolving.cancel()
            self._close_socket()

    async def _wait_for_oldest(self) -> None:
        """Sleep until the oldest packet's wait is over.

        An error is raised only when every packet that was sent before it has had its wait.
        """
        while not self._in_flight.packets:
            if self._error:
                raise self._error
            self._sent_or_failed.clear()
            await self._sent_or_failed.wait()
        oldest = next(iter(self._in_flight.packets.values()))
        await asyncio.sleep((oldest.deadline_ns - steady_ns()) / 1e9)

    def _make_samples(self, packets: list[SentPacket]) -> Iterator[Sample]:
        for packet in packets:
            exchange = packet.exchange
            if packet.uncertain and exchange.reply is None:
                self._device.reject("packet's fate unknown", sequence=exchange.sequence)
                continue
            recording.save(exchange, self._device)
            yield Sample(exchange.to_reading(), age_s=(steady_ns() - packet.sent.steady_ns) / 1e9)

    async def _keep_sending(self) -> None:
        """Send a packet at each interval. Those that a stalled loop missed are not made up for."""
        loop = asyncio.get_running_loop()
        interval_s = self._settings.interval_s
        due = loop.time()
        try:
            while not self._error:
                self._send(next(self._sequences))
                self._sent_or_failed.set()
                missed = max(loop.time() - due, 0) // interval_s
                due += (missed + 1) * interval_s
                await asyncio.sleep(due - loop.time())
                self._drain()
        except Exception as error:
            self._error = error
        self._sent_or_failed.set()

    def _send(self, sequence: int) -> None:
        if len(self._in_flight.packets) >= MAX_IN_FLIGHT:
            self._device.reject("packet not sent: readings are not being taken")
            return
        address = self._resolver.address
        request = self._build_request(sequence, address)
        packet = self._make_packet(sequence, address, request)
        try:
            sock = self._get_socket(address)
            packet.sent = ClockPair.now()  # again, so that the work above is not counted as delay
            sock.send(request, address)
            probe_tally.sent_bytes += len(request)
        except OSError as error:
            has_worked = self._resolver.has_worked
            if local_error := diagnose_send_error(error, self._settings, has_worked=has_worked):
                raise local_error from None
            # The link is to blame, so the packet waits like any other and is lost.
        packet.uncertain = steady_ns() - packet.sent.steady_ns > FROZEN_S * 1e9
        self._resolver.mark_working()
        self._in_flight.packets[self._codec.request_key(request)] = packet

    def _build_request(self, sequence: int, address: str) -> bytes:
        version = ipaddress.ip_address(address).version
        size = self._codec.PACKET_BYTES
        if self._settings.size_bytes:
            size = self._settings.size_bytes - _IP_HEADER_BYTES[version]
            if self._method == "stamp":
                size -= _UDP_HEADER_BYTES
        if self._method == "stamp":
            return stamp.build_request(sequence, time.time_ns(), size)
        return icmp.build_request(version, self._token, sequence, time.time_ns(), size)

    def _make_packet(self, sequence: int, address: str, request: bytes) -> SentPacket:
        exchange = Exchange(
            time=self._device.now(),
            method=self._method,
            target=self._settings.target,
            sequence=sequence,
            interval_s=self._settings.interval_s,
            wait_s=self._settings.wait,
            request=request[:MAX_KEPT_BYTES],
            size_bytes=self._settings.size_bytes,
            dscp=self._settings.dscp or None,
        )
        return SentPacket(exchange, address, sent=ClockPair.now())

    def _get_socket(self, address: str) -> ProbeSocket:
        """Return a socket that can reach this address, opening a new one if need be."""
        if self._socket and not self._socket.suits(address):
            for packet in self._in_flight.packets.values():
                if packet.address != address:
                    packet.uncertain = True  # given up by us, not by the link
            self._close_socket()
        if not self._socket:
            self._socket = ProbeSocket(self._settings, address, on_readable=self._drain)
        return self._socket

    def _close_socket(self) -> None:
        if self._socket:
            self._socket.close()
            self._socket = None

    def _drain(self) -> None:
        """Read all that has arrived, and note if a reply may have been missed since last time."""
        started_ns = steady_ns()
        may_have_missed = self._check_suspended()
        if sock := self._socket:
            if self._check_refused(sock):
                may_have_missed = True
            datagrams = sock.receive()
            read_at = ClockPair.now()
            for datagram in datagrams:
                self._handle_reply(datagram, read_at)
            if sock.check_overflow() or len(datagrams) == MAX_BURST:
                may_have_missed = True
        if may_have_missed:
            self._in_flight.mark_uncertain(since_ns=self._drained_ns)
        self._drained_ns = started_ns

    def _check_suspended(self) -> bool:
        """Return whether the machine has slept since the last call."""
        before_s = self._suspended_s
        self._suspended_s = suspended_s()
        return self._suspended_s - before_s > FROZEN_S

    def _check_refused(self, sock: ProbeSocket) -> bool:
        """Return whether the far end has said "port unreachable", and if so stop sending.

        That message crossed the link, so the link is not to blame.
        """
        if _strip_zone(self._resolver.address) not in sock.read_refusals():
            return False
        self._error = Refused(
            f"nothing listens on {self._settings.target}; start `daq reflect` there, or check port"
        )
        return True

    def _handle_reply(self, datagram: Datagram, read_at: ClockPair) -> None:
        key = self._codec.reply_key(datagram.data)
        if self._method == "icmp" and not (key and key.startswith(self._token)):
            return  # a raw socket receives the replies to every program's pings
        host, port = datagram.origin[:2]
        packet = self._in_flight.packets.get(key)
        if packet is None:
            self._device.reject("late or foreign reply", sender=host)
            self._in_flight.directions.distrust()
        elif host != _strip_zone(packet.address) or port != self._settings.far_port:
            self._device.reject("reply from another address", sender=(host, port))
        else:
            delay = delay_ns(packet.sent, datagram.unix_ns, read_at)
            self._in_flight.add_reply(packet, datagram.data, delay)


def _strip_zone(address: str) -> str:
    return address.partition("%")[0]
