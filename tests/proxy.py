"""A TCP proxy on loopback that makes a link slow, silent or forgetful."""

import socket
import threading
import time
from contextlib import suppress

PUBLISH, PUBACK, CONNECT = 3, 4, 1


class Proxy:
    """Passes whole MQTT packets to a broker and back. Its attributes may change at any time."""

    def __init__(self, broker):
        self.bytes_per_s = None
        self.swallow = False
        self.withhold_acks = 0
        self.hang_up_above = None
        self.refuse_version_5 = False
        self.connections = self.bytes_up = 0
        self._target = broker.port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = [self._listener]
        self.url = f"mqtt://127.0.0.1:{self._listener.getsockname()[1]}"

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        for each in self._sockets:
            _shut(each)
            each.close()

    def _accept(self):
        with suppress(OSError):
            while client := self._listener.accept()[0]:
                broker = socket.create_connection(("127.0.0.1", self._target))
                self._sockets += client, broker
                self.connections += 1
                for ends in ((client, broker, True), (broker, client, False)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pass, args=ends, daemon=True).start()

    def _pass(self, source, sink, upwards):
        with suppress(OSError, IndexError), source.makefile("rb") as stream:
            while packet := _packet(stream):
                kind = packet[0] >> 4
                if kind == CONNECT and self.refuse_version_5 and b"MQTT\x05" in packet:
                    source.sendall(b"\x20\x02\x00\x01")  # a 3.1.1 broker's "unacceptable version"
                    break
                if upwards:
                    self.bytes_up += len(packet)
                    if len(packet) > (self.hang_up_above or len(packet)):
                        break
                    if self.bytes_per_s:
                        time.sleep(len(packet) / self.bytes_per_s)
                if kind == PUBACK and not upwards and self.withhold_acks:
                    self.withhold_acks -= 1
                elif not self.swallow:
                    sink.sendall(packet)
        _shut(source)
        _shut(sink)


def _packet(stream):
    head, length = stream.read(1), 0
    for shift in range(0, 28, 7):
        head += (byte := stream.read(1))
        length |= (byte[0] & 0x7F) << shift
        if byte[0] < 0x80:
            break
    return head + stream.read(length)


def _shut(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
