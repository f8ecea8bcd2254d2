"""A bad link on loopback, with a known delay, seeded loss and a cut, and its far end.

with reflector() as port, Relay(port, delay_s=0.02, loss=0.05) as relay:
    ...  # aim a STAMP probe at relay.port
    relay.cut = True
"""

import heapq
import random
import select
import socket
import threading
import time
from contextlib import contextmanager, suppress
from typing import NamedTuple

from tests.support import DAQ, free_port, running, wait_for


class Packet(NamedTuple):
    sequence: int
    """The first four bytes, where STAMP has its sequence number."""
    time: float
    """Unix time of its arrival at the relay."""
    dropped: bool
    cut: bool


class Relay:
    """Delays and drops what one sender sends to a loopback port. Replies pass untouched.

    It runs in a thread. `delay_s`, `loss` and `cut` may be changed at any time.
    """

    def __init__(self, far_port, *, delay_s=0.0, loss=0.0, seed=1):
        self.delay_s = delay_s
        self.loss = loss
        self.cut = False
        self.packets = []
        self._far_end = ("127.0.0.1", far_port)
        self._random = random.Random(seed)
        self._held = []
        self._sender = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    @property
    def dropped(self):
        """The sequence numbers of the packets that were not passed on."""
        return [packet.sequence for packet in self.packets if packet.dropped]

    def __enter__(self):
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self.port = self._socket.getsockname()[1]
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        self._socket.close()

    def _run(self):
        while not self._stop.is_set():
            wait_s = self._held[0][0] - time.monotonic() if self._held else 0.05
            if select.select([self._socket], [], [], max(wait_s, 0))[0]:
                self._take(*self._socket.recvfrom(65535))
            while self._held and self._held[0][0] <= time.monotonic():
                self._socket.sendto(heapq.heappop(self._held)[1], self._far_end)

    def _take(self, data, origin):
        if origin == self._far_end:
            self._socket.sendto(data, self._sender)
            return
        self._sender = origin
        cut = self.cut
        dropped = self._random.random() < self.loss or cut
        self.packets.append(Packet(int.from_bytes(data[:4]), time.time(), dropped, cut))
        if not dropped:
            heapq.heappush(self._held, (time.monotonic() + self.delay_s, data))


@contextmanager
def reflector(*options, address="127.0.0.1"):
    """A running `daq reflect`. Yields its port once it answers."""
    port = free_port()
    with running([*DAQ, "reflect", "--bind", address, "--port", port, *options]):
        wait_for(lambda: _answers(address, port), "the reflector")
        yield port


def _answers(address, port):
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    with socket.socket(family, socket.SOCK_DGRAM) as sender, suppress(TimeoutError):
        sender.settimeout(0.1)
        sender.sendto(bytes(44), (address, port))
        return sender.recv(100)
