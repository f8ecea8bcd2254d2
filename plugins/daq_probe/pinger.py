"""A steady stream of ICMP or STAMP packets."""

import asyncio
import ipaddress
import os
from collections.abc import AsyncGenerator, Iterator
from itertools import count
from typing import Literal

from daq.api import Device, Item, Refused, Sample
from daq_probe import icmp, recording, stamp
from daq_probe.channel import MAX_BURST, Channel, local_fault
from daq_probe.clock import Moment, delay_ns, steady_ns, suspended_s
from daq_probe.exchange import CODECS, Exchange, Flight, InFlight
from daq_probe.memory import Memory
from daq_probe.resolver import Resolver
from daq_probe.settings import ProbeSettings
from daq_probe.sockets import Datagram

MAX_FLIGHTS = 10_000
"""Sending pauses while this many packets wait for the daemon to take their readings."""
FROZEN_S = 0.5
"""A pause this long, where there should be none, means that the process or machine stood still."""


class Pinger:
    """Sends on its own schedule. The kernel times the replies, so reading them can wait."""

    def __init__(
        self, method: Literal["icmp", "stamp"], settings: ProbeSettings, device: Device
    ) -> None:
        self._method = method
        self._settings = settings
        self._device = device
        self._sequences = count()
        self._token = os.urandom(8)
        self._channel: Channel | None = None

    async def batches(self) -> AsyncGenerator[list[Item], None]:
        """Packets whose wait is over. Those in flight at a stop are neither lost nor answered."""
        memory = Memory.of(self._device)
        self._resolver = Resolver(self._settings, self._device, memory)
        await self._resolver.find()
        self._in_flight, self._heard_ns, self._suspended_s = InFlight(), steady_ns(), suspended_s()
        self._fault: Exception | None = None
        self._news = asyncio.Event()
        tasks = [
            asyncio.create_task(job) for job in (self._keep_sending(), self._resolver.follow())
        ]
        try:
            while True:
                await self._oldest_wait_over()
                self._listen()
                items: list[Item] = list(self._samples(self._in_flight.settle(self._heard_ns)))
                if items and (bookmark := memory.bookmark()).value != self._device.bookmark:
                    items.append(bookmark)
                if items:
                    yield items
        finally:
            for task in tasks:
                task.cancel()
            self._close()

    async def _oldest_wait_over(self) -> None:
        """A fault is raised only when every packet sent before it has had its wait."""
        while not self._in_flight.flights:
            if self._fault:
                raise self._fault
            self._news.clear()
            await self._news.wait()
        oldest = next(iter(self._in_flight.flights.values()))
        await asyncio.sleep((oldest.ends_ns - steady_ns()) / 1e9)

    def _samples(self, flights: list[Flight]) -> Iterator[Sample]:
        for flight in flights:
            exchange = flight.exchange
            if flight.doubtful and exchange.reply is None:
                self._device.reject("packet's fate unknown", sequence=exchange.sequence)
                continue
            recording.save(exchange, self._device)
            yield Sample(exchange.reading(), age_s=(steady_ns() - flight.sent.steady_ns) / 1e9)

    async def _keep_sending(self) -> None:
        """Turns that a stalled loop missed are skipped, not made up for in a burst."""
        loop, interval = asyncio.get_running_loop(), self._settings.interval_s
        due = loop.time()
        try:
            while not self._fault:
                self._send(next(self._sequences))
                self._news.set()
                due += (max(loop.time() - due, 0) // interval + 1) * interval
                await asyncio.sleep(due - loop.time())
                self._listen()
        except Exception as error:
            self._fault = error
        self._news.set()

    def _send(self, sequence: int) -> None:
        if len(self._in_flight.flights) >= MAX_FLIGHTS:
            self._device.reject("packet not sent: readings are not being taken")
            return
        address = self._resolver.address
        flight = self._flight(sequence, address)
        try:
            channel = self._channel_to(address)
            flight.sent = Moment.now()
            channel.send(flight.exchange.request, address)
        except OSError as error:
            if fault := local_fault(error, self._settings, proven=self._resolver.proven):
                raise fault from None
        flight.doubtful = steady_ns() - flight.sent.steady_ns > FROZEN_S * 1e9
        self._resolver.remember()
        self._in_flight.flights[CODECS[self._method].request_key(flight.exchange.request)] = flight

    def _flight(self, sequence: int, address: str) -> Flight:
        now, settings = Moment.now(), self._settings
        if self._method == "stamp":
            request = stamp.request(sequence, now.unix_ns)
        else:
            version = ipaddress.ip_address(address).version
            request = icmp.request(version, self._token, sequence, now.unix_ns)
        exchange = Exchange(
            time=self._device.now(),
            method=self._method,
            target=settings.target,
            sequence=sequence,
            interval_s=settings.interval_s,
            wait_s=settings.wait,
            request=request,
        )
        return Flight(exchange, address, now)

    def _channel_to(self, address: str) -> Channel:
        if self._channel and not self._channel.suits(address):
            for flight in self._in_flight.flights.values():
                flight.doubtful |= flight.address != address  # given up by us, not by the link
            self._close()
        self._channel = self._channel or Channel(self._settings, address, self._listen)
        return self._channel

    def _close(self) -> None:
        if self._channel:
            self._channel.close()
            self._channel = None

    def _listen(self) -> None:
        """Take in all that has arrived, and move `_heard_ns` up to when that is known to hold."""
        began_ns, missed = steady_ns(), self._has_slept()
        if channel := self._channel:
            missed |= self._was_refused(channel)
            packets = channel.receive()
            read = Moment.now()
            for packet in packets:
                self._take(packet, read)
            missed |= channel.overflowed() or len(packets) == MAX_BURST
        if missed:
            self._in_flight.doubt(self._heard_ns)
        self._heard_ns = began_ns

    def _has_slept(self) -> bool:
        before, self._suspended_s = self._suspended_s, suspended_s()
        return self._suspended_s - before > FROZEN_S

    def _was_refused(self, channel: Channel) -> bool:
        """The far end's own "port unreachable" crossed the link, so the link is not to blame."""
        if _without_zone(self._resolver.address) not in channel.refusers():
            return False
        self._fault = Refused(
            f"nothing listens on {self._settings.target}; start `daq reflect` there, or check port"
        )
        return True

    def _take(self, packet: Datagram, read: Moment) -> None:
        key = CODECS[self._method].reply_key(packet.data)
        if self._method == "icmp" and not (key and key.startswith(self._token)):
            return  # a raw socket hears the replies to every program's pings
        if key is None or not (flight := self._in_flight.flights.get(key)):
            self._device.reject("late or foreign reply", sender=packet.origin[0])
        elif packet.origin[:2] != (_without_zone(flight.address), self._settings.far_port):
            self._device.reject("reply from another address", sender=packet.origin[:2])
        else:
            self._in_flight.answer(flight, packet.data, delay_ns(flight.sent, packet.unix_ns, read))


def _without_zone(address: str) -> str:
    return address.partition("%")[0]
